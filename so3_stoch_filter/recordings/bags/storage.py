"""Opens a bag, whichever shape it has on disk."""

import mmap
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ...errors import InputError
from ...messages.wire import MalformedMessage
from .contents import TF_KINDS, Topic
from .files import mcap_file, sqlite_file
from .files.data_file import DataFile, Record, summed
from .files.ros1_reader import Ros1File
from .files.ros1_scan import Ros1Scan
from .files.sqlite_scan import SqliteScan
from .folder import DATA_SUFFIXES, METADATA

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd  # rosbags brings it

_ROS1, _ZSTD = b"#ROSBAG V", b"\x28\xb5\x2f\xfd"


class _Metadata(NamedTuple):
    files: list[str]
    topics: dict[str, Topic]


class Storage:
    """A bag's files, by name and in order."""

    def __init__(self, files: Mapping[str, DataFile], notes: Sequence[str] = ()) -> None:
        self._files = list(files.values())
        self.notes = [*notes, *(f"{name} {file.damage}" for name, file in files.items() if file.damage)]
        self.is_ros1 = isinstance(self._files[0], Ros1File | Ros1Scan)
        self.start_ns = min((file.start_ns for file in self._files if _count(file.topics)), default=0)
        self.topics = summed(each for file in self._files for each in file.topics.items())

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        for file in self._files:
            if any(topic.count for name, topic in file.topics.items() if name in topics):
                for topic, time_ns, data in file.records(topics):
                    # Without its metadata, only the message itself shows that it is compressed.
                    packed = data[:4] == _ZSTD and not self.is_ros1
                    yield topic, time_ns, zstd.decompress(data) if packed else data

    def decode(self, data: bytes, kind: str) -> Any:
        try:
            return (self._types.deserialize_ros1 if self.is_ros1 else self._types.deserialize_cdr)(data, kind)
        except Exception as error:  # its generated code raises whatever it runs into
            raise MalformedMessage from error

    @cached_property
    def _types(self) -> Any:
        from rosbags.typesys import Stores, get_types_from_msg, get_typestore

        store = get_typestore(Stores.ROS1_NOETIC if self.is_ros1 else Stores.LATEST)
        for kind in TF_KINDS if self.is_ros1 else ():  # that store lacks them
            store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", kind))
        return store


def open_storage(path: Path, stack: ExitStack) -> Storage:
    """`stack` closes it."""
    path.stat()
    path = path.parent if path.name == METADATA else path
    try:
        if not path.is_dir():
            return Storage({path.name: _open_file(path, stack)})
        return _open_folder(path, stack)
    except InputError:
        raise
    except Exception as error:  # damage surfaces as the error of whichever library meets it
        remedy = "rosbag reindex" if path.suffix == ".bag" else "mcap recover, or sqlite3's .recover,"
        raise InputError(
            f"{path} cannot be read ({error}): if it is truncated or damaged, {remedy} may mend it"
        ) from None


def _open_folder(path: Path, stack: ExitStack) -> Storage:
    """The files say what they hold. The metadata says which belong to the bag, and shows what has been lost."""
    found = sorted((each.name for each in path.iterdir() if each.suffix in DATA_SUFFIXES), key=_natural_order)
    if not found:
        raise InputError(f"{path} is a folder, but not a ROS 2 bag: it has no .db3 or .mcap file")
    notes, metadata = [], _Metadata([], {})
    try:
        metadata = _read_metadata(path / METADATA, found)
    except ValueError as error:
        notes.append(f"the bag's files were read one by one, since {METADATA} {error}")
    # A player, or a recorder that was killed while it compressed, leaves a file both packed and unpacked.
    names = metadata.files or [name for name in found if not (name.endswith(".zstd") and name[:-5] in found)]
    belonging = {name.removesuffix(".zstd") for name in names}
    if unlisted := ", ".join(name for name in found if name.removesuffix(".zstd") not in belonging):
        notes.append(f"{METADATA} does not list {unlisted}: if that belongs to the bag, run ros2 bag reindex")
    files, errors = {}, []
    for name in names:
        try:
            files[name] = _open_file(path / name, stack)
        except Exception as error:  # the other files may be whole
            errors.append(error)
            notes.append(f"{name} is damaged or truncated, and was skipped: {error}")
    if not files:
        raise errors[0]
    storage = Storage(files, notes)
    if (held := _count(storage.topics)) < (listed := _count(metadata.topics)):
        storage.notes.append(f"the bag is truncated: it holds {held} of the {listed} messages that {METADATA} counts")
    for name, topic in storage.topics.items():
        if not topic.kind and name in metadata.topics:  # in MCAP, a topic without a schema has no type
            storage.topics[name] = topic._replace(kind=metadata.topics[name].kind)
    return storage


def _read_metadata(path: Path, found: Collection[str]) -> _Metadata:
    """A ValueError says why it cannot be relied on."""
    if not path.is_file():
        raise ValueError("is missing: if the recorder was killed, the end of the recording may be lost")
    try:
        content = yaml.load(path.read_bytes(), yaml.BaseLoader)["rosbag2_bagfile_information"]
        files = [Path(name).name for name in content["relative_file_paths"]]
        topics = summed(
            (each["topic_metadata"]["name"], Topic(each["topic_metadata"]["type"], int(each["message_count"])))
            for each in content["topics_with_message_count"]
        )
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError):
        raise ValueError("cannot be read") from None
    if missing := ", ".join(name for name in files if name not in found):
        raise ValueError(f"lists {missing}, which is missing")
    if not (files and _count(topics)):
        raise ValueError("counts no messages")
    return _Metadata(files, topics)


def _open_file(path: Path, stack: ExitStack) -> DataFile:
    start, plain = _start(path), path
    if start.startswith(_ROS1):
        return _or_scanned(lambda: Ros1File(path, stack), lambda: Ros1Scan(stack.enter_context(path.open("rb"))))
    if start.startswith(_ZSTD):
        plain = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "unpacked"
        with zstd.open(path) as packed, plain.open("wb") as unpacked:
            shutil.copyfileobj(packed, unpacked)
        start = _start(plain)
    if start.startswith(mcap_file.MAGIC):
        return mcap_file.McapFile(stack.enter_context(plain.open("rb")))
    if start.startswith(sqlite_file.MAGIC):
        return _or_scanned(lambda: sqlite_file.SqliteFile(plain, stack), lambda: SqliteScan(_mapped(plain, stack)))
    raise InputError(f"{path} is not a ROS 1 or ROS 2 bag" + ("" if start else ": it is empty"))


def _or_scanned(read: Callable[[], DataFile], scan: Callable[[], DataFile]) -> DataFile:
    """What a scan can save of a file that its library refuses. If that is nothing, the refusal stands."""
    try:
        return read()
    except Exception:  # damage surfaces as whichever error the library runs into
        with suppress(Exception):
            if _count((scanned := scan()).topics):
                return scanned
        raise


def _mapped(path: Path, stack: ExitStack) -> mmap.mmap:
    with path.open("rb") as file:
        return stack.enter_context(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)


def _count(topics: Mapping[str, Topic]) -> int:
    return sum(topic.count for topic in topics.values())


def _natural_order(name: str) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
