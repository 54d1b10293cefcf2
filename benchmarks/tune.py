"""Searches the conditioner's constants by CMA-ES, optionally with whole sets left out.

    python -m benchmarks.tune --seconds 300 --leave-out iPhone5 magnet qdr psins

It prints the ratios to VQF before and after, on what it saw and on what it did not, then the constants.
The search starts from the shipped constants, which have seen every recording, unless --start gives others.
"""

import argparse
import json
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields
from functools import cache, partial
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import cma
import numpy as np

from so3_stoch_filter import Settings, simulation
from so3_stoch_filter.analysis.score import rms_degrees
from so3_stoch_filter.core.conditioner.model import Given, Model
from so3_stoch_filter.geometry.rotations import Array

from . import trials, vehicles
from .handheld_tables import pair
from .peers import vqf
from .report import table
from .trials import Trial
from .variants import ours

# What only shapes the covariance, what a requirement fixes rather than a score, and what only aiding uses.
FIXED = ["first_heading", "bias_walk", "field_noise", "mag_lag", "own_share", "tilt_drift", "tilt_floor", "tilt_force"]
FIXED += ["tilt_vibration", "heading_floor", "velocity_noise", "heading_noise", "speed_scale", "unproven_error"]
FIXED += ["multipath", "multipath_time", "antenna_error", "declination_error", "north_walk"]
FIXED += ["stale_field", "warming"]
WEIGHTS = {
    "broad": 1.2,
    "phones": 1.2,
    "broad, no rest": 0.6,
    "broad, 48 Hz": 0.2,
    "large bias": 0.3,
    "hard iron": 0.15,
}
WEIGHTS |= {"vehicles": 2.0, "vehicles, platform": 1.2}
WORSE = 3.0  # how much more it counts where a case is worse than VQF
PULL = 0.004  # towards the starting values, so that a constant moves only for a reason
STEP = 0.2  # the search's first spread, in the constants' logarithms
EVERY = 7  # only one sample in so many is scored


class Case(NamedTuple):
    trial: Trial
    settings: Settings | None = None
    tilt_only: bool = False

    @property
    def source(self) -> str:
        """What --leave-out names. A cheapened set goes with its original."""
        return self.trial.group.partition(",")[0]

    def rmse(self, quaternions: Array) -> Array:
        """Total and inclination, or the inclination twice where the heading does not count."""
        return rms_degrees(self.trial.errors(quaternions, EVERY))[[2 if self.tilt_only else 0, 2]]


def _hard_cases() -> Iterator[Trial]:
    for seed, motion in enumerate(["tumble"] * 10 + ["ground_robot", "ground_robot", "drone", "circles"], start=200):
        run = simulation.simulate(motion, seed, duration=64.0)
        direction = np.random.default_rng(seed).normal(size=3)
        direction /= np.linalg.norm(direction)
        if seed >= 208:
            yield trials.from_simulation(
                "hard iron",
                motion,
                motion,
                run._replace(mag=run.mag + (12e-6 if seed % 2 else 25e-6) * direction),
                start=25.0,
            )
        run = run._replace(gyro=run.gyro - run.gyro_bias + 0.17 * direction, gyro_bias=0.17 * direction)
        if motion == "tumble" and seed % 2:  # with six axes, and starting in mid-turn
            t, gyro, accel, mag, truth = (array[400:] for array in run[:5])
            run = simulation.Simulation(t, gyro, accel, mag * np.nan, truth, run.gyro_bias)
        yield trials.from_simulation("large bias", motion, motion, run, start=25.0)


@cache
def _cases() -> list[Case]:
    cases = [Case(trial) for trial in (*trials.recorded(), *_hard_cases())]
    for members in (vehicles.sets() | vehicles.cheapened_sets()).values():
        for vehicle in members:
            cases.append(Case(vehicle.trial, tilt_only=True))
            if vehicle.platform != "any":
                cases.append(Case(vehicle.trial._replace(suite="vehicles, platform"), vehicle.settings(), True))
    return cases


def _measure(indices: Sequence[int], constants: dict[str, float]) -> Array:
    """The two errors of these cases. After tumbling, the bias error stands in for the inclination."""
    rows = []
    for case in (_cases()[index] for index in indices):
        track = ours(case.trial, case.settings, constants)
        total, inclination = case.rmse(track.quaternion_wxyz)
        if case.trial.suite == "large bias" and case.trial.group == "tumble":
            inclination = 10.0 * np.degrees(np.linalg.norm(track.gyro_bias[-1] - case.trial.gyro_bias))
        rows.append((total, inclination))
    return np.array(rows)


def _groups(cases: Sequence[Case]) -> dict[str, dict[str, list[int]]]:
    """The rows of each group of each suite."""
    found: dict[str, dict[str, list[int]]] = {}
    for row, case in enumerate(cases):
        found.setdefault(case.trial.suite, {}).setdefault(case.trial.group, []).append(row)
    return found


def _cost(cases: Sequence[Case], errors: Array, reference: Array) -> float:
    """Mean and typical ratios to VQF, and a penalty on every case that is worse. A suite's groups count alike."""

    def of_group(rows: list[int]) -> float:
        logs = np.log(errors[rows] / reference[rows])
        means = np.log(errors[rows].mean(axis=0) / reference[rows].mean(axis=0))
        return float((0.5 * means + (0.5 * logs + WORSE * np.maximum(logs, 0.0)).mean(axis=0)) @ (1.0, 0.8))

    return sum(WEIGHTS[suite] * fmean(map(of_group, groups.values())) for suite, groups in _groups(cases).items())


def _report(before: Array, after: Array, reference: Array, left_out: Sequence[str]) -> None:
    lines = []
    for suite, groups in _groups(_cases()).items():
        for group, rows in groups.items():
            case = _cases()[rows[0]]
            ratios = (errors[rows].mean(axis=0) / reference[rows].mean(axis=0) for errors in (before, after))
            cells = (f"{ratio[1]:.2f}" if case.tilt_only else pair(ratio) for ratio in ratios)
            lines.append(["left out" if case.source in left_out else "seen", suite, group, *cells])
    lines.sort(key=lambda line: line[0])
    table("Ratios to VQF, total / inclination", ["", "suite", "group", "before", "after"], lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=300.0, help="no generation is begun after this")
    parser.add_argument("--workers", type=int, default=1, help="processes")
    parser.add_argument(
        "--leave-out", nargs="*", default=[], metavar="SET", help="vehicle sets, phones, or kinds of BROAD trial"
    )
    parser.add_argument("--start", type=Path, help="JSON of constants to start from, in place of the current ones")
    arguments = parser.parse_args()

    start: dict[str, Any] = {each.name: each.default for each in fields(Model)[len(fields(Given)) :]}
    given = json.loads(arguments.start.read_text()) if arguments.start else {}
    if unknown := set(given) - set(start):
        parser.error(f"the model has no constant {', '.join(sorted(unknown))}")
    if not vehicles.sets():
        parser.error(f"there are no vehicles in {trials.DATA}: set SO3_DATA")
    sources = {case.source for case in _cases()}
    if unknown := set(arguments.leave_out) - sources:
        parser.error(f"no set {', '.join(sorted(unknown))}: choose from {', '.join(sorted(sources))}")
    start |= given
    names = [name for name in start if name not in FIXED and start[name] > 0]
    origin = np.log([start[name] for name in names])
    everything = range(len(_cases()))
    seen = [index for index in everything if _cases()[index].source not in arguments.leave_out]
    reference = np.array([case.rmse(vqf(case.trial)) for case in _cases()])
    before = _measure(everything, start)
    cost = partial(_cost, [_cases()[index] for index in seen], reference=reference[seen])

    def constants(point: Array) -> dict[str, float]:
        return start | dict(zip(names, np.exp(point).tolist(), strict=True))

    search = cma.CMAEvolutionStrategy(origin, STEP, {"verbose": -9, "seed": 1, "popsize": 14, "CMA_diagonal": True})
    deadline = time.monotonic() + arguments.seconds
    with ProcessPoolExecutor(arguments.workers) as pool:
        while time.monotonic() < deadline:
            points = search.ask()
            results = zip(points, pool.map(partial(_measure, seen), map(constants, points)), strict=True)
            search.tell(points, [cost(errors) + PULL * np.sum((point - origin) ** 2) for point, errors in results])
    best = start | {name: float(f"{constants(search.mean)[name]:.2g}") for name in names}
    after = _measure(everything, best)
    _report(before, after, reference, arguments.leave_out)
    print(
        f"\nIn {search.countiter} generations the cost went from {cost(before[seen]):.3f} to {cost(after[seen]):.3f}."
    )
    print(json.dumps(best))


if __name__ == "__main__":
    main()
