"""The filter on whole arrays: the same core, compiled where numba is installed."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .core.stream import Stream
from .engine import loop
from .engine.engine import Engine
from .engine.loop import Array, Rows, Track
from .settings import Settings


def estimate(
    t: ArrayLike, gyro: ArrayLike, accel: ArrayLike, mag: ArrayLike | None = None, settings: Settings | None = None
) -> Track:
    """Filter a recording: (N,) seconds, and (N, 3) rad/s, m/s² and a field in any unit.

    A NaN row of `mag` means no reading. A refused sample repeats the row before it.
    """
    return _advance(Engine(settings or Settings()), _rows(t, gyro, accel, mag))[0]


def _rows(t: ArrayLike, gyro: ArrayLike, accel: ArrayLike, mag: ArrayLike | None, mag_age: Array | None = None) -> Rows:
    times = _array("t", t, (np.size(t),))
    shape = (len(times), 3)
    field = np.full(shape, np.nan) if mag is None else _array("mag", mag, shape)
    ages = np.zeros(len(times)) if mag_age is None else _array("mag_age", mag_age, times.shape)
    return Rows(times, _array("gyro", gyro, shape), _array("accel", accel, shape), field, ages)


def _array(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Array:
    try:
        array = np.require(value, float, ("C", "A", "W", "E"))  # one layout, so that numba compiles once
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of numbers: {error}") from None
    if array.shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, a row for each time in t, not {array.shape}")
    return array


def _advance(engine: Engine, rows: Rows, compiled: bool = True) -> tuple[Track, NDArray[np.int8]]:
    """Run more rows through `engine`. Returns their track, and what became of each."""
    n = len(rows.t)
    flags = np.empty((3, n), dtype=bool)
    # In one piece, which numpy puts on huge pages: faulting in small ones is slow.
    quaternion, bias, sigma, covariance = np.split(np.empty(19 * n), [4 * n, 7 * n, 10 * n])
    track = Track(
        quaternion.reshape(n, 4), bias.reshape(n, 3), sigma.reshape(n, 3), covariance.reshape(n, 3, 3), *flags
    )
    verdicts = np.empty(n, dtype=np.int8)
    run = _fastest_loop() if compiled else loop.run
    engine.stream = run(engine.stream, rows, engine.tuning, engine.work, track, verdicts)
    return track, verdicts


@cache
def _fastest_loop() -> Callable[..., Stream]:
    try:
        from .engine.compiled import run
    except ImportError:
        return loop.run
    return run
