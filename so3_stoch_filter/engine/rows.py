"""The arrays that go into the loop over a recording, and those that come out."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .aids import AID_KINDS, NUMBER_KINDS, aid_table, aid_table_of_columns

Array = NDArray[np.float64]


class Rows(NamedTuple):
    t: Array
    gyro: Array
    accel: Array
    mag: Array
    mag_age: Array
    aids: Array = aid_table()  # a row for each aiding reading


class Track(NamedTuple):
    """A row for each sample, with the fields of `Estimate`. Rows before initialisation are NaN."""

    quaternion_wxyz: Array
    gyro_bias: Array
    sigma: Array
    covariance: Array
    at_rest: NDArray[np.bool_]
    field_distrusted: NDArray[np.bool_]
    settled: NDArray[np.bool_]


def checked_rows(
    t: ArrayLike,
    gyro: ArrayLike,
    accel: ArrayLike,
    mag: ArrayLike | None,
    mag_age: Array | None = None,
    aids: Array | None = None,
    vectors: Sequence[tuple[Any, float]] = (),
    **aid_columns: ArrayLike | None,
) -> Rows:
    """The aiding readings come as a table, or else as the arguments of `estimate`, each vector with its weight."""
    times = _array("t", t, (np.size(t),))
    shape = (len(times), 3)
    field = np.full(shape, np.nan) if mag is None else _array("mag", mag, shape)
    ages = np.zeros(len(times)) if mag_age is None else _array("mag_age", mag_age, times.shape)
    if aids is None:
        given = {name: column for name, column in aid_columns.items() if column is not None}
        shapes = {name: times.shape if AID_KINDS[name] in NUMBER_KINDS else shape for name in given}
        columns = {AID_KINDS[name]: _array(name, given[name], shapes[name]) for name in given}
        pairs = [(*_pair(f"vectors[{index}]", pair, shape), weight) for index, (pair, weight) in enumerate(vectors)]
        aids = aid_table_of_columns(columns, pairs)
    return Rows(times, _array("gyro", gyro, shape), _array("accel", accel, shape), field, ages, aids)


def _pair(name: str, pair: Any, shape: tuple[int, ...]) -> tuple[Array, Array]:
    try:
        body, world = pair
        is_fixed = np.shape(world) == (3,)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a pair of arrays: (body, world)") from None
    world = np.broadcast_to(_array(f"the world of {name}", world, (3,) if is_fixed else shape), shape)
    body = _array(f"the body of {name}", body, shape)
    if (~world.any(axis=1) & (is_fixed | np.isfinite(body).all(axis=1))).any():
        raise ValueError(f"the world of {name} must not be zero: NaN is no reading")
    return body, world


def _array(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    try:
        array = np.require(value, float, ("C", "A", "W", "E"))  # one layout, so that numba compiles once
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers: {error}") from None
    if array.shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, a row for each time in t, not {array.shape}")
    return array


def empty_track(length: int) -> Track:
    # In one piece, which numpy puts on huge pages: faulting in small ones is slow.
    shapes = {"quaternion_wxyz": (4,), "gyro_bias": (3,), "sigma": (3,), "covariance": (3, 3)}
    free = np.empty(length * sum(map(math.prod, shapes.values())))
    arrays: dict[str, Any] = {name: np.empty(length, bool) for name in Track._fields if name not in shapes}
    for name, shape in shapes.items():
        size = length * math.prod(shape)
        arrays[name], free = free[:size].reshape(length, *shape), free[size:]
    return Track(**arrays)
