"""The aiding readings as the engine takes them: one by one, or as a table beside `Rows`."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..core.conditioner.aiding.inbox import (
    BODY_VELOCITY,
    HEADING,
    MAX_AGE,
    WORLD_POSITION,
    WORLD_VELOCITY,
    YAW_RATE,
    Aid,
)

__all__ = ["AID_KINDS", "BODY_VELOCITY", "HEADING", "MAX_AGE", "WORLD_POSITION", "WORLD_VELOCITY", "YAW_RATE", "Aid"]

AID_KINDS = {
    "body_velocity": BODY_VELOCITY,
    "yaw_rate": YAW_RATE,
    "world_velocity": WORLD_VELOCITY,
    "heading": HEADING,
    "world_position": WORLD_POSITION,
}
"""By the names of the arguments of `estimate`."""

_COLUMNS = 9  # the sample's row, and then an `Aid`: its kind, its age, three values and three variances


def aid_table(aids: Iterable[tuple[int, Aid]] = ()) -> NDArray[np.float64]:
    """From readings, each with the row of the sample that it comes with."""
    table = np.array([(row, aid.kind, aid.age, *aid.value, *aid.variance) for row, aid in aids], float)
    return _in_order(table.reshape(-1, _COLUMNS))


def aid_table_of_columns(columns: dict[int, NDArray[np.float64]]) -> NDArray[np.float64]:
    """From an array for each kind that has a row for every sample, in which NaN is no reading."""
    parts = [aid_table()]
    for kind, column in columns.items():
        values = column if column.ndim == 2 else column[:, None]
        rows = np.flatnonzero(np.isfinite(values).any(axis=1))
        part = np.zeros((len(rows), _COLUMNS))
        part[:, 0], part[:, 1], part[:, 3:6] = rows, kind, math.nan
        part[:, 3 : 3 + values.shape[1]] = values[rows]
        parts.append(part)
    return _in_order(np.concatenate(parts))


def _in_order(table: NDArray[np.float64]) -> NDArray[np.float64]:
    return table[np.argsort(table[:, 0], kind="stable")]
