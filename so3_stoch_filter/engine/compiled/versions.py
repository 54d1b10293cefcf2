"""Which releases of numba may compile the filter. Importing this does not need numba.

This package uses numba's private parts and writes LLVM IR. A release that they do not suit may crash the process
instead of raising, so it is refused beforehand. docs/architecture.md says how to admit a new one.
"""

import re

OLDEST, NEWEST = "0.55.1", "0.68.1"  # setup.py repeats them


class UntriedNumba(RuntimeError):
    pass


def require_tried(version: str) -> None:
    if not _numbers(OLDEST) <= _numbers(version) <= _numbers(NEWEST):
        raise UntriedNumba(f"numba {version} is outside the releases that were tried, {OLDEST} to {NEWEST}")


def _numbers(version: str) -> tuple[int, ...]:
    """Empty, and so before any release, for a candidate, a development build or anything else."""
    release = re.fullmatch(r"(\d+)\.(\d+)\.(\d+)", version)
    return tuple(map(int, release.groups())) if release else ()
