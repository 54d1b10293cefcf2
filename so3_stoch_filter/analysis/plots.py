"""The pictures that the commands draw."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from ..geometry import euler
from ..geometry.rotations import Array
from ..storage.files import replacing
from . import score

ANGLES = ("roll", "pitch", "yaw")
COLOURS = ("#0072b2", "#d55e00", "#009e73")
SIGMA = r"gain $\hat\sigma$"


def as_text(words: str) -> str:
    """So that matplotlib takes nothing in them for a formula, and meets no byte of a file's name that is no letter."""
    return "".join(each if each.isprintable() else "?" for each in words).replace("$", r"\$")


def attempt(path: Path, draw: Callable[[Path], None]) -> str:
    """What went wrong, if anything. A picture is never worth the result that it shows."""
    try:
        with replacing(path) as new, warnings.catch_warnings(), rc_context({"text.usetex": False}):
            warnings.filterwarnings("ignore", "Glyph")  # it draws a box for a letter that its font lacks
            draw(new)
    except Exception as error:  # matplotlib fails in many ways
        return f"the plot {path} could not be drawn: {' '.join(str(error).split())}"
    return ""


def panels(labels: list[str], title: str, heights: list[float] | None = None) -> tuple[Figure, Any]:
    """Panels one above the other, over a shared time axis. A usual panel's height is 1."""
    heights = heights or [1.0] * len(labels)
    figure = Figure(figsize=(10, 1.7 * sum(heights) + 0.8), layout="constrained")
    axes = figure.subplots(len(labels), sharex=True, height_ratios=heights)
    figure.suptitle(as_text(title))
    for panel, label in zip(axes, labels, strict=True):
        panel.set_ylabel(label)
        panel.grid(alpha=0.3)
        panel.margins(x=0)
    axes[-1].set_xlabel("time (s)")
    return figure, axes


def legend(panel: Any, **entries: Any) -> None:
    panel.legend(loc="center left", bbox_to_anchor=(1.0, 0.5), frameon=False, **entries)


def elapsed(t: Array) -> Array:
    """Seconds from the start, with jumps of the clock closed: one would squeeze all else into a pixel."""
    steps = np.diff(t, prepend=t[0])
    usual = float(np.median(steps))
    return np.cumsum(np.where((steps >= 0.0) & (steps <= usual * len(t)), steps, max(usual, 0.0)))


def euler_degrees(quaternions: Array) -> Array:
    return np.degrees([euler.from_quaternion(each) for each in quaternions.tolist()]).reshape(-1, 3)


def broken(angles: Array) -> Array:
    """With a break where an angle wraps, so that no line crosses the plot."""
    angles[1:][np.abs(np.diff(angles, axis=0)) > 180] = np.nan
    return angles


def draw_axes(panel: Any, t: Array, values: Array) -> None:
    for axis, name in enumerate("xyz"):
        panel.plot(t, values[:, axis], color=COLOURS[axis], linewidth=1, label=name)
    legend(panel)


def comparison(path: Path, t: Array, found: Array, reference: Array, label: str, variances: Array, bias: Array) -> None:
    figure, axes = panels(
        [*(f"{name} (°)" for name in ANGLES), "error (°)", "gyro bias (°/s)"], f"The node against the {label}"
    )
    t = t - t[0]
    for panel, ours, theirs in zip(
        axes, broken(euler_degrees(found)).T, broken(euler_degrees(reference)).T, strict=False
    ):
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


def calibration(path: Path, title: str, t: Array, before: Array, after: Array) -> None:
    """The field from three sides and its strength, relative to its mean strength after."""
    figure = Figure(figsize=(11, 7), layout="constrained")
    axes = figure.subplot_mosaic([["xy", "xz", "yz"], ["strength"] * 3], height_ratios=[3, 2])
    figure.suptitle(as_text(title))
    size, around = np.linalg.norm(after, axis=1).mean(), np.linspace(0, 2 * np.pi, 200)
    for field, colour, name in ((before / size, COLOURS[1], "before"), (after / size, COLOURS[0], "after")):
        for plane in ("xy", "xz", "yz"):
            axes[plane].plot(*(field[:, "xyz".index(axis)] for axis in plane), ".", color=colour, markersize=2)
        axes["strength"].plot(elapsed(t), np.linalg.norm(field, axis=1), color=colour, linewidth=1, label=name)
    for plane in ("xy", "xz", "yz"):
        axes[plane].plot(np.cos(around), np.sin(around), color="0.6", linewidth=0.8)
        axes[plane].set(
            xlabel=f"{plane[0]} ÷ strength", ylabel=f"{plane[1]} ÷ strength", aspect="equal", adjustable="datalim"
        )
    axes["strength"].set(xlabel="time (s)", ylabel="relative strength")
    axes["strength"].legend(ncols=2, frameon=False)
    figure.savefig(path, dpi=100)


def rests(path: Path, title: str, sides: list[str], before: Array, after: Array) -> None:
    """By how much each rest is off 1 g."""
    figure = Figure(figsize=(11, 4), layout="constrained")
    panel, places = figure.subplots(), np.arange(len(sides))
    figure.suptitle(as_text(title))
    panel.axhline(0.0, color="0.6", linewidth=0.8)
    panel.plot(places, before, "o", color=COLOURS[1], label="before")
    panel.plot(places, after, "o", color=COLOURS[0], label="after")
    panel.set(xticks=places, xticklabels=sides, xlabel="the side that is up", ylabel="reading − 1 g (m/s²)")
    panel.legend(ncols=2, frameon=False)
    figure.savefig(path, dpi=100)
