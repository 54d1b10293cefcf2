"""The filter on whole arrays: the same core, compiled where numba is installed and that pays."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .engine.aids import AID_KINDS, vector_weights
from .engine.row_engine import RowEngine
from .engine.rows import Track, checked_rows
from .engine.smoother import passes
from .settings import Settings

_DEFAULTS = Settings()
_MEMORY = 1 << 29  # bytes, about two hours' worth, beyond which `smooth` works in a temporary file

Vectors = Sequence[tuple[ArrayLike, ArrayLike]] | None


def estimate(
    t: ArrayLike,
    gyro: ArrayLike,
    accel: ArrayLike,
    mag: ArrayLike | None = None,
    settings: Settings | None = None,
    *,
    body_velocity: ArrayLike | None = None,
    yaw_rate: ArrayLike | None = None,
    world_velocity: ArrayLike | None = None,
    heading: ArrayLike | None = None,
    world_position: ArrayLike | None = None,
    vectors: Vectors = None,
) -> Track:
    """Filter a recording: (N,) seconds, and (N, 3) rad/s, m/s² and a field in any unit.

    `body_velocity` (N, 3) and `yaw_rate` (N,) are the base's, on its own axes. The antenna's
    `world_velocity` and `world_position` (N, 3) and the base's `heading` (N,) are in `world_frame`.
    Each of the `vectors` is a known direction: (N, 3) on the IMU's axes, and (3,) or (N, 3) in `world_frame`.
    NaN is no reading, in these and in a row of `mag`. A refused sample repeats the row before it.
    """
    settings, aids = settings or _DEFAULTS, _named(body_velocity, yaw_rate, world_velocity, heading, world_position)
    rows = checked_rows(t, gyro, accel, mag, None, None, _weighted(vectors, settings), **aids)
    return RowEngine(settings).advance(rows)[0]


def smooth(
    t: ArrayLike,
    gyro: ArrayLike,
    accel: ArrayLike,
    mag: ArrayLike | None = None,
    settings: Settings | None = None,
    *,
    body_velocity: ArrayLike | None = None,
    yaw_rate: ArrayLike | None = None,
    world_velocity: ArrayLike | None = None,
    heading: ArrayLike | None = None,
    world_position: ArrayLike | None = None,
    vectors: Vectors = None,
) -> Track:
    """As `estimate`, but each row gains from those after it too."""
    settings, aids = settings or _DEFAULTS, _named(body_velocity, yaw_rate, world_velocity, heading, world_position)
    rows = checked_rows(t, gyro, accel, mag, None, None, _weighted(vectors, settings), **aids)
    return [each.advance(rows, upcoming=len(rows.t))[0] for each in passes(settings, _MEMORY)][-1]


def _named(*columns: ArrayLike | None) -> dict[str, ArrayLike | None]:
    return dict(zip(AID_KINDS, columns, strict=True))


def _weighted(vectors: Vectors, settings: Settings) -> list[tuple[Any, float]]:
    pairs = [] if vectors is None else list(vectors)
    return list(zip(pairs, vector_weights(len(pairs), settings), strict=True))
