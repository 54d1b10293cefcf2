"""The filter on whole arrays: the same core, compiled where numba is installed and that pays."""

from numpy.typing import ArrayLike

from .engine.engine import Engine
from .engine.rows import Track, checked_rows
from .settings import Settings


def estimate(
    t: ArrayLike, gyro: ArrayLike, accel: ArrayLike, mag: ArrayLike | None = None, settings: Settings | None = None
) -> Track:
    """Filter a recording: (N,) seconds, and (N, 3) rad/s, m/s² and a field in any unit.

    A NaN row of `mag` means no reading. A refused sample repeats the row before it.
    """
    track, _ = Engine(settings or Settings()).advance(checked_rows(t, gyro, accel, mag))
    return track
