"""Which of the IMU's axes is up, and whether its mounting agrees. Nothing else shows a reversed accelerometer."""

import math

from ..core.rotation import Quaternion, conjugate, rotate
from ..core.vector import UP, Vector, dot, scale
from ..geometry import axes, euler
from ..health.problems import Problem, problem
from ..settings import Settings
from .frames import StaticTree

_MAX_TILT = math.radians(60)  # of a base at its start: above any slope, and below the quarter turn of swapped axes


def up_in_sensor(attitude: Quaternion, settings: Settings) -> Vector:
    """From the published attitude."""
    return rotate(conjugate(attitude), scale(UP, -1.0 if settings.world_frame == "ned" else 1.0))


def nearest_axis(direction: Vector) -> tuple[str, float]:
    """Its name, such as -z, and the degrees by which `direction` is off it."""
    size, name, value = max((abs(value), name, value) for name, value in zip("xyz", direction, strict=True))
    return ("-" if value < 0.0 else "+") + name, math.degrees(math.acos(min(size, 1.0)))


def mounted_up(settings: Settings, tree: StaticTree, imu_frame: str) -> Vector | None:
    """The base's up in the sensor, from settings that `tree` has filled in. None if nothing claims to know it."""
    is_linked = tree.mounting(tree.base(settings, imu_frame), settings.frame_id or imu_frame) is not None
    if not (is_linked or any(settings.mounting_rpy) or settings.platform != "any"):
        return None
    x, y, z = euler.to_matrix(settings.mounting_rpy)[2].tolist()
    return (x, y, z)


def mounting_problem(up: Vector, mounted: Vector, settings: Settings, base: str) -> Problem | None:
    """None if the base is roughly upright."""
    agreement = dot(up, mounted)
    if agreement > math.cos(_MAX_TILT):
        return None
    negated = axes.from_matrix(-axes.to_matrix(settings.accel_axes))
    example = f" ('{negated}' if the driver has the sign wrong)" if agreement < -math.cos(_MAX_TILT) else ""
    seen, expected = nearest_axis(up)[0], nearest_axis(mounted)[0]
    return problem("up_axis", seen=seen, base=base, mounted=expected, example=example)
