"""Draws the README's picture: the yaw error of simulated small robots, ours beside VQF's."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from vqf import VQF

from so3_stoch_filter import Settings, estimate
from so3_stoch_filter.analysis import score
from so3_stoch_filter.geometry.rotations import Array
from so3_stoch_filter.simulation.robots import Robot, robot

from ..robot_tables import NORTHS, REPORTED

ROBOTS = 40
PANELS = {  # with colours that are distinct to the colour-blind too
    "VQF: drift from the start": "#666666",
    "this filter, no settings: drift from the start": "#0072b2",
    "with odometry and GNSS fixes: error from north": "#009e73",
}


def yaw_errors(r: Robot) -> list[Array]:
    """In degrees, for each panel."""
    aids: dict[str, Any] = {name: r.aids[name] for name in NORTHS["fixes and odometry"][0]}
    aided = estimate(r.t, r.gyro, r.accel, None, Settings(platform="wheeled", **r.mounting), **aids)
    runs = (VQF(float(r.t[1])).updateBatch(r.gyro, r.accel)["quat6D"], estimate(r.t, r.gyro, r.accel)[0], aided[0])
    errors = (score.difference(each, r.truth_wxyz) for each in runs)
    theirs, ours, north = (np.degrees(np.unwrap(2.0 * np.arctan2(each[:, 3], each[:, 0]))) for each in errors)
    return [theirs - theirs[0], ours - ours[0], np.where(aided.settled, (north + 180.0) % 360.0 - 180.0, np.nan)]


def draw() -> Figure:
    figure = Figure(figsize=(11.0, 2.9), layout="constrained")
    panels = figure.subplots(1, len(PANELS), sharey=True)
    for r in map(robot, REPORTED[:ROBOTS]):
        for panel, colour, error in zip(panels, PANELS.values(), yaw_errors(r), strict=True):
            panel.plot(r.t / 60.0, error, color=colour, linewidth=0.7, alpha=0.7)
    for panel, title in zip(panels, PANELS, strict=True):
        panel.set(xlabel="minutes", xlim=(0.0, 4.0), xticks=range(5), ylim=(-30.0, 30.0))
        panel.set_title(title, fontsize="medium")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel(f"yaw error of {ROBOTS} robots (°)")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parents[2] / "docs/images/drive.png")
    draw().savefig(parser.parse_args().output, dpi=100)


if __name__ == "__main__":
    main()
