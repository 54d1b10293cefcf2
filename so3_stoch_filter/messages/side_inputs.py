"""The side inputs: the topics beside the IMU's, which come at any rate and are used at their own stamps.

The node, the player and the bag reader all loop over `SIDE_INPUTS`. Each input has a `SideQueue`, from
which `pairing` takes what is due at each sample, and `late_inputs` sees to it that a message sent just
after its sample is in that queue in time. An input whose topic comes from a parameter is off until that is set.
`AID_INPUTS` are such inputs too, but each comes in several types, and its `AidQueue` hands on every reading.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from ..core.admit import is_field
from ..core.vector import Vector
from ..engine.aids import VECTOR
from ..health.aiding import NAMES
from ..settings import MOST_VECTOR_TOPICS, Settings
from . import aid_wire, wire
from .aiding.readings import FixReader, Measured, OdometryReader, read_heading, read_vector, read_velocity
from .frames import Pose

IMU_TOPIC, IMU_KIND = "imu/data_raw", aid_wire.IMU  # the main input, whose samples step the filter

Measurement = tuple[float, ...]


class SideInput(NamedTuple):
    name: str  # as in `Reading`, and in the flag --NAME-topic
    topic: str  # that the node subscribes to, and the player publishes; empty if `parameter` names it
    kind: str  # the message type
    size: int  # doubles after the header
    decode: Callable[[Sequence[float]], Measurement | None]  # from those doubles; None if they hold no measurement
    absent: Measurement  # what a sample gets when nothing is due
    is_used: Callable[[Settings], bool]
    clock_problem: str  # the key in `health.problems` for stamps on another clock

    @property
    def parameter(self) -> str:
        """The setting that names its topic, if one does."""
        return "" if self.topic else f"{self.name}_topic"

    @property
    def flag(self) -> str:
        return f"--{self.name}-topic"

    def topic_in(self, settings: Settings) -> str:
        """What the node subscribes to. Empty is off."""
        return self.topic or str(getattr(settings, self.parameter))


class AidInput(NamedTuple):
    name: str  # as in `health.aiding.NAMES`
    kinds: tuple[str, ...]  # the message types that it may have
    reader: Callable[[], Callable[[aid_wire.AidMessage, Pose], list[Measured]]]  # makes one, for one topic
    place: int | None = None  # of a vector, in vector_topics

    @property
    def parameter(self) -> str:
        return f"{self.name}_topic" if self.place is None else "vector_topics"

    @property
    def flag(self) -> str:
        """What names its topic in a command."""
        return f"--{self.name}-topic" if self.place is None else self.parameter

    def topic_in(self, settings: Settings) -> str:
        """Empty is off."""
        if self.place is None:
            return str(getattr(settings, self.parameter))
        return "".join((settings.vector_topics or ())[self.place : self.place + 1])

    def frame_of(self, message: aid_wire.AidMessage) -> str:
        """For `StaticTree.aid_frames`. Only an Odometry's child frame names the base."""
        return message.child if self.name == "odometry" else message.body


def _decode_field(values: Sequence[float]) -> Vector | None:
    """A message with no reading is routine for some drivers."""
    field = (values[0], values[1], values[2])
    return field if is_field(field) else None


def _decode_accel(values: Sequence[float]) -> Measurement | None:
    """The acceleration, and its covariance."""
    usable = values[wire.ACCEL_FLAG] != wire.ABSENT and wire.holds(values, wire.ACCEL)
    return tuple(values[wire.ACCEL :]) if usable else None


ACCEL = SideInput(
    name="accel",
    topic="",
    kind=IMU_KIND,
    size=wire.IMU_SIZE,
    decode=_decode_accel,
    absent=(0.0, 0.0, 0.0, wire.ABSENT, *(0.0,) * 8),
    is_used=lambda _: True,  # it may also come on the gyro's topic
    clock_problem="accel_clock",
)

MAG = SideInput(
    name="mag",
    topic="imu/mag",
    kind="sensor_msgs/msg/MagneticField",
    size=wire.FIELD_SIZE,
    decode=_decode_field,
    absent=(math.nan, math.nan, math.nan),
    is_used=attrgetter("use_mag"),
    clock_problem="field_clock",
)

ROW_INPUTS = (MAG,)
"""In the order of `Reading` and `Rows`, which end with a measurement and its age for each."""

SIDE_INPUTS = (ACCEL, *ROW_INPUTS)
"""The accelerometer has no columns of its own: `merging` puts it into the sample."""

_TWISTS = (aid_wire.TWIST, aid_wire.TWIST_WITH_COVARIANCE)
_ORIENTATIONS = (aid_wire.QUATERNION, aid_wire.IMU, aid_wire.POSE, aid_wire.POSE_WITH_COVARIANCE, aid_wire.ODOMETRY)

ODOMETRY = AidInput("odometry", (aid_wire.ODOMETRY, *_TWISTS), OdometryReader)
VELOCITY = AidInput("velocity", _TWISTS, lambda: read_velocity)
HEADING = AidInput("heading", _ORIENTATIONS, lambda: read_heading)
FIX = AidInput("fix", (aid_wire.FIX,), FixReader)

FLAGGED_AIDS = (ODOMETRY, VELOCITY, HEADING, FIX)
"""Each has a flag and a parameter of its own."""


def _vector_input(place: int) -> AidInput:
    return AidInput(NAMES[VECTOR + place], (aid_wire.VECTOR,), lambda: partial(read_vector, VECTOR + place), place)


VECTOR_INPUTS = tuple(map(_vector_input, range(MOST_VECTOR_TOPICS)))
AID_INPUTS = (*FLAGGED_AIDS, *VECTOR_INPUTS)
