"""Opens users' text files whatever wrote them, and writes ours so that none is ever half there."""

import codecs
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(start: bytes) -> str:
    """The encoding of a text file that begins with these bytes."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if start[0::2].count(0) > len(start) / 4 or start[1::2].count(0) > len(start) / 4:
        return "utf-16-be" if start[0::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # of the characters that matter here, ° µ ², Western code pages agree
    return "utf-8-sig"


def read_small_text(path: Path, limit: int) -> str:
    with path.open("rb") as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 1024} kB")
    try:
        return data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        raise InputError(f"{path} is not text: {error}") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name beside `path`, to write a file or a folder under. It becomes `path` on success."""
    try:
        scratch = Path(tempfile.mkdtemp(prefix=f".{path.name[:100]}.", suffix=".partial", dir=path.parent))
    except OSError as error:  # the user knows nothing of the temporary name
        raise OSError(error.errno, error.strerror, str(path)) from None
    try:
        yield (new := scratch / path.name)
        if new.is_file():
            with new.open("rb") as file:
                os.fsync(file.fileno())
        if new.is_dir() and path.exists():  # a folder cannot replace anything in one step
            path.rename(scratch / f"{path.name}.old")
        new.replace(path)
    except OSError as error:
        if error.filename:
            raise
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None  # a failed write names no file
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
