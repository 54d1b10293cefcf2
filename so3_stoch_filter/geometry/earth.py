"""Latitude and longitude as metres east and north."""

import math

_RADIUS, _SQUARED_ECCENTRICITY = 6378137.0, 6.69437999e-3  # of WGS 84

EAST_NORTH = {"enu": ((1, 0), (0, 1)), "ned": ((0, 1), (1, 0)), "nwu": ((0, -1), (1, 0))}
"""For each `world_frame`, east and north as its x and y."""


def is_place(latitude: float, longitude: float) -> bool:
    """A receiver that knows nothing yet sends two zeros."""
    return abs(latitude) <= 90.0 and abs(longitude) <= 360.0 and (latitude, longitude) != (0.0, 0.0)


class Path:
    """Adds up the steps between places, each on its own tangent plane. So north stays north, however far it goes."""

    def __init__(self) -> None:
        self._last: tuple[float, float] | None = None
        self._east = self._north = 0.0

    def to(self, latitude: float, longitude: float) -> tuple[float, float]:
        """Takes degrees, and gives metres east and north of the first place."""
        before, self._last = self._last or (latitude, longitude), (latitude, longitude)
        middle = math.radians(0.5 * (latitude + before[0]))
        flattening = 1.0 - _SQUARED_ECCENTRICITY * math.sin(middle) ** 2
        across = _RADIUS / math.sqrt(flattening)  # the radius of curvature from west to east
        self._east += math.radians(math.remainder(longitude - before[1], 360.0)) * across * math.cos(middle)
        self._north += math.radians(latitude - before[0]) * across * (1.0 - _SQUARED_ECCENTRICITY) / flattening
        return self._east, self._north
