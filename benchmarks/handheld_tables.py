"""The tables on BROAD and the phones, and on the gyro bias of a simulated sensor."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from so3_stoch_filter import Settings, simulation
from so3_stoch_filter.analysis.score import rms_degrees
from so3_stoch_filter.geometry import rotations
from so3_stoch_filter.geometry.rotations import Array

from . import trials
from .peers import PEERS, TILT_ONLY
from .report import Table
from .trials import Trial
from .variants import ours

_recorded = cache(trials.recorded)


def suite(*names: str) -> list[Trial]:
    return [case for case in _recorded() if case.suite in names]


def our_quaternions(trial: Trial, **changes: Any) -> Array:
    return ours(trial, **changes).quaternion_wxyz


def rmse(run: Callable[[Trial], Array], trial: Trial) -> Array:
    """Total and inclination."""
    return rms_degrees(trial.errors(run(trial)))[::2]


def measure(run: Callable[[Trial], Array], cases: Sequence[Trial]) -> Array:
    return np.array([rmse(run, case) for case in cases])


def pair(values: Array) -> str:
    return f"{values[0]:.2f} / {values[1]:.2f}"


def groups(cases: Sequence[Trial], split: bool) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for index, case in enumerate(cases):
        found.setdefault(f"**{case.suite}**", []).append(index)
        if split:
            found.setdefault(f"{case.suite}: {case.group}", []).append(index)
    return found


def compare(cases: Sequence[Trial], peers: Sequence[str], split: bool) -> Table:
    errors = {"ours": measure(our_quaternions, cases)} | {name: measure(PEERS[name], cases) for name in peers}
    rows = []
    for group, chosen in groups(cases, split).items():
        means = {name: values[chosen].mean(axis=0) for name, values in errors.items()}
        cells = (f"- / {mean[1]:.2f}" if name in TILT_ONLY else pair(mean) for name, mean in means.items())
        worst = (errors["ours"][chosen, 0] / errors["VQF"][chosen, 0]).max()
        rows.append([group, len(chosen), *cells, pair(means["ours"] / means["VQF"]), f"{worst:.2f}"])
    return Table(["", "trials", *errors, "ours ÷ VQF", "worst trial"], rows)


def peers_table() -> Table:
    return compare(suite("broad", "phones"), list(PEERS), split=True)


def harder_table() -> Table:
    return compare(suite("broad, no rest", "broad, 48 Hz"), ["VQF"], split=False)


def coverage(trial: Trial) -> Array:
    """The share of errors inside the published 95% bound, about each of the world's axes."""
    track = ours(trial)
    bounds = 1.96 * np.sqrt(np.diagonal(track.covariance[trial.scored], axis1=1, axis2=2))
    return np.asarray(np.mean(np.abs(rotations.log(trial.errors(track.quaternion_wxyz))) <= bounds, axis=0))


def coverage_table() -> Table:
    shares = np.array([coverage(case) for case in _recorded()])
    rows = [
        [group, *(f"{100 * x:.1f}" for x in shares[chosen].mean(axis=0))]
        for group, chosen in groups(_recorded(), False).items()
    ]
    return Table(["", "east", "north", "up"], rows)


def bias_table() -> Table:
    def error(motion: str, duration: float, use_mag: bool, seed: int) -> float:
        run = simulation.simulate(motion, seed, duration=duration)
        direction = np.random.default_rng(seed).normal(size=3)
        bias = np.radians(0.5 * (seed % 20 + 1)) * direction / np.linalg.norm(direction)
        case = trials.from_simulation("", "", "", run._replace(gyro=run.gyro - run.gyro_bias + bias))
        return float(np.degrees(np.linalg.norm(ours(case, Settings(use_mag=use_mag)).gyro_bias[-1] - bias)))

    rows = []
    for motion, duration in (("rest", 10.0), ("tumble", 60.0)):
        for use_mag in (True, False):
            errors = [error(motion, duration, use_mag, seed) for seed in range(1000, 1020)]
            rows.append(
                [f"{motion}, {duration:g} s", 9 if use_mag else 6, f"{np.median(errors):.3f}", f"{max(errors):.3f}"]
            )
    return Table(["", "axes", "median", "worst"], rows)
