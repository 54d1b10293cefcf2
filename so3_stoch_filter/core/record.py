"""State that changes in place, and the constants that every sample reads.

A record is a `Record` with the decorator `record`, whose every field is a float, int or bool, a tuple of those, a
float array of a fixed shape, another record, or a tuple of records. `reset` and `assign` need a default for each.
`engine/compiled/records.py` teaches numba these classes.
"""

from dataclasses import MISSING, dataclass, fields
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

if TYPE_CHECKING:
    from dataclasses import dataclass as record
else:
    record = dataclass(slots=True, eq=False, repr=False)  # writing those two for each would slow the node's start

__all__ = ["Record", "assign", "defaults", "record", "reset"]


@record
class Record:
    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)!r}' for name in defaults(self))})"


_Kind = TypeVar("_Kind", bound=Record)
_defaults: dict[type[Record], dict[str, Any]] = {}  # `fields` is slow


def reset(target: Record) -> None:
    """Put every field back to its default, and every array to zero."""
    for name, default in defaults(target).items():
        if default is not MISSING:
            setattr(target, name, default)
        elif isinstance(value := getattr(target, name), np.ndarray):
            value.fill(0.0)
        else:
            for each in value if isinstance(value, tuple) else (value,):
                reset(each)


def assign(target: _Kind, source: _Kind) -> None:
    """Make one record a copy of another. They must hold no arrays."""
    for name, default in defaults(target).items():
        if default is not MISSING:
            setattr(target, name, getattr(source, name))
        else:
            assign(getattr(target, name), getattr(source, name))


def defaults(of: Record) -> dict[str, Any]:
    """Of each field, in order. An array or another record has `MISSING`. It is never compiled."""
    kind = type(of)
    if kind not in _defaults:
        _defaults[kind] = {each.name: each.default for each in fields(kind)}
    return _defaults[kind]
