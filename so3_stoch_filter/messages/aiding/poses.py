"""The twist of an Odometry that gives only its pose, as visual odometry may."""

import math
from typing import NamedTuple

from ...core.rotation import Quaternion, conjugate, exp, multiply, nearest_sign, normalised, rotate
from ...core.vector import ZERO, Vector, norm, scale, subtract
from ...engine.aids import MAX_AGE
from ..aid_wire import LAYOUTS, AidMessage

_JUMP_SPEED, _JUMP_RATE = 0.5, 1.0  # m/s and rad/s by which two steps may differ, however short they are
_MOST_ACCELERATION = 15.0  # m/s² and rad/s², on top of that


class Step(NamedTuple):
    """On the child frame's axes."""

    linear: Vector
    angular: Vector
    age: float  # s from its middle to its end


_UNKNOWN = Step((math.nan,) * 3, (math.nan,) * 3, 0.0)


class PoseDifferences:
    def __init__(self) -> None:
        self._pose: tuple[float, Vector, Quaternion] | None = None
        self._step = Step(ZERO, ZERO, 0.0)
        self._has_moved = False

    def step(self, message: AidMessage) -> Step | None:
        """None until the pose has moved. NaN for a jump, as when a loop is closed or the tracking is reset."""
        layout = LAYOUTS[message.kind]
        px, py, pz, x, y, z, w = message.values[layout.position.start : layout.orientation.start + 4]
        is_pose = 0.5 < w * w + x * x + y * y + z * z < 2.0 and math.isfinite(px + py + pz)
        before, self._pose = self._pose, (message.stamp, (px, py, pz), normalised((w, x, y, z))) if is_pose else None
        if before and self._pose:
            self._has_moved = self._has_moved or before[1:] != self._pose[1:]
            if self._has_moved and 0.0 < self._pose[0] - before[0] < 2.0 * MAX_AGE:
                last, self._step = self._step, _between(before, self._pose)
                return self._step if _follows(last, self._step) else _UNKNOWN
        return _UNKNOWN if self._has_moved else None


def _between(before: tuple[float, Vector, Quaternion], after: tuple[float, Vector, Quaternion]) -> Step:
    dt = after[0] - before[0]
    w, x, y, z = multiply(conjugate(before[2]), nearest_sign(after[2], before[2]))
    angular = scale((x, y, z), 2.0 * math.atan2(sine := norm((x, y, z)), w) / (dt * (sine or 1.0)))
    middle = multiply(before[2], exp(angular, 0.5 * dt))
    return Step(rotate(conjugate(middle), scale(subtract(after[1], before[1]), 1.0 / dt)), angular, 0.5 * dt)


def _follows(last: Step, step: Step) -> bool:
    gained = _MOST_ACCELERATION * (last.age + step.age)
    is_smooth = norm(subtract(step.linear, last.linear)) < _JUMP_SPEED + gained
    return is_smooth and norm(subtract(step.angular, last.angular)) < _JUMP_RATE + gained
