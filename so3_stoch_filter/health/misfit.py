"""Notices a `platform` that the motion does not bear out."""

from collections import deque
from typing import NamedTuple

from ..engine.status import Status
from ..settings import Settings
from .problems import Problem, problem

_LATELY = 60.0  # s of motion that the node judges by
_LEAST_MISFIT = 25.0  # s: longer than a skid or a short carry
# The share of the motion that must not fit. Under the right platform, a phone in a car reaches 0.4, and a
# quadrotor that mostly hovers 0.6.
_WRONG_SHARE = {"wheeled": 0.6, "multirotor": 0.85}
_PROVEN_FLIGHT = 20.0  # s after which a multirotor is believed, however long it then hovers or is carried
_FLYING_SHARE = 0.5  # of the motion, for the message to say that it flies


class Times(NamedTuple):
    """In s, as in `Status`."""

    moving: float = 0.0
    flight: float = 0.0
    misfit: float = 0.0

    def since(self, earlier: "Times") -> "Times":
        return Times._make(now - then for now, then in zip(self, earlier, strict=True))


class Misfit:
    """Takes a status now and then."""

    def __init__(self) -> None:
        self.totals = Times()  # which go on through the filter's resets
        self._last, self._is_moving = Times(), False
        self._history = deque([self.totals])

    def add(self, status: Status) -> None:
        now = Times(status.moving_time, status.flight_time, status.misfit_time)
        if now.moving < self._last.moving:  # a reset or a new mounting, which may have been the cure
            self._last, self._history = Times(), deque([self.totals])
        step, self._last = now.since(self._last), now
        self._is_moving = step.moving > 0.0
        if self._is_moving:
            self.totals = Times._make(total + more for total, more in zip(self.totals, step, strict=True))
            self._history.append(self.totals)
            while self.totals.moving - self._history[1].moving >= _LATELY:
                self._history.popleft()

    def lately(self, settings: Settings) -> list[Problem]:
        """For the node. Nothing is said at rest, or a robot that was carried to its place would be blamed all day."""
        if not self._is_moving or (settings.platform == "multirotor" and self.totals.flight > _PROVEN_FLIGHT):
            return []
        return _judge(self.totals.since(self._history[0]), settings.platform)

    def overall(self, settings: Settings) -> list[Problem]:
        return _judge(self.totals, settings.platform)


def _judge(times: Times, platform: str) -> list[Problem]:
    if platform == "any" or times.misfit < _LEAST_MISFIT or times.misfit < _WRONG_SHARE[platform] * times.moving:
        return []
    if times.flight > _FLYING_SHARE * times.moving:
        sign, remedy = ", and looks like flight", "set platform: multirotor, or any"
    else:
        sign, remedy = "", "check the mounting (the static TF, or mounting_rpy), or set platform: any"
    return [problem("platform", platform=platform, share=times.misfit / times.moving, sign=sign, remedy=remedy)]
