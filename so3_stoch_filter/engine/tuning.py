"""Turns `Settings` into the constants that core works with."""

import math
from functools import lru_cache

import numpy as np

from ..core import filters
from ..core.admit import Calibration
from ..core.conditioner.block import Prior as Prior  # the layers above take it from here
from ..core.conditioner.model import ANY, FOR_SMOOTHING, MULTIROTOR, WHEELED, Model
from ..core.express import Expression
from ..core.pipeline import Origin, Timing, Tuning
from ..core.raw import RawTuning
from ..core.reconstruct import Method
from ..core.rotation import IDENTITY, Quaternion, about_z, conjugate, multiply, normalised, rotate
from ..core.vector import EAST, NORTH, UP, ZERO, Matrix, Vector, scale, unit
from ..geometry import axes, euler
from ..geometry.rotations import Array
from ..settings import Settings

NO_PRIOR = Prior(False, ZERO, ZERO, 0.0)

_KINDS = {"deterministic": filters.DETERMINISTIC, "ito": filters.ITO, "stratonovich": filters.STRATONOVICH}
_PLATFORMS = {"any": ANY, "wheeled": WHEELED, "multirotor": MULTIROTOR}
_FROM_ENU: dict[str, Quaternion] = {
    "enu": IDENTITY,
    "nwu": about_z(-math.pi / 2),
    "ned": (0.0, 0.5**0.5, 0.5**0.5, 0.0),
}


def tune(settings: Settings, prior: Prior = NO_PRIOR, yaw_shift: float = 0.0) -> Tuning:
    s = settings
    world, world_field = _world(s)
    weights = (s.accel_weight, s.mag_weight, s.cross_weight)
    w, x, y, z = s.initial_orientation_wxyz or IDENTITY
    gamma1 = s.gamma1 if s.do_bias_estimation else 0.0
    return Tuning(
        timing=Timing(s.constant_dt, s.max_gap, s.time_jump_threshold),
        calibration=calibration(s),
        origin=Origin(world, s.initial_orientation_wxyz is not None, normalised((w, x, y, z)), s.initial_yaw),
        conditioning=s.conditioning and not s.stateless,
        prior=prior if s.do_bias_estimation else prior._replace(gyro_bias=ZERO),
        raw=RawTuning(world_field, s.stateless),
        method=Method(s.reconstruction == "quest", scale(weights, 1.0 / sum(weights)), sum(weights)),
        unfiltered=s.stateless,
        gains=filters.Gains(_KINDS[s.filter], gamma1, s.gamma2, s.k_b, s.k_sigma, s.k1, s.k2, s.epsilon),
        expression=Expression(_published_world(s, s.yaw_offset + yaw_shift), s.orientation_stddev**2),
    )


def tune_model(model: Model, s: Settings) -> None:
    """Put the user's parameters beside the conditioner's constants."""
    model.rest_time, model.max_gyro_bias, model.new_field_time = s.rest_time, s.max_gyro_bias, s.new_field_time
    model.max_heading_correction = s.max_heading_correction
    model.wants_north = bool(s.fix_topic or s.velocity_topic or s.heading_topic or s.vector_topics)
    model.platform, to_base = _PLATFORMS[s.platform], euler.to_matrix(s.mounting_rpy)
    forward, left, up = map(tuple, to_base.tolist())
    x, y, z = (to_base.T @ s.mounting_xyz).tolist()
    model.base_axes, model.lever_arm = (forward, left, up), (x, y, z)
    x, y, z = (to_base.T @ s.antenna_xyz).tolist()
    model.antenna = (x, y, z)
    x, y, z = s.mag_fit_axis
    model.fit_axis = unit((x, y, z)) if math.hypot(x, y, z) > 1e-9 else ZERO
    model.from_world = conjugate(_published_world(s, 0.0))
    model.bias_learning, model.iron_learning = float(s.do_bias_estimation), float(s.learn_hard_iron)


def tune_for_smoothing(model: Model) -> None:
    model.taped_time, model.corrects_yaw = math.inf, True
    for name, value in FOR_SMOOTHING.items():
        setattr(model, name, value)


@lru_cache(maxsize=4)  # each report on the sensors asks for it
def calibration(s: Settings) -> Calibration:
    """It is shared, so change only a copy."""
    gain, soft_iron = np.array(s.accel_gain), np.reshape(s.mag_soft_iron, (3, 3))
    gyro = _rows(s.gyro_scale * axes.to_matrix(s.gyro_axes))
    accel = _rows(s.accel_scale * np.diag(gain) @ axes.to_matrix(s.accel_axes))
    mag = _rows(s.mag_scale * euler.to_matrix(s.mag_rotation_rpy) @ axes.to_matrix(s.mag_axes) @ soft_iron)
    x, y, z = (gain * s.accel_bias).tolist()
    hard_iron, identity = (s.mag_bias_x, s.mag_bias_y, s.mag_bias_z), (EAST, NORTH, UP)
    return Calibration(
        changes_imu=(gyro, accel, (x, y, z)) != (identity, identity, ZERO),
        gyro_matrix=gyro,
        accel_matrix=accel,
        accel_offset=(x, y, z),
        use_mag=s.use_mag,
        changes_mag=(hard_iron, mag) != (ZERO, identity),
        hard_iron=hard_iron,
        mag_matrix=mag,
    )


def _rows(matrix: Array) -> Matrix:
    u, v, w = map(tuple, matrix.tolist())
    return (u, v, w)


def _published_world(s: Settings, yaw_offset: float) -> Quaternion:
    east_declination = s.declination if s.world_frame == "ned" else -s.declination
    return multiply(about_z(yaw_offset + east_declination), _world(s)[0])


def _world(settings: Settings) -> tuple[Quaternion, Vector]:
    """The turn from magnetic ENU to the user's world, and the field there (zero if it is to be learnt)."""
    world = _FROM_ENU[settings.world_frame]
    if settings.mag_reference is None:
        return world, ZERO
    x, y, z = settings.mag_reference
    east, north, up = rotate(conjugate(world), unit((x, y, z)))
    return multiply(world, about_z(-math.atan2(east, north))), (0.0, math.hypot(east, north), up)
