"""What every kind of recording looks like to the commands."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from ..engine.rows import Rows
from ..messages.frames import StaticTree
from ..messages.wire_arrays import Messages
from ..settings import Settings

CHUNK_ROWS = 2000  # small enough to stay in the CPU's cache

_Self = TypeVar("_Self")


class Chunk(NamedTuple):
    rows: Rows
    messages: Messages | None = None  # a bag's Imu messages, one for each row
    references: Sequence[Sequence[float]] = ()  # (t, w, x, y, z) of the orientation to score against


class Frames(NamedTuple):
    tree: StaticTree
    imu: str  # the frame ids of the first messages
    field: str


class Candidate(NamedTuple):
    """A topic or a column that looks like an aiding input."""

    name: str  # of the input in a bag, or of the columns in a table
    flag: str
    value: str


class Recording(ABC):
    """Use it in a `with` block."""

    def __enter__(self: _Self) -> _Self:
        return self

    def frames(self) -> Frames | None:
        """The static transforms, and the sensors' frames. None if this kind of recording has no frames."""
        return None

    def place_aids(self, settings: Settings) -> None:
        """Before `chunks`, with the mounting filled in: an aiding input may have a frame of its own."""
        return

    def scaled_twice(self, settings: Settings) -> list[str]:
        """A warning for each sensor whose unit both the recording's header and a parameter convert."""
        return []

    def has_dead_field(self) -> bool:
        """Once it has been read: whether a magnetometer is there that never gave a reading."""
        return False

    @abstractmethod
    def aids(self) -> dict[str, str]:
        """The topic or column of each aiding input that is read, by its name in `health.aiding.NAMES`."""

    @abstractmethod
    def unused_aids(self) -> list[Candidate]:
        """For the inputs that are not read."""

    @abstractmethod
    def chunks(self) -> Iterator[Chunk]:
        """A row for each IMU sample, with the field where there is a new one."""

    @abstractmethod
    def describe(self) -> str:
        """What is being read, and in which units."""

    @abstractmethod
    def progress(self) -> float:
        """The share that has been read."""

    @abstractmethod
    def notes(self) -> list[str]:
        """What was skipped or assumed so far."""

    @abstractmethod
    def __exit__(self, *_: object) -> None: ...
