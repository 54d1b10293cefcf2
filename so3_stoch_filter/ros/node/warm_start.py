"""Decides when the node loads and saves its state file."""

import time
from pathlib import Path

from rclpy.node import Node

from ...engine.status import Status
from ...engine.tuning import Prior
from ...health.problems import Problem
from ...settings import Settings
from ...storage.state_file import StateFile

_FIRST_PAUSE, _LONGEST_PAUSE = 2.0, 60.0  # s between saves: soon at first, then sparing the flash
_LEARNING_TIME = 20.0  # s of motion that tell as much of the bias as a rest does


class WarmStart:
    def __init__(self, node: Node, settings: Settings) -> None:
        self._file = StateFile(Path(settings.state_file).expanduser())
        self._pause, self._due, self._has_rested = _FIRST_PAUSE, 0.0, False
        self.prior: Prior = self._file.load(settings)
        if not (self.prior.known or self._file.trouble):
            node.get_logger().warning(f"state_file {self._file.path} does not exist yet: starting cold")

    def problems(self) -> list[Problem]:
        return [self._file.trouble] if self._file.trouble else []

    def save(self, status: Status, settings: Settings, closing: bool = False) -> None:
        """Only once something has been learnt, so that a short run cannot spoil a good file."""
        self._has_rested = status.at_rest or (self._has_rested and status.age > settings.rest_time)
        worthwhile = self._has_rested or (status.age > _LEARNING_TIME and status.settled)
        if worthwhile and settings.do_bias_estimation and (closing or time.monotonic() >= self._due):
            self._file.save(status, settings)
            self._due, self._pause = time.monotonic() + self._pause, min(2 * self._pause, _LONGEST_PAUSE)
