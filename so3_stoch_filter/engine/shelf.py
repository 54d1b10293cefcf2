"""Holds a smoother's pages, which outgrow the memory on a long recording."""

import tempfile
from pathlib import Path
from typing import IO

import numpy as np

from .rows import Array


class Shelf:
    """A stack of arrays. Beyond `memory` bytes they go to a nameless file in `folder`, or in the temporary one."""

    def __init__(self, memory: int, folder: Path | None) -> None:
        self.memory, self._room, self._folder = memory, memory, folder
        self._file: IO[bytes] | None = None
        self._pages: list[Array | tuple[int, int]] = []  # or the place and the length in the file

    def __bool__(self) -> bool:
        return bool(self._pages)

    def push(self, page: Array) -> None:
        if page.nbytes <= self._room:
            self._room -= page.nbytes
            self._pages.append(page)
            return
        self._file = self._file or tempfile.TemporaryFile(dir=self._folder)  # noqa: SIM115
        self._pages.append((self._file.seek(0, 2), len(page)))
        self._file.write(page.data)

    def pop(self) -> Array:
        stored = self._pages.pop()
        if not isinstance(stored, tuple):
            self._room += stored.nbytes
            return stored
        assert self._file
        place, length = stored
        self._file.seek(place)
        page = np.fromfile(self._file, float, length)
        self._file.truncate(place)
        return page

    def close(self) -> None:
        self._pages.clear()
        if self._file:
            self._file.close()
        self._file, self._room = None, self.memory
