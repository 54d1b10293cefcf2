"""Draws the README's picture: the tilt error on one KITTI drive, ours beside VQF's."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from so3_stoch_filter import estimate
from so3_stoch_filter.analysis import score
from so3_stoch_filter.geometry.rotations import Array

from .. import peers, vehicles
from ..trials import DATA

DRIVE = "kitti__2011_09_30_0018"
CREDIT = "Data: KITTI (Geiger, Lenz, Stiller and Urtasun, IJRR 2013), CC BY-NC-SA 3.0"
COLOURS = ("#999999", "#e69f00", "#0072b2", "#009e73")  # distinct to the colour-blind too


def attitudes(vehicle: vehicles.Vehicle) -> dict[str, Array]:
    trial = vehicle.trial

    def ours(platform: str, body_velocity: Array | None = None) -> Array:
        settings = vehicle.settings(platform)
        return estimate(trial.t, trial.gyro, trial.accel, None, settings, body_velocity=body_velocity).quaternion_wxyz

    return {
        "VQF": peers.vqf(trial),
        "ours, defaults": ours("any"),
        "ours, platform: wheeled": ours("wheeled"),
        "ours, wheeled with simulated odometry": ours("wheeled", vehicle.body_velocity),
    }


def draw(vehicle: vehicles.Vehicle) -> Figure:
    trial = vehicle.trial
    figure = Figure(figsize=(9.0, 3.6), layout="constrained")
    axes = figure.subplots()
    for (name, quaternions), colour in zip(attitudes(vehicle).items(), COLOURS, strict=True):
        tilt = np.degrees(score.angles(trial.errors(quaternions))[:, 2])
        label = f"{name}: {vehicle.tilt_rmse(quaternions):.2f}° RMS"
        axes.plot(trial.t[trial.scored] - trial.t[0], tilt, color=colour, linewidth=1.2, label=label)
    axes.set(xlabel="time (s)", ylabel="tilt error (°)", ylim=(0.0, None), xmargin=0.0)
    axes.set_title(f"A real car, from gyro and accelerometer: KITTI {trial.name}", loc="left")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.supxlabel(CREDIT, fontsize="x-small")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parents[2] / "docs/images/drive.png")
    output = parser.parse_args().output
    vehicle = next(vehicles.load(DRIVE), None)
    if vehicle is None:
        parser.error(f"{DATA / 'vehicles' / DRIVE}.npz is missing: set SO3_DATA to the recordings' folder")
    draw(vehicle).savefig(output, dpi=110)


if __name__ == "__main__":
    main()
