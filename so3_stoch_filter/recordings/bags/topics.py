"""Finds a bag's IMU and side inputs among its topics."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice, takewhile
from pathlib import Path

from ...errors import InputError
from ...messages import wire
from ...messages.side_inputs import ACCEL, HEADING, IMU_KIND, SideInput
from .contents import TF_KINDS, Contents

_PEEKED = 20  # messages that show which sensors an Imu topic carries


class TopicFinder:
    def __init__(self, path: Path, storage: Contents) -> None:
        self._path, self._storage = path, storage

    def inputs(self, imu: str, asked: Mapping[str, str], sides: Sequence[SideInput]) -> tuple[str, dict[str, str]]:
        """The IMU's topic, and by their names those of the side inputs that there are."""
        found = {
            side.name: self.choose([side.kind], asked[side.name], side.flag) for side in sides if asked.get(side.name)
        }
        imu, accel = self._imu_and_accel(imu, found.get(ACCEL.name, ""), asked.get(HEADING.name, ""))
        found[ACCEL.name] = accel if accel != imu else ""
        for side in sides:
            if not (side.parameter or side.name in found):
                found[side.name] = self.choose([side.kind], "", side.flag, beside=imu)
        return imu, {name: topic for name, topic in found.items() if topic}

    def choose(self, kinds: Sequence[str], wanted: str, option: str, beside: str = "") -> str:
        """The topic of one of these types: the one asked for, the only one, or the only raw one."""
        found = self._of_kinds(kinds)
        if not wanted:
            return self._only(_nearest(found, beside) if beside else found, kinds[0], option)
        if match := named(found, wanted):
            return match
        raise InputError(
            f"{option} {wanted} is not among the usable topics of {self._path}: {', '.join(found) or 'none'}"
        )

    def static_tf(self, imu: str) -> list[str]:
        """Robots that share a bag may each have their own, with the same frame names."""
        return _nearest([name for name in self._of_kinds(TF_KINDS) if name.split("/")[-1] == "tf_static"], imu)

    def _imu_and_accel(self, wanted: str, accel: str, heading: str) -> tuple[str, str]:
        topics = self._of_kinds([IMU_KIND])
        if not topics:
            listing = ", ".join(f"{name} ({topic.kind})" for name, topic in self._storage.topics.items())
            raise InputError(f"{self._path} has no {IMU_KIND} messages; its topics are: {listing or 'none'}")
        topics = [name for name in topics if name != named(topics, heading)] or topics  # a receiver may send an Imu
        if not (wanted or accel) and len(topics) == 2:  # as a depth camera records them
            for gyro, other in (topics, topics[::-1]):
                if self._carries_only(gyro, wire.GYRO) and self._carries_only(other, wire.ACCEL):
                    return gyro, other
        others = [name for name in topics if name != accel] or topics
        imu = self.choose([IMU_KIND], wanted, "--imu-topic") if wanted else self._only(others, IMU_KIND, "--imu-topic")
        if not accel and len(topics) > 1 and self._carries_only(imu, wire.GYRO):
            halves = [name for name in topics if self._carries_only(name, wire.ACCEL)]
            accel = self._only(_nearest(halves, imu), IMU_KIND, ACCEL.flag)
        return imu, accel

    def _carries_only(self, topic: str, part: int) -> bool:
        """By the values, since not every driver flags the sensor that it leaves out."""
        read, held = wire.read_ros1 if self._storage.is_ros1 else wire.read, set()
        has_orientation = False
        with suppress(Exception):  # damage is reported when the bag is read
            for _, _, data in islice(self._storage.records({topic}), _PEEKED):
                values = read(data, wire.IMU_SIZE).values
                held |= {at for at in (wire.GYRO, wire.ACCEL) if _is_sent(values, at)}
                has_orientation |= wire.holds(values, wire.ORIENTATION)
        is_blank = not (held or has_orientation)  # as a simulated gyro is at rest
        return held == {part} or (part == wire.GYRO and is_blank)

    def _of_kinds(self, kinds: Sequence[str]) -> list[str]:
        return [name for name, topic in self._storage.topics.items() if topic.kind in kinds and topic.count]

    def _only(self, found: list[str], kind: str, option: str) -> str:
        found = [name for name in found if "raw" in name.lower().replace("_", "/").split("/")] or found
        if len(found) > 1:
            raise InputError(f"{self._path} has several {kind} topics: choose with {option} from {', '.join(found)}")
        return found[0] if found else ""


def named(topics: Sequence[str], wanted: str) -> str:
    """Empty if there is no such topic, or several."""
    matches = [name for name in topics if name.strip("/") == wanted.strip("/")]
    in_namespace = [name for name in topics if name.endswith(f"/{wanted}")]  # as a relative name is for the node
    return (matches or in_namespace)[0] if matches or len(in_namespace) == 1 else ""


def _is_sent(values: Sequence[float], part: int) -> bool:
    return wire.holds(values, part) and values[part + 3] != wire.ABSENT


def _nearest(topics: list[str], other: str) -> list[str]:
    """Those that share the most of their namespace with `other`."""

    def shared(topic: str) -> int:
        pairs = zip(topic.split("/")[:-1], other.split("/")[:-1], strict=False)
        return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))

    return [topic for topic in topics if shared(topic) == max(map(shared, topics))]
