"""Tells a missing or dead IMU driver from a start, a pause and the end of a replay."""

import time
from contextlib import suppress
from typing import Any

from rclpy.node import Node

from ...health.problems import Problem, problem
from ...messages.side_inputs import IMU_KIND
from ..inputs import SILENCE, Input, mismatch, other_publishers

_FIRST_MESSAGE_TIME = 4.5  # s from when a publisher appears. Discovery alone can take 3
_START_TIME = 7.5  # s for it to appear, when it is launched along with the node on a busy computer
_REPLAY_START_TIME = 11.5  # s for it to appear under simulated time: a player first has to open its bag
_MAX_TICK = 1.0  # s of simulated time that count between two looks, so that a seek is no silence
_FLOWING_LOOKS = 4  # at who publishes, once samples come: a node's name is announced after its topics
_OUR_PLAYERS = ("so3_player", "so3_simulator")
_PLAYER_SERVICE = "rosbag2_interfaces/srv/IsPaused"  # marks rosbag2's player, whatever its node is called


class Silence:
    def __init__(self, node: Node, imu: Input) -> None:
        self.problem: Problem | None = None
        self.is_expected = True  # nothing comes, and nothing should: the other inputs are not to be blamed either
        self._node, self._imu = node, imu
        self._started = time.monotonic()
        self._appeared: float | None = None  # when the topic first had a publisher
        self._players: set[bytes] = set()  # remembered, as a node that ends loses its name before its topics
        self._is_replay = False  # its last publishers were all players
        self._flowing = 0  # looks in a row that found samples
        self._clock = self._simulated = 0.0  # s: the simulated time, and how much of it has passed in silence

    def look(self) -> None:
        """After each `measure` of the IMU."""
        imu = self._imu
        self._follow_clock()
        self.problem, self.is_expected = None, False
        self._flowing = self._flowing + 1 if imu.rate else 0
        if self._flowing > _FLOWING_LOOKS:
            return
        publishers = other_publishers(self._node, imu.subscription.topic)
        if publishers:
            self._appeared = self._appeared or time.monotonic()
            self._players = {
                gid
                for each in publishers
                if (gid := bytes(each.endpoint_gid)) in self._players or self._is_player(each)
            }
            self._is_replay = len(self._players) == len(publishers)
        if imu.rate:
            return
        is_broken = mismatch(publishers, imu.subscription, IMU_KIND)
        if not is_broken and (pause := self._pause(publishers)):
            self.is_expected = True
            if imu.silent and not self._is_starting():
                self.problem = problem("imu_paused", topic=imu.topic, cause=pause)
        elif not is_broken and self._is_starting():
            self.is_expected = True
        elif imu.silent:
            self.problem = problem("imu_silent", topic=imu.topic, hint=imu.hint())

    def _follow_clock(self) -> None:
        clock = self._node.get_clock()
        now = clock.now().nanoseconds / 1e9 if clock.ros_time_is_active else 0.0
        tick, self._clock = min(max(now - self._clock, 0.0), _MAX_TICK), now
        self._simulated = 0.0 if self._imu.rate else self._simulated + tick

    def _is_starting(self) -> bool:
        if self._imu.ever_heard:
            return False
        if self._appeared:
            return time.monotonic() - self._appeared < _FIRST_MESSAGE_TIME
        patience = _REPLAY_START_TIME if self._node.get_clock().ros_time_is_active else _START_TIME
        return time.monotonic() - self._started < patience

    def _pause(self, publishers: list[Any]) -> str:
        """Why no sample is due, if so."""
        if not publishers:
            return "the replay has ended" if self._is_replay and self._imu.ever_heard else ""
        time_goes_on = self._simulated > SILENCE
        if self._is_replay and not (time_goes_on and self._imu.ever_heard):
            return "the player is paused, or has nothing to play there yet"
        if self._node.get_clock().ros_time_is_active and not time_goes_on and other_publishers(self._node, "/clock"):
            return "simulated time stands still"
        return ""

    def _is_player(self, publisher: Any) -> bool:
        if publisher.node_name in _OUR_PLAYERS:
            return True
        with suppress(RuntimeError, ValueError):  # the node has just left, or its name is not known yet
            services = self._node.get_service_names_and_types_by_node(publisher.node_name, publisher.node_namespace)
            return any(_PLAYER_SERVICE in kinds for _, kinds in services)
        return False
