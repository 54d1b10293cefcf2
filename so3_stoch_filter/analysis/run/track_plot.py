"""The picture of `so3_filter run --plot`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter
from numpy.typing import NDArray

from ...core.vector import ZERO
from ...engine.rows import Track
from ...geometry import rotations
from ...geometry.rotations import Array
from ...settings import Settings
from .. import plots, score
from ..plots import ANGLES, COLOURS
from ..survey import ThinnedTrack
from .reference import Comparison

_SPANS = (("at rest", "0.6", (0.0, 0.04)), ("field distrusted", "#e69f00", (0.96, 1.0)))  # as bars along the edges
_ONE_AXIS, _TWO_AXES = 1.96, 2.45  # standard deviations that hold 95%
_LEAST_SIGMA = 1e-3  # below this, σ̂ adds next to nothing to gains of about 1
_GAP_STEPS, _GAP_SHARE = 5, 0.002  # a gap is so many usual steps long, and so much of the axis: two pixels
_LOW = 0.7  # the height of a panel of less interest
_INK = "0.25"


class Against(NamedTuple):
    """The reference and our errors, in degrees along the plot's time axis."""

    t: Array
    angles: Array
    inclination: Array
    heading: Array
    offsets: Array  # that are added to the reference's yaw, and so are missing from `heading`


def against(shown: ThinnedTrack, comparison: Comparison, mounting_rpy: Sequence[float] = ZERO) -> Against:
    pairs = comparison.pairs
    axis, row = plots.elapsed(shown.t), shown.row_of(pairs.sample)
    t = axis[row] + (pairs.t - shown.t[row]).clip(0.0, np.diff(axis, append=axis[-1])[row])
    headings = comparison.headings
    offsets = headings.offsets if headings.hides else np.zeros(len(t))
    heading = headings.offsets - offsets + headings.rest
    angles = plots.euler_degrees(rotations.of_base(pairs.reference_wxyz, mounting_rpy)) + np.outer(offsets, (0, 0, 1))
    inclination = np.degrees(score.angles(pairs.error_wxyz)[:, 2])
    return Against(t, angles, inclination, _wrapped(heading, -180.0), offsets)


def draw(path: Path, title: str, shown: ThinnedTrack, comparison: Comparison, settings: Settings) -> None:
    """The base's attitude, its errors or else its bounds, the bias, and σ̂ where it acts."""
    t, rows = plots.elapsed(shown.t), shown.track
    rows = rows._replace(quaternion_wxyz=rotations.of_base(rows.quaternion_wxyz, settings.mounting_rpy))
    other = against(shown, comparison, settings.mounting_rpy) if comparison.count else None
    heights = {f"{name} (°)": 1.0 for name in ANGLES}
    heights |= {"inclination error (°)": 1.0, "heading error (°)": 1.0} if other else {"95% bound (°)": _LOW}
    heights["gyro bias (°/s)"] = _LOW
    if (np.abs(rows.sigma) > _LEAST_SIGMA).any():
        heights[plots.SIGMA] = 1.0
    figure, axes = plots.panels(list(heights), title, list(heights.values()))
    bounds = np.degrees(_ONE_AXIS * _euler_deviations(rows.quaternion_wxyz, rows.covariance)).clip(max=180)
    _draw_angles(axes[:3], t, rows, bounds, other)
    if other:
        _draw_errors(axes[3:5], t, rows.covariance, other, comparison)
    else:
        _draw_bounds(axes[3], t, bounds)
    for panel, values in zip(axes[5 if other else 4 :], (np.degrees(rows.gyro_bias), rows.sigma), strict=False):
        plots.draw_axes(panel, *with_gaps(t, values))
    figure.align_ylabels()
    figure.savefig(path, dpi=100)


def with_gaps(t: Array, values: NDArray[Any]) -> tuple[Array, Array]:
    """With a row of NaN in each gap, so that no line is drawn where nothing is known."""
    steps = np.diff(t)
    longest = max(_GAP_STEPS * np.median(steps), _GAP_SHARE * (t[-1] - t[0])) if len(steps) else 0.0
    gaps = np.flatnonzero(steps > longest) + 1
    return np.insert(t, gaps, t[gaps]), np.insert(values.astype(float), gaps, np.nan, axis=0)


def _wrapped(angle: Array, lowest: float) -> Array:
    """Into the turn that starts at `lowest`, with a break where it wraps."""
    return plots.broken((angle - lowest) % 360 + lowest)


def _draw_angles(axes: Any, t: Array, rows: Track, bounds: Array, other: Against | None) -> None:
    angles = plots.euler_degrees(rows.quaternion_wxyz)
    for index, panel in enumerate(axes):
        angle, bound = angles[:, index], bounds[:, index]
        # From 0° to 360° if it then wraps less often, as the roll of a sensor that is upside down does.
        lowest = -180.0 if np.isnan(_wrapped(angle, -180.0)).sum() <= np.isnan(_wrapped(angle, 0.0)).sum() else 0.0
        x, angle = with_gaps(t, _wrapped(angle, lowest))
        panel.plot(x, angle, color=COLOURS[0], linewidth=0.9, label="estimate", zorder=3)
        if other:
            curve = with_gaps(other.t, _wrapped(other.angles[:, index], lowest))
            (line,) = panel.plot(*curve, color=COLOURS[1], linewidth=1.1, label="reference")
        low, high = panel.get_ylim()
        margin = min(float(np.median(bound)), 0.1 * (high - low))
        panel.set_ylim(low - margin, high + margin)
        _band(panel, x, angle - with_gaps(t, bound)[1], angle + with_gaps(t, bound)[1])
        for flag, (name, colour, heights) in zip((rows.at_rest, rows.field_distrusted), _SPANS, strict=True):
            if flag.any():
                span = {"transform": panel.get_xaxis_transform(), "linewidth": 0, "zorder": 1}
                panel.fill_between(x, *heights, where=with_gaps(t, flag)[1] == 1, color=colour, label=name, **span)
    plots.legend(axes[0])
    if other and other.offsets.any():
        by = "anew\nafter each reset" if np.ptp(other.offsets) else f"\nby {round(other.offsets[0], 1) + 0.0:.1f}°"
        plots.legend(axes[2], handles=[line], labels=[f"reference, turned {by}"])


def _draw_errors(axes: Any, t: Array, covariance: Array, other: Against, comparison: Comparison) -> None:
    x, variances = with_gaps(t, np.diagonal(covariance, axis1=1, axis2=2))
    level = np.degrees(_TWO_AXES * np.sqrt(variances[:, :2].mean(axis=1))).clip(max=180)
    about_up = np.degrees(_ONE_AXIS * np.sqrt(variances[:, 2])).clip(max=180)
    _, heading, inclination = comparison.rms
    about = f"RMS {heading:.2f}°"
    if other.offsets.any():
        about = f"RMS {comparison.headings.spread:.2f}°\nonce turned"
    curves = ((other.inclination, level, 0.0, f"RMS {inclination:.2f}°"), (other.heading, about_up, -1.0, about))
    for panel, (error, bound, side, label) in zip(axes, curves, strict=True):
        panel.plot(*with_gaps(other.t, error), color=_INK, linewidth=0.7, label=label)
        _band(panel, x, side * bound, bound)
        # The bound is in view, unless it is so wide that the error would be flat.
        largest = max(float(np.nanmax(np.abs(error))), 0.01)
        top = 1.1 * np.clip(1.2 * np.nanmedian(bound), largest, 4 * largest)
        panel.set_ylim(side * top, top)
        plots.legend(panel)


def _draw_bounds(panel: Any, t: Array, bounds: Array) -> None:
    for bound, colour, name in zip(bounds.T, COLOURS, ANGLES, strict=True):
        panel.semilogy(*with_gaps(t, bound), color=colour, linewidth=1, label=name)
    panel.yaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:g}", minor_formatter=NullFormatter())
    plots.legend(panel)


def _band(panel: Any, t: Array, low: Array, high: Array) -> None:
    panel.fill_between(t, low, high, color=COLOURS[0], alpha=0.17, linewidth=0, label="95% bound")


def _euler_deviations(attitude: Array, covariance: Array) -> Array:
    """From errors about the world's axes to those of roll, pitch and yaw."""
    _, pitch, yaw = np.radians(plots.euler_degrees(attitude)).T
    roll_axis = np.stack([np.cos(yaw), np.sin(yaw), 0 * yaw], axis=1) / np.cos(pitch)[:, None].clip(1e-3)
    pitch_axis = np.stack([-np.sin(yaw), np.cos(yaw), 0 * yaw], axis=1)
    jacobian = np.stack([roll_axis, pitch_axis, roll_axis * np.sin(pitch)[:, None] + (0, 0, 1)], axis=1)
    return np.asarray(np.sqrt(np.einsum("nij,njk,nik->ni", jacobian, covariance, jacobian)))
