"""The pictures that the commands draw."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .. import _rotations as rotations
from .._rotations import Array
from . import score

_ANGLES = ("roll", "pitch", "yaw")
COLOURS = ("#0072b2", "#d55e00", "#009e73")


def panels(labels: list[str], title: str) -> tuple[Figure, Any]:
    """Panels one above the other, over a shared time axis."""
    figure = Figure(figsize=(10, 1.7 * len(labels) + 0.8), layout="constrained")
    axes = figure.subplots(len(labels), sharex=True)
    figure.suptitle(title)
    for panel, label in zip(axes, labels, strict=True):
        panel.set_ylabel(label)
        panel.grid(alpha=0.3)
        panel.margins(x=0)
    axes[-1].set_xlabel("time (s)")
    return figure, axes


def legend(panel: Any) -> None:
    panel.legend(loc="center left", bbox_to_anchor=(1.0, 0.5), frameon=False)


def euler_degrees(quaternions: Array) -> Array:
    """With a break where an angle wraps, so that no line crosses the plot."""
    angles = np.degrees(rotations.to_euler(quaternions))
    angles[1:][np.abs(np.diff(angles, axis=0)) > 180] = np.nan
    return np.asarray(angles)


def draw_axes(panel: Any, t: Array, values: Array) -> None:
    for axis, name in enumerate("xyz"):
        panel.plot(t, values[:, axis], color=COLOURS[axis], linewidth=1, label=name)
    legend(panel)


def comparison(path: Path, t: Array, found: Array, reference: Array, label: str, variances: Array, bias: Array) -> None:
    figure, axes = panels(
        [*(f"{name} (°)" for name in _ANGLES), "error (°)", "gyro bias (°/s)"], f"The node against the {label}"
    )
    t = t - t[0]
    for panel, ours, theirs in zip(axes, euler_degrees(found).T, euler_degrees(reference).T, strict=False):
        panel.plot(t, theirs, color="0.75", linewidth=4, label=label)
        panel.plot(t, ours, color=COLOURS[0], linewidth=1.2, label="node")
    legend(axes[0])
    error, bound = (
        np.degrees(score.angles(score.difference(found, reference))[:, 0]),
        np.degrees(np.sqrt(variances.sum(axis=1))),
    )
    axes[3].fill_between(t, bound, color=COLOURS[0], alpha=0.15, linewidth=0, label="published SD")
    axes[3].plot(t, error, color=COLOURS[1], linewidth=1.2, label="error")
    axes[3].set_ylim(0, 1.2 * max(error.max(), 1.5 * float(np.median(bound))))
    legend(axes[3])
    draw_axes(axes[4], t, np.degrees(bias))
    figure.savefig(path, dpi=100)
