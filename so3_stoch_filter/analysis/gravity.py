"""What the accelerometer's readings of gravity say of its scale, its offset and its sign."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..core.admit import GRAVITY, MIN_ACCEL
from ..geometry import axes
from ..geometry.rotations import Array
from ..health.units import is_calm, typical_size
from ..health.windows import Windows
from ..settings import Settings
from .finding import Finding

_ODD_SIZE = 0.25  # of gravity: too much for an offset
_OFFSET = 0.15  # m/s²: gravity itself varies by 0.03 over the Earth, and an offset this large tilts by nearly 1°
_START = 20  # windows: the first second
_MIN_DIP = math.radians(15.0)  # nearer to level, hard iron can decide the sign


def length_finding(seen: Windows, forces: Sequence[Array]) -> Finding:
    """`forces` has the mean of each rest."""
    rests = _length_in_each_pose(forces, seen.accel)
    size = float(np.median(rests)) if rests else typical_size(seen.accel)
    if abs(size / GRAVITY - 1.0) > _ODD_SIZE and (rests or is_calm(seen)):
        return Finding("gravity", f"{size:.2f} m/s², which is no known unit's: set accel_scale", True)
    if not rests:
        return Finding("gravity", f"{size:.2f} m/s² in motion; only a rest can show an offset")
    low, high = f"{min(rests):.2f}", f"{max(rests):.2f}"
    text = f"{low if low == high else f'{low} to {high}'} m/s² at rest"
    if max(abs(length - GRAVITY) for length in rests) < _OFFSET:
        return Finding("gravity", text)
    remedy = "rest it for a few seconds on each of its six sides, and run so3_filter calibrate on that recording"
    return Finding("gravity", f"{text}, not {GRAVITY:.2f}, so the accelerometer has an offset or gain: {remedy}", True)


def _length_in_each_pose(forces: Sequence[Array], accel: Array) -> list[float]:
    """The one nearest to gravity, of each rest's and the usual one: a lift passes for rest, but an offset stays."""
    poses: dict[tuple[float, ...], list[float]] = {}
    for force in forces:
        length = float(np.linalg.norm(force))
        poses.setdefault(tuple(np.round(force / max(length, MIN_ACCEL))), []).append(length)
    sizes = np.linalg.norm(accel, axis=1)
    directions = np.round(accel / sizes.clip(MIN_ACCEL)[:, None])
    for pose, lengths in poses.items():
        if (posed := (directions == pose).all(axis=1)).any():
            lengths.append(float(np.median(sizes[posed])))
    return [min(lengths, key=lambda length: abs(length - GRAVITY)) for lengths in poses.values()]


def first_force(seen: Windows) -> Array | None:
    start = seen.accel[np.isfinite(seen.accel[:, 0])][:_START]
    return start.mean(axis=0) if len(start) else None


def up_finding(seen: Windows, settings: Settings, trust_field: bool) -> Iterator[Finding]:
    """A force and its negative turn alike. Only the mounting tells them apart, or the dip and the hemisphere.

    This knows neither, so it is never a problem by itself.
    """
    if (force := first_force(seen)) is None:
        return
    axis = int(np.abs(force).argmax())
    inverted = bool(force[axis] < 0.0)
    text = f"{'-' if inverted else '+'}{'xyz'[axis]} points up at the start"
    negated = axes.from_matrix(-axes.to_matrix(settings.accel_axes))
    remedy = f'the accelerometer has the wrong sign: set accel_axes: "{negated}"'
    rise = _field_elevation(seen) if trust_field else math.nan
    if rise > _MIN_DIP:
        text += f", and the field {math.degrees(rise):.0f}° above the horizon, as it does south of the magnetic equator"
        otherwise = (
            f"if that axis really pointed down, {remedy}; if not, and this is the north, check mag_axes and iron"
        )
        yield Finding("up", f"{text}; {otherwise}")
    elif inverted and not rise < -_MIN_DIP:
        yield Finding("up", f"{text}; if it really pointed down, {remedy}")
    else:
        yield Finding("up", text)


def _field_elevation(seen: Windows) -> float:
    with np.errstate(all="ignore"):
        lengths = np.linalg.norm(seen.accel, axis=1) * np.linalg.norm(seen.mag, axis=1)
        sines = np.sum(seen.accel * seen.mag, axis=1) / lengths
    sines = sines[np.isfinite(sines)].clip(-1.0, 1.0)
    return math.asin(np.median(sines)) if len(sines) else math.nan
