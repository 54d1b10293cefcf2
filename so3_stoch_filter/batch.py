"""The filter on whole arrays: the same core, compiled where numba is installed and that pays."""

from numpy.typing import ArrayLike

from .engine.row_engine import RowEngine
from .engine.rows import Track, checked_rows
from .engine.smoother import passes
from .settings import Settings

_DEFAULTS = Settings()
_MEMORY = 1 << 29  # bytes, about two hours' worth, beyond which `smooth` works in a temporary file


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
) -> Track:
    """Filter a recording: (N,) seconds, and (N, 3) rad/s, m/s² and a field in any unit.

    `body_velocity` (N, 3) and `yaw_rate` (N,) are the base's, on its own axes. The antenna's
    `world_velocity` and `world_position` (N, 3) and the base's `heading` (N,) are in `world_frame`.
    NaN is no reading, in these and in a row of `mag`.
    A refused sample repeats the row before it.
    """
    rows = checked_rows(
        t,
        gyro,
        accel,
        mag,
        body_velocity=body_velocity,
        yaw_rate=yaw_rate,
        world_velocity=world_velocity,
        heading=heading,
        world_position=world_position,
    )
    return RowEngine(settings or _DEFAULTS).advance(rows)[0]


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
) -> Track:
    """As `estimate`, but each row gains from those after it too."""
    aids = {"body_velocity": body_velocity, "yaw_rate": yaw_rate, "world_velocity": world_velocity, "heading": heading}
    rows = checked_rows(t, gyro, accel, mag, None, None, world_position=world_position, **aids)
    tracks = [each.advance(rows, upcoming=len(rows.t))[0] for each in passes(settings or _DEFAULTS, _MEMORY)]
    return tracks[-1]
