"""Fits hard and soft iron to a recording of the sensor being turned."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import polar
from scipy.optimize import least_squares

from ...engine.rows import Rows
from ...engine.tuning import calibration
from ...errors import InputError
from ...geometry import rotations
from ...geometry.rotations import Array
from ...recordings.source import Progress, Source, filtered
from ...settings import Settings
from ..survey import Thinned

_MAX_READINGS = 20_000
_MIN_READINGS = 50
_LEVEL = np.radians(10)  # of tilt, within which the sensor is on the floor
_MAX_HEADING_GAP = np.radians(60)
# How well the directions pin an ellipsoid down, from 0 to 1 for the whole sphere. A hemisphere has 0.07.
_MIN_COVERAGE = 0.03
_MAX_SPREAD = 0.1  # of the strength, after the fit
_MAX_STRETCH = 3.0
_LEAST_GAIN = 0.9  # the share of the spread that a fit worth having leaves at most
_FROZEN = "the magnetometer's reading never changes: check its driver"


class Readings(NamedTuple):
    t: Array
    mag: Array
    attitude: Array  # from the gyro and the accelerometer alone


class Fit(NamedTuple):
    """The corrected field is `matrix @ (reading - offset)`."""

    offset: Array
    matrix: Array
    axis: Sequence[float] = ()  # up on the IMU's axes, if the fit is planar

    @property
    def planar(self) -> bool:
        return bool(self.axis)

    def apply(self, mag: Array) -> Array:
        return np.asarray((mag - self.offset) @ self.matrix.T)

    def parameters(self, settings: Settings) -> dict[str, Any]:
        """A mirroring or turn that the user's own matrix makes is kept."""
        turn = polar(np.reshape(settings.mag_soft_iron, (3, 3)))[0]
        offsets = {f"mag_bias_{axis}": float(value) for axis, value in zip("xyz", self.offset, strict=True)}
        matrix = (turn @ self.matrix).round(6).ravel().tolist()
        return offsets | {"mag_soft_iron": matrix, "mag_fit_axis": list(self.axis or (0.0, 0.0, 0.0))}


def collect(
    source: Source, settings: Settings, progress: Progress, also: Callable[[Rows], None] = lambda _: None
) -> tuple[Readings, list[str]]:
    """The magnetometer's readings, and the recording's notes. `also` is shown every row."""
    six_axis = replace(
        settings,
        platform="any",
        use_mag=False,
        world_frame="enu",
        mag_reference=None,
        conditioning=True,
        stateless=False,
    )
    kept = Thinned(_MAX_READINGS)
    source = source.unaided()
    with source.open() as recording:
        for piece in filtered(source, recording, six_axis, progress):
            t, mag, attitude = piece.chunk.rows.t, piece.chunk.rows.mag, piece.track.quaternion_wxyz
            usable = (np.abs(mag) < 1e12).all(axis=1) & mag.any(axis=1) & np.isfinite(attitude[:, 0])
            also(piece.chunk.rows)
            kept.add(t[usable], mag[usable], attitude[usable])
        return Readings(*kept.columns), recording.notes()


def spread(field: Array) -> float:
    strength = np.linalg.norm(field, axis=1)
    return float(strength.std() / strength.mean())


def helps(before: Array, after: Array) -> bool:
    return spread(after) < _LEAST_GAIN * spread(before)


def fit_iron(readings: Readings, settings: Settings) -> Fit:
    """Raises InputError, naming the motion that is missing, if the readings cannot tell."""
    if len(readings.t) < _MIN_READINGS:
        raise InputError(f"there are {len(readings.t)} usable magnetometer readings, and a fit needs {_MIN_READINGS}")
    if (readings.mag == readings.mag[0]).all() and np.ptp(readings.attitude, axis=0).max() > 0.1:
        raise InputError(_FROZEN)
    up = rotations.rotate(rotations.conjugate(readings.attitude), (0.0, 0.0, 1.0))
    usual_up = np.median(up, axis=0)
    usual_up /= max(float(np.linalg.norm(usual_up)), 1e-9)
    level = up @ usual_up > np.cos(_LEVEL)
    # The tilted part is tried apart too, or a long wait on the table would outweigh the turning.
    if _covers(readings.mag[~level], up[~level]) or (level.mean() <= 0.9 and _covers(readings.mag, up)):
        fit = Fit(*_ellipsoid(readings.mag))
    elif level.mean() > 0.9:
        to_mag = np.linalg.inv(polar(np.array(calibration(settings).mag_matrix))[0])
        fit = _fit_plane(readings.mag[level], up[level] @ to_mag.T, readings.attitude[level])
        fit = fit._replace(axis=(usual_up.round(4) + 0.0).tolist())
    else:
        raise InputError(f"too little coverage: {_missing_motion(up)}; or keep it level for a planar fit")
    strength = np.linalg.norm(fit.apply(readings.mag), axis=1)
    scatter = 1.48 * np.median(np.abs(strength / np.median(strength) - 1.0))
    if not scatter < _MAX_SPREAD or np.linalg.cond(fit.matrix) > _MAX_STRETCH:
        raise InputError("no hard and soft iron explain this field: record again, away from steel, magnets and motors")
    return fit


def _covers(mag: Array, up: Array) -> bool:
    """Whether these readings pin down a whole ellipsoid."""
    if len(mag) < _MIN_READINGS or np.linalg.eigvalsh(np.cov(up.T))[1] <= 0.01:  # or noise could pass for a sphere
        return False
    around = mag - _sphere(mag)[0]
    return _coverage(around / np.linalg.norm(around, axis=1, keepdims=True)) >= _MIN_COVERAGE


def _missing_motion(up: Array) -> str:
    never = [
        f"{sign}{axis}"
        for i, axis in enumerate("xyz")
        for sign, side in zip("+-", (1, -1), strict=True)
        if (side * up[:, i]).max() < 0.7
    ]
    poses = f"its {', '.join(never)} upwards" if never else "each of its six sides up"
    return f"hold the sensor with {poses}, and turn it through a full circle in each pose"


def _fit_plane(mag: Array, up: Array, attitude: Array) -> Fit:
    """What lies along the vertical cannot be told from the Earth's field, and is left alone."""
    turns = rotations.multiply(attitude, rotations.conjugate(attitude[0]))
    headings = np.sort(2.0 * np.arctan2(turns[:, 3], turns[:, 0]) % (2 * np.pi))
    gap = np.diff(headings, append=headings[0] + 2 * np.pi).max()
    if gap > _MAX_HEADING_GAP:
        raise InputError(
            f"too little coverage: the sensor stayed level and turned through only {360 - np.degrees(gap):.0f}°: "
            "turn it through a full circle, and for a full fit tilt and roll it as well"
        )
    axis = up.mean(axis=0) / np.linalg.norm(up.mean(axis=0))
    plane = np.linalg.svd(axis[None])[2][1:]
    levelled = mag - (mag @ axis)[:, None] * (up - axis)
    offset, matrix = _ellipsoid(levelled @ plane.T)
    return Fit(offset @ plane, plane.T @ matrix @ plane + np.outer(axis, axis))


def _coverage(directions: Array) -> float:
    """The smallest singular value of the spherical harmonics up to degree 2, each place counted once."""
    _, once = np.unique(np.round(directions * 5), axis=0, return_index=True)
    x, y, z = directions[once].T
    second = [x * y, y * z, z * x, (x * x - y * y) / 2, (3 * z * z - 1) / 12**0.5]
    harmonics = np.column_stack([np.ones(len(x)), 3**0.5 * directions[once], 15**0.5 * np.column_stack(second)])
    return float(np.linalg.svd(harmonics, compute_uv=False)[-1] / len(x) ** 0.5) if len(x) > 9 else 0.0


def _sphere(points: Array) -> tuple[Array, float]:
    mean, size = points.mean(axis=0), max(float(points.std(axis=0).max()), 1e-300)
    scaled = (points - mean) / size
    solution = np.linalg.lstsq(
        np.column_stack([2 * scaled, np.ones(len(points))]), np.sum(scaled**2, axis=1), rcond=None
    )[0]
    centre = mean + size * solution[:-1]
    return centre, float(np.median(np.linalg.norm(points - centre, axis=1)))


def _ellipsoid(points: Array) -> tuple[Array, Array]:
    """The centre, and the symmetric matrix of determinant 1 that makes the points round. In 2 or 3 dimensions."""
    centre, radius = _sphere(points)
    if not radius > 0.0:
        raise InputError(_FROZEN)
    scaled, size = (points - centre) / radius, points.shape[1]
    upper = np.triu_indices(size)

    def unpack(values: Array) -> tuple[Array, Array]:
        matrix = np.zeros((size, size))
        matrix[upper] = matrix[upper[::-1]] = values[size:]
        return values[:size], matrix

    def distances(values: Array) -> Array:
        """From the surface, in the readings' own space: or shrinking the matrix would pay."""
        offset, matrix = unpack(values)
        corrected = (scaled - offset) @ matrix
        length = np.linalg.norm(corrected, axis=1)
        return np.asarray((length - 1.0) * length / np.linalg.norm(corrected @ matrix, axis=1).clip(1e-9))

    values = np.concatenate([np.zeros(size), np.eye(size)[upper]])
    for _ in range(2):  # the second time, outliers are judged by the noise that the first has shown
        noise = max(1.48 * float(np.median(np.abs(distances(values)))), 1e-4)
        values = least_squares(distances, values, loss="cauchy", f_scale=3 * noise).x
    offset, matrix = unpack(values)
    return centre + radius * offset, matrix / abs(np.linalg.det(matrix)) ** (1 / size)
