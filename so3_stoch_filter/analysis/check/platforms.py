"""The platform and the mounting that a recording shows. It would rather say nothing than something wrong."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.admit import MIN_ACCEL
from ...geometry import euler
from ...geometry.rotations import Array
from ...health.misfit import Times
from ...health.windows import Windows
from ...settings import Settings
from ..finding import Finding
from .wheel_fit import WheelFit, fit_wheels

_MIN_FLIGHT = 20.0  # s
_LIKELY_FLIGHT, _SURE_FLIGHT = 0.75, 0.9  # of the motion. A fixed wing reaches 0.6, and so does a swinging arm
_MAX_FLIGHT_TIPPING = 1.2  # rad/s RMS. An arm that swings leans as a multirotor does, but faster
_NEAR_UP = math.radians(15.0)  # the mean lean of a flight against the wind
_NEAR = math.radians(8.0)  # as far as the mean slope and the fit may put a mounting off


class _Bounds(NamedTuple):
    """On a `WheelFit`. Cars leave under 0.03 unexplained, and nothing held in a hand under 0.1."""

    stretches: int
    unexplained: float
    contrast: float
    forwards: float
    tipping: float

    def admit(self, fit: WheelFit) -> bool:
        is_clear = fit.stretches >= self.stretches and fit.contrast > self.contrast and fit.forwards > self.forwards
        return is_clear and fit.unexplained < self.unexplained and fit.tipping < self.tipping


_LIKELY_WHEELS = _Bounds(stretches=3, unexplained=0.1, contrast=2.5, forwards=0.7, tipping=0.5)
_SURE_WHEELS = _Bounds(stretches=8, unexplained=0.05, contrast=5.0, forwards=0.85, tipping=0.35)


class Shown(NamedTuple):
    platform: str
    axes: Array  # the base's forward, left and up in the sensor, as rows
    is_sure: bool


def platform_shown(seen: Windows, times: Times) -> Shown | None:
    """`seen` is as the filter sees it, without the gyro's bias."""
    if (up := _mean_up(seen)) is None:
        return None
    if (fit := fit_wheels(seen, up)) and _LIKELY_WHEELS.admit(fit):
        axes = _base_axes(fit.forward, up)
        square = _base_axes(_nearest_axis(fit.forward), _nearest_axis(up))
        return Shown("wheeled", square if _agree(square, axes, _NEAR) else axes, _SURE_WHEELS.admit(fit))
    tipping = math.sqrt(np.cross(seen.gyro, up).var(axis=0).sum())
    if times.flight > max(_MIN_FLIGHT, _LIKELY_FLIGHT * times.moving) and tipping < _MAX_FLIGHT_TIPPING:
        is_square = _agree(_nearest_axis(up), up, _NEAR_UP)
        up = _nearest_axis(up) if is_square else up
        across = np.eye(3)[int(abs(up[0]) > math.sqrt(0.5))]  # any forward will do: x, unless that is up
        is_sure = is_square and times.flight > _SURE_FLIGHT * times.moving
        return Shown("multirotor", _base_axes(np.cross(np.cross(up, across), up), up), is_sure)
    return None


def square_mountings(seen: Windows) -> list[tuple[float, ...]]:
    """The four in quarter turns that have the right axis up. None if the sensor is askew."""
    if (up := _mean_up(seen)) is None or not _agree(_nearest_axis(up), up, _NEAR_UP):
        return []
    up = _nearest_axis(up)
    return [_angles(_base_axes(sign * axis, up)) for axis in np.eye(3) if not axis @ up for sign in (1.0, -1.0)]


def suggest_platform(shown: Shown, settings: Settings) -> tuple[Finding, Settings]:
    """The settings change only if the recording leaves no doubt, and never in what the user has chosen."""
    rolls, known = shown.platform == "wheeled", euler.to_matrix(settings.mounting_rpy)
    text = "it goes where it points, as on wheels" if rolls else "it accelerates by leaning, as a multirotor does"
    changes = {} if settings.platform == shown.platform else {"platform": shown.platform}
    is_free = settings.platform in ("any", shown.platform)
    mounting = settings.mounting_rpy
    if not (_agree(known, shown.axes, _NEAR) if rolls else _agree(known[2], shown.axes[2], _NEAR_UP)):
        is_free = is_free and not any(mounting)
        mounting = list(_angles(shown.axes))
        caveat = "if it mostly drove forwards" if rolls else "whose yaw a flight does not show"
        changes["mounting_rpy"] = f"{mounting} ({caveat})"
    if not changes:
        return Finding("platform", f"{text}, which agrees with the parameters"), settings
    advice = " and ".join(f"{name}: {value}" for name, value in changes.items())
    if shown.is_sure and is_free:
        settings = replace(settings, platform=shown.platform, mounting_rpy=mounting)
        return Finding("platform", f"{text}, so the parameters below have {advice}"), settings
    return Finding("platform", f"{text}: if that is so, set {advice}"), settings


def _mean_up(seen: Windows) -> Array | None:
    forces = seen.accel[np.isfinite(seen.accel[:, 0])]
    if not len(forces) or (length := np.linalg.norm(forces.mean(axis=0))) < MIN_ACCEL:
        return None
    return np.asarray(forces.mean(axis=0) / length)


def _angles(axes: Array) -> tuple[float, ...]:
    return tuple(round(angle, 4) + 0.0 for angle in euler.from_matrix(axes))


def _base_axes(forward: Array, up: Array) -> Array:
    forward = forward / np.linalg.norm(forward)
    return np.asarray(np.array([forward, np.cross(up, forward), up]) + 0.0)  # or 180° could come out as -180°


def _nearest_axis(direction: Array) -> Array:
    return np.asarray(np.sign(direction) * np.eye(3)[np.abs(direction).argmax()])


def _agree(a: Array, b: Array, angle: float) -> bool:
    """For directions, or rows of them."""
    return bool((np.sum(a * b, axis=-1) > math.cos(angle)).all())
