"""Keeps the learnt gyro bias and magnetic calibration across restarts. docs/node.md gives the format."""

import json
import math
import os
from pathlib import Path
from typing import Any

from ..core.vector import ZERO, Vector
from ..engine.status import Status
from ..engine.tuning import NO_PRIOR, Prior, calibration
from ..health.problems import Problem, problem
from ..settings import Settings
from .files import read_small_text, replacing

VERSION = 1
_MAX_SIZE = 64 * 1024


class StateFile:
    """A file that could not be read is left as it is, and saving resumes once the user removes it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.trouble: Problem | None = None
        self._unread = False
        self._loaded: dict[str, Any] = {}

    def load(self, settings: Settings) -> Prior:
        try:
            content = json.loads(read_small_text(self.path, _MAX_SIZE))
            prior = _parse(content, settings)
        except FileNotFoundError:
            return NO_PRIOR
        except (OSError, ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            cause = (
                str(error)
                if isinstance(error, _Newer)
                else f"is damaged or unreadable ({type(error).__name__}: {error})"
            )
            remedy = "starting cold, and saving nothing until you remove it"
            self.trouble = problem("state_file", path=self.path, cause=cause, remedy=remedy)
            self._unread = True
            return NO_PRIOR
        self._loaded = content
        return prior

    def save(self, status: Status, settings: Settings) -> None:
        if self._unread and os.path.exists(self.path):
            return
        content = self._loaded | {"version": VERSION, "gyro_bias": status.gyro_bias}
        if status.has_seen_field or "hard_iron" not in content:  # a run without the magnetometer must not erase them
            content |= {
                "hard_iron": status.hard_iron,
                "mag_lag": status.mag_lag,
                "mag_calibration": _fingerprint(settings),
            }
        lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self.path.resolve()) as new:
                new.write_text(f"{{\n{lines}\n}}\n")
        except OSError as error:
            cause = f"cannot be written ({error.strerror})"
            self.trouble = problem("state_file", path=self.path, cause=cause, remedy="choose a writable path")
        else:
            self.trouble, self._unread, self._loaded = None, False, content


class _Newer(ValueError):
    pass


def _fingerprint(settings: Settings) -> list[float]:
    mends = calibration(settings)
    return [*mends.hard_iron, *(value for row in mends.mag_matrix for value in row)]


def _parse(content: Any, settings: Settings) -> Prior:
    version = content["version"]
    if type(version) is not int or version < 1:
        raise ValueError(f"version {version!r}")
    if version > VERSION:
        raise _Newer(f"has version {version}, which is newer than this release's {VERSION}")
    # The hard iron is what was left after the calibration of its time, and is void under any other.
    pairs = zip(content["mag_calibration"], _fingerprint(settings), strict=True)
    same = all(math.isclose(then, now, rel_tol=1e-9, abs_tol=1e-15) for then, now in pairs)
    iron = _vector(content["hard_iron"], 1e12)
    return Prior(True, _vector(content["gyro_bias"], 2.0), iron if same else ZERO, _number(content["mag_lag"], 1.0))


def _vector(values: Any, limit: float) -> Vector:
    x, y, z = values
    return (_number(x, limit), _number(y, limit), _number(z, limit))


def _number(value: Any, limit: float) -> float:
    if type(value) not in (int, float) or not abs(value) <= limit:
        raise ValueError(f"{value!r} is not a number within ±{limit:g}")
    return float(value)
