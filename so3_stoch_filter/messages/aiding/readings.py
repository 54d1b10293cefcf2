"""Turns an aiding message into readings: what its covariance means, and how its frame sits on the base."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...core.rotation import IDENTITY, conjugate, normalised, rotate
from ...core.vector import EAST, NORTH, UP, ZERO, Vector, cross, subtract
from ...engine.aids import BODY_VELOCITY, HEADING, WORLD_POSITION, WORLD_VELOCITY, YAW_RATE, is_direction
from ...geometry import earth
from .. import wire
from ..aid_wire import COVARIANCE_TYPE, FIX, LAYOUTS, ODOMETRY, STATUS, AidMessage, Part
from ..frames import Pose
from .poses import PoseDifferences

_HUGE_VARIANCE = 1e3  # from here on it says that the axis is absent. Drivers write 1e3, 99999 or 1e6
_TINY_VARIANCE = 1e-8  # under it, it is a placeholder such as 1e-9, and the noise is measured
_UNIT_TOLERANCE = 0.05  # of a quaternion's squared length: enough for one that is rounded to two digits
_SLIGHT = 0.05  # the share of an absent axis that may be turned into another, which is then still known
_AXES = (EAST, NORTH, UP)
_NO_FIX = -1


class Measured(NamedTuple):
    """An `Aid`, before its sample is known."""

    kind: int
    value: Vector
    variance: Vector
    age: float = 0.0  # s before the message's stamp


class OdometryReader:
    """Odometry leaves a zero both for what it does not measure and for what cannot move.

    One that reports turns is a vehicle's own, and means its zeros: wheels go neither sideways nor up.
    One that never has is a speed sensor, whose zeros with no variance are blanks, unless all are: a standstill.
    One that never fills in its twist gives the differences of its pose.
    """

    def __init__(self) -> None:
        self._has_turned = self._has_twist = False
        self._poses = PoseDifferences()

    def __call__(self, message: AidMessage, pose: Pose) -> list[Measured]:
        layout = LAYOUTS[message.kind]
        linear, linear_variance = _stated(message.values, layout.linear)
        angular, angular_variance = _stated(message.values, layout.angular)
        self._has_twist, age = self._has_twist or _moves(linear) or _moves(angular), 0.0
        if message.kind == ODOMETRY and not self._has_twist and (step := self._poses.step(message)):
            linear, angular, age = step
            linear_variance = angular_variance = ZERO
        self._has_turned = self._has_turned or _moves(angular)
        has_speed = math.isfinite(linear[0])
        is_sensor = not self._has_turned and (_moves(linear) or not has_speed)
        if is_sensor or not has_speed:
            linear = _without_blanks(linear, linear_variance)
        if is_sensor:
            angular = _without_blanks(angular, angular_variance)
        if pose.rotation != IDENTITY:
            linear, linear_variance = _turned(linear, linear_variance, pose)
            angular, angular_variance = _turned(angular, angular_variance, pose)
        if pose.position != ZERO:
            x, y, z = (rate if math.isfinite(rate) else 0.0 for rate in angular)
            linear = subtract(linear, cross((x, y, z), pose.position))
        found = [Measured(BODY_VELOCITY, linear, linear_variance)] if _is_known(linear) else []
        return [each._replace(age=age) for each in found + _scalar(YAW_RATE, angular[2], angular_variance[2])]


class FixReader:
    """Gives metres east and north. A status that is left unknown is no reason to refuse a place."""

    def __init__(self) -> None:
        self._path = earth.Path()

    def __call__(self, message: AidMessage, _: Pose) -> list[Measured]:
        values, part = message.values, LAYOUTS[FIX].position
        latitude, longitude = values[part.start : part.start + 2]
        east, north, _up = (values[at] if values[COVARIANCE_TYPE] else 0.0 for at in part.variances)
        if values[STATUS] == _NO_FIX or not earth.is_place(latitude, longitude) or max(east, north) >= _HUGE_VARIANCE:
            return []
        variance = 0.5 * (_sensible(east) + _sensible(north))
        return [Measured(WORLD_POSITION, (*self._path.to(latitude, longitude), math.nan), (variance, variance, 0.0))]


def read_velocity(message: AidMessage, _: Pose) -> list[Measured]:
    """On the world's axes whatever its frame id, which receivers set to the antenna's."""
    value, variance = _stated(message.values, LAYOUTS[message.kind].linear)
    return [Measured(WORLD_VELOCITY, value, variance)] if math.isfinite(value[0] + value[1]) else []


def read_heading(message: AidMessage, pose: Pose) -> list[Measured]:
    part = LAYOUTS[message.kind].orientation
    x, y, z, w = message.values[part.start : part.start + 4]
    stated, variance = _stated(message.values, part)
    if math.isnan(stated[2]) or not abs(w * w + x * x + y * y + z * z - 1.0) < _UNIT_TOLERANCE:
        return []
    forward = rotate(normalised((w, x, y, z)), rotate(conjugate(pose.rotation), _AXES[0]))
    return _scalar(HEADING, math.atan2(forward[1], forward[0]), variance[2])


def read_vector(kind: int, message: AidMessage, pose: Pose) -> list[Measured]:
    """On the base's axes. A sensor that sees nothing sends NaN or zeros."""
    x, y, z = message.values
    return [Measured(kind, rotate(pose.rotation, (x, y, z)), ZERO)] if is_direction((x, y, z)) else []


def _stated(values: Sequence[float], part: Part) -> tuple[Vector, Vector]:
    """Three numbers, NaN where absent, and their variances, zero where unknown."""
    x, y, z = values[part.start : part.start + 3]
    if not part.variances:
        return (x, y, z), ZERO
    a, b, c = (values[at] for at in part.variances)
    if a == wire.ABSENT:  # ROS means all three by that, and some drivers only the first. Those state the others
        b, c = b or a, c or a
    return (_if_known(x, a), _if_known(y, b), _if_known(z, c)), (_sensible(a), _sensible(b), _sensible(c))


def _if_known(value: float, variance: float) -> float:
    return math.nan if variance == wire.ABSENT or variance >= _HUGE_VARIANCE else value


def _sensible(variance: float) -> float:
    return variance if _TINY_VARIANCE <= variance < _HUGE_VARIANCE else 0.0


def _is_known(values: Sequence[float]) -> bool:
    return any(map(math.isfinite, values))


def _moves(v: Vector) -> bool:
    return 0.0 < abs(v[0]) < math.inf or 0.0 < abs(v[1]) < math.inf or 0.0 < abs(v[2]) < math.inf


def _without_blanks(value: Vector, variance: Vector) -> Vector:
    x, y, z = (each if each or stated else math.nan for each, stated in zip(value, variance, strict=True))
    return (x, y, z)


def _turned(value: Vector, variance: Vector, pose: Pose) -> tuple[Vector, Vector]:
    """Onto the base's axes. One that needs an absent axis is absent."""
    values, variances = [], []
    for axis in _AXES:
        shares = zip(rotate(conjugate(pose.rotation), axis), value, variance, strict=True)
        terms = [term for term in shares if math.isfinite(term[1]) or abs(term[0]) > _SLIGHT]
        values.append(sum(share * each for share, each, _ in terms))
        variances.append(_sensible(sum(share * share * each for share, _, each in terms)))
    return (values[0], values[1], values[2]), (variances[0], variances[1], variances[2])


def _scalar(kind: int, value: float, variance: float) -> list[Measured]:
    return [Measured(kind, (value, math.nan, math.nan), (variance, 0.0, 0.0))] if math.isfinite(value) else []
