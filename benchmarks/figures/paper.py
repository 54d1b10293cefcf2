"""The paper's simulation over many seeds: its table beside the paper's, and its figures."""

from typing import Any

import numpy as np

from so3_stoch_filter import Settings, Track, estimate, simulation
from so3_stoch_filter.analysis import plots, score
from so3_stoch_filter.geometry.rotations import Array

from ..report import figure_path, table

SEEDS = range(30)
RAW = {"conditioning": False, "initial_orientation_wxyz": simulation.PAPER_START_WXYZ}
CASES: dict[str, dict[str, Any]] = {
    "Ito": RAW | {"filter": "ito"},
    "Stratonovich": RAW,
    "deterministic": RAW | {"filter": "deterministic"},
    "R_y alone": {"stateless": True},
}
PUBLISHED = {"Ito": "4.1e-3 ± 3.0e-3", "Stratonovich": "2.8e-3 ± 1.6e-3"}


def track_of(run: simulation.Simulation, case: str) -> Track:
    return estimate(*run[:4], settings=Settings(mag_reference=simulation.PAPER_FIELD, **CASES[case]))


def distance(run: simulation.Simulation, track: Track) -> Array:
    """The paper's d = ¼ tr(I − R̃)."""
    return np.asarray(1.0 - score.difference(track.quaternion_wxyz, run.truth_wxyz)[:, 0] ** 2)


def summary(case: str, rate: float) -> str:
    runs = (simulation.paper(seed, rate) for seed in SEEDS)
    distances = [distance(run, track_of(run, case))[run.t >= 1.0] for run in runs]
    mean, deviation = np.median([(d.mean(), d.std()) for d in distances], axis=0)
    return f"{mean:.1e} ± {deviation:.1e}".replace("e-0", "e-")


def draw() -> None:
    run = simulation.paper()
    labels = ["roll (°)", "pitch (°)", "yaw (°)", "error d", r"$\hat b$ (rad/s)", plots.SIGMA]
    figure, axes = plots.panels(
        labels, "The paper's simulation, seed 0 (last two panels: a line for each axis and filter)"
    )
    for panel, angle in zip(axes, plots.euler_degrees(run.truth_wxyz).T, strict=False):
        panel.plot(run.t, angle, color="0.75", linewidth=4, label="truth")
    for case, colour in zip(("Ito", "Stratonovich"), plots.COLOURS, strict=False):
        track = track_of(run, case)
        curves = [*plots.euler_degrees(track.quaternion_wxyz).T, distance(run, track), track.gyro_bias, track.sigma]
        for panel, curve in zip(axes, curves, strict=True):
            panel.plot(run.t, curve, color=colour, linewidth=1, label=case, linestyle="-" if case == "Ito" else "--")
    axes[3].set_yscale("log")
    plots.legend(axes[0])
    figure.savefig(figure_path("paper.png"), dpi=80)


if __name__ == "__main__":
    rows = ((case, PUBLISHED.get(case, ""), summary(case, 1000.0), summary(case, 100.0)) for case in CASES)
    table(f"Mean ± SD of d over 1 to 15 s, median of {len(SEEDS)} seeds", ["", "the paper", "1 kHz", "100 Hz"], rows)
    draw()
