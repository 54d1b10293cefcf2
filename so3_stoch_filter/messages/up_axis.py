"""Which of the IMU's axes is up, and whether its mounting agrees. Nothing else shows a reversed accelerometer."""

import math

from ..core.rotation import Quaternion, conjugate, rotate
from ..core.vector import UP, Vector, dot, scale
from ..geometry import axes
from ..health.problems import Problem, problem
from ..settings import Settings

USUAL_BASE = "base_link"  # REP 105's name, for when base_frame is not set

_MAX_TILT = math.radians(60)  # of a base at its start: above any slope, and below the quarter turn of swapped axes
_Z_DOWN = ("_frd", "_ned")  # the endings of frames whose z points down, as in REP 103 and mavros


def up_in_sensor(attitude: Quaternion, settings: Settings) -> Vector:
    """From the published attitude."""
    return rotate(conjugate(attitude), scale(UP, -1.0 if settings.world_frame == "ned" else 1.0))


def nearest_axis(direction: Vector) -> tuple[str, float]:
    """Its name, such as -z, and the degrees by which `direction` is off it."""
    size, name, value = max((abs(value), name, value) for name, value in zip("xyz", direction, strict=True))
    return ("-" if value < 0.0 else "+") + name, math.degrees(math.acos(min(size, 1.0)))


def mounting_problem(up: Vector, base: str, base_to_imu: Quaternion, settings: Settings) -> Problem | None:
    """None if the base is roughly upright."""
    mounted = rotate(base_to_imu, scale(UP, -1.0 if base.lower().endswith(_Z_DOWN) else 1.0))
    agreement = dot(up, mounted)
    if agreement > math.cos(_MAX_TILT):
        return None
    negated = axes.from_matrix(-axes.to_matrix(settings.accel_axes))
    example = f" ('{negated}' if the driver has the sign wrong)" if agreement < -math.cos(_MAX_TILT) else ""
    return problem("up_axis", seen=nearest_axis(up)[0], base=base, mounted=nearest_axis(mounted)[0], example=example)
