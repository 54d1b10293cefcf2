"""State that changes in place. `engine/compiled_records.py` teaches numba these classes.

A record is a dataclass whose every field has a default: a float, int or bool, a tuple of those,
a float array of a fixed shape, or another record.
"""

from dataclasses import MISSING, dataclass, fields

import numpy as np


@dataclass(slots=True)
class Record:
    pass


def reset(record: Record) -> None:
    """Put every field back to its default, and every array to zero."""
    for each in fields(record):
        value = getattr(record, each.name)
        if each.default is not MISSING:
            setattr(record, each.name, each.default)
        elif isinstance(value, np.ndarray):
            value.fill(0.0)
        else:
            reset(value)
