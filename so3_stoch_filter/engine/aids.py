"""The aiding readings as the engine takes them: one by one, or as a table beside `Rows`."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..core.conditioner.aiding.inbox import (
    BODY_VELOCITY,
    HEADING,
    MAX_AGE,
    MOST_VECTORS,
    VECTOR,
    WORLD_POSITION,
    WORLD_VELOCITY,
    YAW_RATE,
    Aid,
)
from ..settings import Settings

__all__ = ["BODY_VELOCITY", "HEADING", "MAX_AGE", "VECTOR", "WORLD_POSITION", "WORLD_VELOCITY", "YAW_RATE", "Aid"]

AID_KINDS = {
    "body_velocity": BODY_VELOCITY,
    "yaw_rate": YAW_RATE,
    "world_velocity": WORLD_VELOCITY,
    "heading": HEADING,
    "world_position": WORLD_POSITION,
}
"""By the names of the arguments of `estimate`."""

NUMBER_KINDS, LEVEL_KINDS = (YAW_RATE, HEADING), (WORLD_VELOCITY, WORLD_POSITION)

# The columns of a table: the sample's row, and then an `Aid`.
_ROW, _KIND, _VALUE, _REFERENCE, _WEIGHT, _COLUMNS = 0, 1, slice(3, 6), slice(9, 12), 12, 13
_SQUARED_LENGTHS = (1e-200, 1e200)  # of a vector: any unit is allowed, but squares must neither overflow nor vanish

Table = NDArray[np.float64]


def is_direction(vector: Sequence[float]) -> bool:
    return _SQUARED_LENGTHS[0] < sum(each * each for each in vector) < _SQUARED_LENGTHS[1]


def checked(aid: Aid) -> Aid | None:
    """As the filter wants it. None if it is no reading."""
    x, y, _ = aid.value
    if aid.kind >= VECTOR:
        return aid if aid.weight and is_direction(aid.value) and is_direction(aid.reference) else None
    if aid.kind in LEVEL_KINDS:  # one of the world's axes is no use without the other
        return aid._replace(value=(x, y, math.nan)) if math.isfinite(x + y) else None
    return aid if any(map(math.isfinite, aid.value)) else None


def vector_weights(count: int, settings: Settings) -> Sequence[float]:
    """For so many `vectors`."""
    if count > MOST_VECTORS:
        raise ValueError(f"vectors may hold up to {MOST_VECTORS} pairs, not {count}")
    if count and len(weights := settings.vector_weights or (1.0,) * count) != count:
        raise ValueError(f"vector_weights must have one number for each of the {count} vectors, not {list(weights)}")
    return weights if count else ()


def aid_table(aids: Iterable[tuple[int, Aid]] = ()) -> Table:
    """From readings, each with the row of the sample that it comes with."""
    kept = ((row, aid) for row, given in aids if (aid := checked(given)))
    rows = [(row, aid.kind, aid.age, *aid.value, *aid.variance, *aid.reference, aid.weight) for row, aid in kept]
    return _in_order(np.array(rows, float).reshape(-1, _COLUMNS))


def aid_table_of_columns(columns: dict[int, Table], vectors: Iterable[tuple[Table, Table, float]] = ()) -> Table:
    """From arrays that have a row for every sample, in which NaN is no reading. It follows the rules of `checked`."""
    parts = [aid_table()]
    for kind, column in columns.items():
        values = column[:, None] if kind in NUMBER_KINDS else column[:, :2] if kind in LEVEL_KINDS else column
        is_read = np.isfinite(values).all(axis=1) if kind in LEVEL_KINDS else np.isfinite(values).any(axis=1)
        parts.append(_part(kind, values, np.flatnonzero(is_read)))
    for kind, (body, world, weight) in enumerate(vectors, VECTOR):
        rows = np.flatnonzero(_are_directions(body) & _are_directions(world) & bool(weight))
        parts.append(part := _part(kind, body, rows))
        part[:, _REFERENCE], part[:, _WEIGHT] = world[rows], weight
    return _in_order(np.concatenate(parts))


def values_of(table: Table, kind: int) -> Table:
    return table[table[:, _KIND] == kind, _VALUE]


def _part(kind: int, values: Table, rows: NDArray[np.intp]) -> Table:
    part = np.zeros((len(rows), _COLUMNS))
    part[:, _ROW], part[:, _KIND], part[:, _VALUE] = rows, kind, math.nan
    part[:, _VALUE][:, : values.shape[1]] = values[rows]
    return part


def _are_directions(vectors: Table) -> NDArray[np.bool_]:
    squares = np.einsum("ij,ij->i", vectors, vectors)
    return np.asarray((squares > _SQUARED_LENGTHS[0]) & (squares < _SQUARED_LENGTHS[1]))


def _in_order(table: Table) -> Table:
    return table[np.argsort(table[:, _ROW], kind="stable")]
