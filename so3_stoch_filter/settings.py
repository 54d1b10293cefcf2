"""Every parameter, once. The node's declarations, `--set` and the reference are made from this."""

import difflib
import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .geometry import axes


class Spec(NamedTuple):
    default: Any
    meaning: str
    unit: str = ""
    limits: tuple[float, float] | None = None  # of a number, or of each number in a list
    choices: tuple[str, ...] = ()
    length: int = 0  # of a list
    live: bool = True
    is_axes: bool = False  # text such as y,x,-z
    example: tuple[Any, ...] = ()  # of a list of any length, which shows whether it holds text or numbers

    @property
    def is_text(self) -> bool:
        """Or a list of texts."""
        return isinstance(self.example[0] if self.example else self.default, str)

    @property
    def allowed(self) -> str:
        if self.is_axes:
            return "x, y and z in any order, with signs"
        if self.example and self.is_text:
            return "a list of texts"
        if self.limits:
            span = f"{self.limits[0]:.4g} to {self.limits[1]:.4g}"
            return f"{self.length} numbers, {span}" if self.length else f"numbers, {span}" if self.example else span
        return ", ".join(self.choices) or ("true, false" if isinstance(self.default, bool) else "any text")


class UnprovenGains(UserWarning):
    """The filter runs, but outside the gains for which the paper proves its bound."""


def _parameter(default: Any, meaning: str, unit: str = "", **rules: Any) -> Any:
    return field(default=default, metadata={"spec": Spec(default, meaning, unit, **rules)})


MOST_VECTOR_TOPICS = 4
VECTOR_PARAMETERS = ("vector_topics", "vector_references", "vector_weights")

_POSITIVE = (1e-9, 1e6)
_WEIGHT = (0.0, 1e6)
_ANGLE = (-2 * math.tau, 2 * math.tau)
_ANY = (-1e12, 1e12)
_PROVEN_FROM = {"gamma1": 1.0, "gamma2": 1.0, "k1": 9 / 32, "k2": 1 / 8}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The estimator's and the node's parameters. A bad value raises ValueError naming it."""

    filter: str = _parameter(
        "stratonovich", "Which of the paper's filters runs.", choices=("stratonovich", "ito", "deterministic")
    )
    gamma1: float = _parameter(1.0, "Adaptation gain of the filter's bias (γ1).", limits=_POSITIVE)
    gamma2: float = _parameter(
        1.0, "Adaptation gain of sigma, the filter's bound on the gyro noise (γ2).", limits=_POSITIVE
    )
    k_b: float = _parameter(0.5, "How fast the filter's bias estimate decays towards zero.", limits=_POSITIVE)
    k_sigma: float = _parameter(0.5, "How fast sigma decays towards zero.", limits=_POSITIVE)
    k1: float = _parameter(0.5, "Correction gain. Small errors decay at 2 k1 / epsilon per second.", limits=_POSITIVE)
    k2: float = _parameter(0.5, "Weight of sigma in the correction.", limits=_POSITIVE)
    epsilon: float = _parameter(0.5, "Divides k1 in the correction (ε).", limits=_POSITIVE)
    reconstruction: str = _parameter(
        "svd",
        "Method for R_y, the attitude computed from gravity and the magnetic field. Both give the same result.",
        choices=("svd", "quest"),
    )
    accel_weight: float = _parameter(
        1.0, "Weight of gravity in R_y. The three weights matter only with conditioning off.", limits=_WEIGHT
    )
    mag_weight: float = _parameter(1.0, "Weight of the magnetic field in R_y.", limits=_WEIGHT)
    cross_weight: float = _parameter(1.0, "Weight of their cross product in R_y.", limits=_WEIGHT)

    conditioning: bool = _parameter(
        True,
        "Remove acceleration, bias and magnetic disturbance from the readings. False runs the paper's filter alone.",
        live=False,
    )
    do_bias_estimation: bool = _parameter(True, "Learn the gyro bias.", live=False)
    platform: str = _parameter(
        "any",
        "The kind of robot. wheeled means that it cannot move sideways, so use any for mecanum or omni wheels.",
        choices=("any", "wheeled", "multirotor"),
        live=False,
    )
    mounting_rpy: Sequence[float] = _parameter(
        (0.0, 0.0, 0.0),
        "The IMU's orientation in the base (x forward, z up), as in a URDF. If zero, the static TF gives it.",
        "rad",
        length=3,
        limits=_ANGLE,
    )
    mounting_xyz: Sequence[float] = _parameter(
        (0.0, 0.0, 0.0),
        "The IMU's position in the base, as in a URDF. If zero, the static TF gives it.",
        "m",
        length=3,
        limits=(-1e3, 1e3),
    )
    antenna_xyz: Sequence[float] = _parameter(
        (0.0, 0.0, 0.0),
        "The position of the GNSS receiver's antenna in the base. If zero, the static TF gives it.",
        "m",
        length=3,
        limits=(-1e3, 1e3),
    )
    max_gyro_bias: float = _parameter(
        0.18,
        "Largest gyro bias to expect on an axis. Lower it for a good gyro. Without a magnetometer, a steady turn"
        " slower than 1.2°/s is taken for bias: on such a turntable, set this below its rate, or raise rest_time.",
        "rad/s",
        limits=(1e-4, 1.0),
    )
    rest_time: float = _parameter(
        1.5, "How long the sensor must be still to count as at rest. Raise it for slow motion.", "s", limits=(0.5, 1e6)
    )
    new_field_time: float = _parameter(
        60.0,
        "After the magnetic field changes, the longest that the robot must turn in it before it is accepted as north."
        " A robot that does not turn keeps its old north. Raise it to trust the gyro longer.",
        "s",
        limits=(1.0, 1e6),
    )
    max_heading_correction: float = _parameter(
        0.2,
        "Limit on how fast the heading is corrected, once the filter has settled. 0 is no limit.",
        "rad/s",
        limits=(0.0, 1e6),
    )
    learn_hard_iron: bool = _parameter(True, "Learn the magnetometer's offset (hard iron) while the sensor turns.")
    state_file: str = _parameter(
        "", "File in which the node keeps the learnt bias and magnetic calibration.", live=False
    )

    use_mag: bool = _parameter(True, "Take the heading from the magnetometer, whenever there is one.")
    accel_topic: str = _parameter(
        "", "An Imu topic that carries the accelerometer, if the driver sends it apart from the gyro.", live=False
    )
    odometry_topic: str = _parameter(
        "",
        "Topic with the robot's velocity and yaw rate on its own axes, as from wheels: Odometry, TwistStamped or"
        " TwistWithCovarianceStamped.",
        live=False,
    )
    velocity_topic: str = _parameter(
        "",
        "Topic with a GNSS receiver's velocity in world_frame: TwistStamped or TwistWithCovarianceStamped.",
        live=False,
    )
    heading_topic: str = _parameter(
        "",
        "Topic with the robot's yaw in world_frame: QuaternionStamped, Imu, PoseStamped, PoseWithCovarianceStamped"
        " or Odometry.",
        live=False,
    )
    fix_topic: str = _parameter("", "Topic with a GNSS receiver's position: NavSatFix.", live=False)
    vector_topics: Sequence[str] | None = _parameter(
        None,
        "Up to four Vector3Stamped topics, each a known direction as the body sees it, such as the sun's.",
        example=("sun",),
        live=False,
    )
    vector_references: Sequence[float] | None = _parameter(
        None, "Those directions in world_frame: three numbers for each.", limits=_ANY, example=(0.6, 0.0, 0.8)
    )
    vector_weights: Sequence[float] | None = _parameter(
        None, "The weight of each in R_y. Zero turns one off. Unset: ones.", limits=_WEIGHT, example=(1.0,)
    )
    gyro_axes: str = _parameter(
        axes.UNCHANGED, "The gyro's axes that become x, y and z, such as y,x,-z. Applied first.", is_axes=True
    )
    accel_axes: str = _parameter(axes.UNCHANGED, "The accelerometer's axes that become x, y and z.", is_axes=True)
    mag_axes: str = _parameter(
        axes.UNCHANGED,
        "The magnetometer's axes that become x, y and z. Applied after mag_soft_iron and before mag_rotation_rpy.",
        is_axes=True,
    )
    gyro_scale: float = _parameter(1.0, "Factor that converts the gyro's readings to rad/s.", limits=_POSITIVE)
    accel_scale: float = _parameter(1.0, "Factor that converts the accelerometer's readings to m/s².", limits=_POSITIVE)
    accel_bias: Sequence[float] = _parameter(
        (0.0, 0.0, 0.0),
        "Accelerometer offset, subtracted after accel_axes and accel_scale. `calibrate` finds it.",
        "m/s²",
        length=3,
        limits=(-100.0, 100.0),
    )
    accel_gain: Sequence[float] = _parameter(
        (1.0, 1.0, 1.0), "Multiplies each axis after accel_bias. `calibrate` finds it.", length=3, limits=(0.1, 10.0)
    )
    mag_scale: float = _parameter(
        1.0,
        "Factor that converts the magnetometer's readings to tesla. The heading does not depend on it.",
        limits=(1e-12, 1e6),
    )
    mag_bias_x: float = _parameter(
        0.0, "Magnetometer offset (hard iron), subtracted first.", "the message's", limits=_ANY
    )
    mag_bias_y: float = _parameter(
        0.0, "Magnetometer offset (hard iron), subtracted first.", "the message's", limits=_ANY
    )
    mag_bias_z: float = _parameter(
        0.0, "Magnetometer offset (hard iron), subtracted first.", "the message's", limits=_ANY
    )
    mag_soft_iron: Sequence[float] = _parameter(
        (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0),
        "Magnetometer correction matrix, row by row, applied after mag_bias_*. `calibrate` finds it.",
        length=9,
        limits=(-1e6, 1e6),
    )
    mag_fit_axis: Sequence[float] = _parameter(
        (0.0, 0.0, 0.0),
        "The direction on the IMU's axes that was up in a planar fit of the magnetometer, or zero for a full fit. The"
        " yaw's variance grows as it tilts. `calibrate` sets it.",
        length=3,
        limits=_ANY,
    )
    mag_rotation_rpy: Sequence[float] = _parameter(
        (0.0, 0.0, 0.0),
        "Rotation from the magnetometer's axes to the IMU's, applied last. If zero, the static TF gives it.",
        "rad",
        length=3,
        limits=_ANGLE,
    )
    mag_reference: Sequence[float] | None = _parameter(
        None,
        "The magnetic field's direction in the world frame. Unset: magnetic north, with the inclination learnt.",
        length=3,
        limits=_ANY,
        live=False,
    )

    constant_dt: float = _parameter(
        0.0, "Time step to use in place of the stamps. 0 uses the stamps.", "s", limits=(0.0, 10.0)
    )
    max_gap: float = _parameter(
        0.5, "A longer step between stamps is a gap, and is not integrated.", "s", limits=(1e-3, 10.0)
    )
    time_jump_threshold: float = _parameter(1.0, "How far time may step back before a reset.", "s", limits=(0.0, 1e12))

    world_frame: str = _parameter("enu", "The world's axes.", choices=("enu", "nwu", "ned"), live=False)
    initial_orientation_wxyz: Sequence[float] | None = _parameter(
        None, "Where the filter starts. Unset: from the first usable sample.", length=4, limits=_ANY, live=False
    )
    initial_yaw: float = _parameter(0.0, "Yaw at a start or reset without a magnetometer.", "rad", limits=_ANGLE)
    yaw_offset: float = _parameter(0.0, "Added to the published yaw.", "rad", limits=_ANGLE)
    declination: float = _parameter(0.0, "Magnetic declination, east positive.", "rad", limits=_ANGLE)
    orientation_stddev: float = _parameter(
        0.0, "Fixed standard deviation to publish. 0 estimates it.", "rad", limits=(0.0, 1e6)
    )
    stateless: bool = _parameter(
        False, "Do not filter: publish the attitude from each accelerometer and magnetometer reading alone.", live=False
    )

    remove_gravity_vector: bool = _parameter(False, "Subtract gravity from the published acceleration.")
    remove_gyro_bias: bool = _parameter(False, "Subtract the bias from the published rate.")
    publish_rate: float = _parameter(
        0.0, "Rate of all outputs. 0 is every sample. The filter still steps on each.", "Hz", limits=(0.0, 1e6)
    )
    publish_tf: bool = _parameter(True, "Publish the orientation on /tf.")
    fixed_frame: str = _parameter("odom", "The parent frame on /tf.")
    reverse_tf: bool = _parameter(False, "Publish the inverse, with fixed_frame as the child.")
    frame_id: str = _parameter("", "Replaces the input's frame id.")
    base_frame: str = _parameter(
        "", "The robot's body frame, such as base_link. If set, /tf carries its orientation in place of the IMU's."
    )
    publish_debug_topics: bool = _parameter(False, "Publish imu/rpy/filtered, imu/rpy/raw and imu/steady_state.")

    def __post_init__(self) -> None:
        for name, spec in SPECS.items():
            object.__setattr__(self, name, _checked(name, getattr(self, name), spec))
        if sorted((self.accel_weight, self.mag_weight, self.cross_weight))[1] < 1e-6:
            raise ValueError("two of accel_weight, mag_weight and cross_weight must be positive")
        if np.linalg.matrix_rank(np.reshape(self.mag_soft_iron, (3, 3))) < 3:
            raise ValueError(f"mag_soft_iron must be invertible, not {list(self.mag_soft_iron)}")
        if self.initial_orientation_wxyz is not None and math.hypot(*self.initial_orientation_wxyz) < 1e-9:
            raise ValueError("initial_orientation_wxyz must not be zero")
        if (v := self.mag_reference) is not None and math.hypot(v[0], v[1]) <= max(0.05 * math.hypot(*v), 1e-100):
            raise ValueError(f"mag_reference needs a horizontal part to show a heading, and {list(v)} has too little")
        _check_vectors(self)
        if caveat := gains_caveat(self):
            warnings.warn(caveat, UnprovenGains, stacklevel=3)


SPECS: dict[str, Spec] = {each.name: each.metadata["spec"] for each in fields(Settings)}

# Parameters of imu_filter_madgwick and imu_complementary_filter that mean nothing here.
NO_COUNTERPART = {
    "gain": "the noise is measured instead; k1 sets how fast the output follows",
    "zeta": "the bias is learnt by default; see do_bias_estimation and max_gyro_bias",
    "gain_acc": "the accelerometer's weight adapts to the motion; k1 sets how fast the output follows",
    "gain_mag": "the field's weight adapts to disturbances; see use_mag and new_field_time",
    "bias_alpha": "the bias is learnt at the rate its noise allows; see rest_time and max_gyro_bias",
    "do_adaptive_gain": "the gains always adapt while conditioning is true",
    "use_magnetic_field_msg": "imu/mag is always a sensor_msgs/MagneticField; see use_mag",
}
_OWNED_BY_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides")


def _checked(name: str, value: Any, spec: Spec) -> Any:
    """The value in its canonical type."""
    if spec.length or spec.example:
        return _checked_list(name, value, spec)
    if isinstance(spec.default, bool):
        if not isinstance(value, bool | np.bool_):
            raise ValueError(f"{name} must be true or false, not {value!r}")
        return bool(value)
    if isinstance(spec.default, float):
        return _checked_number(name, value, spec)
    if spec.is_axes:
        return _checked_axes(name, value)
    if not isinstance(value, str) or "\0" in value:
        raise ValueError(f"{name} must be text, not {value!r}")
    if spec.choices and value.lower() not in spec.choices:
        raise ValueError(f"{name} must be one of {', '.join(spec.choices)}, not {value!r}")
    return value.lower() if spec.choices else value


def _checked_axes(name: str, value: Any) -> str:
    """A list of three names is as good as text."""
    try:
        return axes.canonical(",".join(map(str, value)) if isinstance(value, list | tuple) else str(value))
    except ValueError as error:
        raise ValueError(f"{name} {error}") from None


def _checked_number(name: str, value: Any, spec: Spec) -> float:
    low, high = spec.limits or _ANY
    if isinstance(value, bool) or not isinstance(value, Real) or value < low or not value <= high:
        raise ValueError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
    return float(value)


def _checked_list(name: str, value: Any, spec: Spec) -> tuple[Any, ...] | None:
    items = np.array(value, dtype=object).ravel().tolist()
    if spec.default is None and items in ([], [None], [""], ["null"]):  # ROS reads YAML's null as text
        return None
    if spec.is_text:
        return tuple(_checked(f"each item of {name}", item, Spec("", "")) for item in items)
    if spec.length and len(items) != spec.length:
        raise ValueError(f"{name} must be a list of {spec.length} numbers, not {value!r}")
    return tuple(_checked_number(f"each item of {name}", item, spec) for item in items)


def _check_vectors(settings: Settings) -> None:
    topics, weights = settings.vector_topics or (), settings.vector_weights
    references = list(settings.vector_references or ())
    count = len(topics) or math.ceil(len(references) / 3)
    if len(topics) > MOST_VECTOR_TOPICS or len(set(topics) - {""}) < len(topics):
        raise ValueError(f"vector_topics must be up to {MOST_VECTOR_TOPICS} different names, not {list(topics)}")
    if len(references) != 3 * count:
        raise ValueError(f"vector_references must have three numbers for each of {count} vector(s), not {references}")
    if any(math.hypot(*references[at : at + 3]) < 1e-100 for at in range(0, len(references), 3)):
        raise ValueError(f"each direction in vector_references must not be zero, as one of {references} is")
    if weights and count and len(weights) != count:
        raise ValueError(f"vector_weights must have one number for each of {count} vector(s), not {list(weights)}")


def gains_caveat(settings: Settings) -> str:
    low = [f"{name} < {least:g}" for name, least in _PROVEN_FROM.items() if getattr(settings, name) < least]
    if not low or settings.filter == "deterministic":
        return ""
    return f"with {' and '.join(low)}, the paper's bound on the error no longer holds"


def name_complaint(name: str) -> str:
    """What to tell a user who gave a name that is not a setting, if anything."""
    if name in SPECS or name.split(".")[0] in _OWNED_BY_ROS:
        return ""
    if name in NO_COUNTERPART:
        return f"parameter '{name}' has no effect here: {NO_COUNTERPART[name]}"
    close = difflib.get_close_matches(name.lower(), SPECS, n=1)
    return f"unknown parameter '{name}'" + (f": did you mean '{close[0]}'?" if close else "")
