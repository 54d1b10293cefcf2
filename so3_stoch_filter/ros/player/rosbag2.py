"""Reads and plays a bag with ROS's own rosbag2, for machines that have that and not `rosbags`."""

import os
import re
import signal
import subprocess
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import rclpy
import rosbag2_py
from rclpy.serialization import deserialize_message
from rosbag2_interfaces.srv import Resume

from ...errors import InputError
from ...messages.wire import MalformedMessage
from ...recordings.bags.contents import Topic
from ..inputs import message_class
from .audience import DISCOVERY_TIME, HANDSHAKE_TIME, Audience
from .player import resolve_topic

_START_TIME = 30.0  # s for ros2 bag play to come up, on a slow machine
_STOP_TIME = 3.0  # s, within the 5 that launch gives us
_CLOCK_RATE = 100.0  # Hz


class Rosbag2:
    """A bag's `Contents`."""

    def __init__(self, path: Path) -> None:
        self.path, self.is_ros1, self.notes = path, False, list[str]()
        try:
            self._metadata = rosbag2_py.Info().read_metadata(str(path), "")
        except RuntimeError as error:
            raise InputError(f"rosbag2 cannot read {path} ({error}): try player:=so3_filter") from None
        self.topics = {
            each.topic_metadata.name: Topic(each.topic_metadata.type, each.message_count)
            for each in self._metadata.topics_with_message_count
        }

    def records(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        if not topics:  # an empty filter would pass everything
            return
        packed = self._metadata.compression_format
        reader = rosbag2_py.SequentialCompressionReader() if packed else rosbag2_py.SequentialReader()
        options = rosbag2_py.StorageOptions(uri=str(self.path), storage_id=self._metadata.storage_identifier)
        reader.open(options, rosbag2_py.ConverterOptions("", ""))
        reader.set_filter(rosbag2_py.StorageFilter(topics=list(topics)))
        while reader.has_next():
            topic, data, time_ns = reader.read_next()
            yield topic, time_ns, data

    def decode(self, data: bytes, kind: str) -> Any:
        try:
            return deserialize_message(data, message_class(kind))
        except RuntimeError as error:
            raise MalformedMessage from error


class Rosbag2Player:
    def __init__(self, name: str, topics: Mapping[str, str]) -> None:
        """`topics` maps the bag's names to the node's, which this process's namespace and remappings complete."""
        self._node = rclpy.create_node(name)
        self._topics = {recorded: resolve_topic(self._node, topic) for recorded, topic in topics.items()}
        self._other = f"rosbag2_player_{os.getpid()}"  # so that we resume no player but our own
        self.audience = Audience(self._node)

    def play(self, bag: Path, speed: float) -> None:
        command = ["ros2", "bag", "play", str(bag), "--disable-keyboard-controls", *self._selection()]
        command += [f"--clock={_CLOCK_RATE}", f"--rate={speed}", "--start-paused"]
        command += [
            "--remap",
            f"__node:={self._other}",
            *(f"{recorded}:={topic}" for recorded, topic in self._topics.items()),
        ]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL) as process:
            try:
                self._resume_once_heard(process)
                code = process.wait()
            finally:
                _stop(process)
        if code:
            raise InputError(f"ros2 bag play failed with exit code {code}")

    def _resume_once_heard(self, process: "subprocess.Popen[bytes]") -> None:
        """It would not wait for its listeners by itself."""

        def within(patience: float, condition: Callable[[], object]) -> bool:
            deadline = time.monotonic() + patience
            while not (met := condition()) and process.poll() is None and time.monotonic() < deadline:
                self.audience.spin(0.02)
            return bool(met)

        resume = self._node.create_client(Resume, f"/{self._other}/resume")
        if within(_START_TIME, lambda: resume.service_is_ready() and self.audience.sees_publisher()):
            within(HANDSHAKE_TIME, lambda: all(map(self._node.count_subscribers, self._topics.values())))
            time.sleep(DISCOVERY_TIME)
            self.audience.let_others_connect()
            if within(_START_TIME, resume.call_async(Resume.Request()).done):
                return
        if process.poll() is None:
            raise InputError(f"ros2 bag play did not get ready within {_START_TIME:g} s")

    def _selection(self) -> list[str]:
        """Humble matches --topics with the recorded names as they are. Later releases put a slash first."""
        if all(name.startswith("/") for name in self._topics) or not hasattr(rosbag2_py.PlayOptions, "regex_to_filter"):
            return ["--topics", *self._topics]
        return [f"--regex=^({'|'.join(map(re.escape, self._topics))})$"]


def _stop(process: "subprocess.Popen[bytes]") -> None:
    process.send_signal(signal.SIGINT)
    try:
        process.wait(_STOP_TIME)
    except subprocess.TimeoutExpired:
        pass
    finally:  # also at a second Ctrl-C
        process.kill()
