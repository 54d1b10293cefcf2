"""Opens a bag through `rosbags`, whichever shape it has on disk."""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

from rosbags import rosbag2

from ...errors import InputError
from ...messages.wire import MalformedMessage
from . import cut_mcap
from .contents import TF_KINDS, Topic
from .folder import DATA_SUFFIXES, METADATA, listed_files
from .ros1_reader import Ros1Reader

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd  # rosbags brings it

_ROS1, _ZSTD = b"#ROSBAG V", b"\x28\xb5\x2f\xfd"
_SUFFIXES = {b"SQLite format 3": ".db3", b"\x89MCAP": ".mcap"}


class Storage:
    """One reader, or one for each file of a folder that has lost its metadata."""

    def __init__(self, readers: list[Any], note: str = "") -> None:
        self._readers, self.notes = readers, [note] if note else []
        if any(isinstance(reader, cut_mcap.CutMcap) for reader in readers):
            self.notes.append("the bag is truncated, and was read up to its last whole chunk")
        self.is_ros1 = isinstance(readers[0], Ros1Reader)
        self.start_ns: int = min(reader.start_time for reader in readers)
        self.topics: dict[str, Topic] = {}
        for connection in (each for reader in readers for each in reader.connections):
            earlier = self.topics.get(connection.topic, Topic("", 0)).count
            self.topics[connection.topic] = Topic(connection.msgtype, earlier + connection.msgcount)

    def records(self, topics: Collection[str]) -> Iterator[tuple[str, int, bytes]]:
        for reader in self._readers:
            if connections := [each for each in reader.connections if each.topic in topics]:
                for connection, time_ns, data in reader.messages(connections):
                    # Without its metadata, only the message itself shows that it is compressed.
                    packed = data[:4] == _ZSTD and not self.is_ros1
                    yield connection.topic, time_ns, zstd.decompress(data) if packed else bytes(data)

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
            return Storage([_open_file(path, stack)])
        return _open_folder(path, stack)
    except InputError:
        raise
    except Exception as error:  # damage surfaces as the error of whichever library meets it
        remedy = "rosbag reindex" if path.suffix == ".bag" else "mcap recover, or sqlite3's .recover,"
        raise InputError(
            f"{path} cannot be read ({error}): if it is truncated or damaged, {remedy} may mend it"
        ) from None


def _open_folder(path: Path, stack: ExitStack) -> Storage:
    files = sorted((each for each in path.iterdir() if each.suffix in DATA_SUFFIXES), key=_natural_order)
    if not files:
        raise InputError(f"{path} is a folder, but not a ROS 2 bag: it has no .db3 or .mcap file")
    try:
        reader = stack.enter_context(rosbag2.Reader(path))
        if not any(each.msgcount for each in reader.connections):
            raise ValueError("its metadata counts no messages")
    except Exception as error:  # the files may be whole though the metadata, or one of them, is not
        return _open_one_by_one(files, " ".join(str(error).split()), stack)
    listed = listed_files(path)
    unpacked = {file.with_suffix("") for file in listed}  # a player may have left them there
    unlisted = ", ".join(file.name for file in files if file not in listed | unpacked)
    note = f"metadata.yaml does not list {unlisted}: if that belongs to the bag, run ros2 bag reindex"
    return Storage([reader], note if unlisted else "")


def _open_one_by_one(files: list[Path], cause: str, stack: ExitStack) -> Storage:
    readers, errors = [], {}
    for file in files:
        if file.suffix == ".zstd" and file.with_suffix("") in files:  # a player has left it unpacked too
            continue
        try:
            readers.append(_open_file(file, stack))
        except Exception as error:
            errors[file.name] = error
    if not readers:
        raise next(iter(errors.values()))
    skipped = "".join(f"; {name} is damaged or truncated, and was skipped: {error}" for name, error in errors.items())
    return Storage(
        readers, f"the bag's files were read one by one, since it does not open as a whole: {cause}{skipped}"
    )


def _open_file(path: Path, stack: ExitStack) -> Any:
    start, name = _start(path), path.name
    if start.startswith(_ROS1):
        return stack.enter_context(Ros1Reader(path))
    scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    if start.startswith(_ZSTD):
        with zstd.open(path) as packed, (scratch / "unpacked").open("wb") as unpacked:
            shutil.copyfileobj(packed, unpacked)
        path, start = scratch / "unpacked", _start(scratch / "unpacked")
    if start.startswith(cut_mcap.MAGIC) and not _ends_with(path, cut_mcap.MAGIC):
        reader = cut_mcap.CutMcap(path)
        reader.open()
        stack.callback(reader.close)
        return reader
    for magic, suffix in _SUFFIXES.items():
        if start.startswith(magic):
            alias = scratch / f"bag{suffix}"  # rosbags goes by the suffix, and puts the path in a URI unescaped
            alias.symlink_to(path.resolve())
            try:
                return stack.enter_context(rosbag2.Reader(alias))
            except rosbag2.ReaderError as error:
                raise rosbag2.ReaderError(str(error).replace(str(alias), name)) from None
    raise InputError(f"{path} is not a ROS 1 or ROS 2 bag" + ("" if start else ": it is empty"))


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)


def _ends_with(path: Path, end: bytes) -> bool:
    with path.open("rb") as file:
        file.seek(-len(end), os.SEEK_END)
        return file.read() == end


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", path.name)]
