"""Searches the conditioner's constants by CMA-ES, optionally with whole groups left out.

    python -m benchmarks.tune --seconds 300 --leave-out iPhone5 magnet car

It prints the ratios to VQF on what it saw and on what it did not, then the constants.
"""

import argparse
import json
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

import cma
import numpy as np

from so3_stoch_filter import simulation
from so3_stoch_filter.analysis.score import rms_degrees
from so3_stoch_filter.core.conditioner.model import Given, Model
from so3_stoch_filter.geometry.rotations import Array

from . import trials
from .peers import vqf
from .trials import Mask, Trial
from .variants import ours

# Switches, what only shapes the covariance, and what a requirement fixes rather than a score.
FIXED = ["first_heading", "gyro_noise", "bias_walk", "field_noise", "mag_lag", "tilt_share", "tilt_drift", "tilt_floor"]
FIXED += ["tilt_force", "tilt_vibration", "heading_share", "heading_roughness"]
WEIGHTS = {"broad": 1.2, "phones": 1.2, "broad, no rest": 0.6, "broad, 48 Hz": 0.2, "nine axes": 0.5, "six axes": 0.5}
WEIGHTS |= {"large bias": 0.3, "hard iron": 0.15, "started under way": 0.4}
PULL = 0.004  # towards the starting values, so that a constant moves only for a reason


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
def _cases() -> tuple[list[Trial], Array]:
    cases = [*trials.recorded(), *trials.vehicles(100, 7), *trials.under_way(110, 5), *_hard_cases()]
    return cases, np.array([rms_degrees(case.errors(vqf(case), 7))[::2] for case in cases])


def _measure(constants: dict[str, float]) -> Array:
    """The total and inclination errors of every case. After tumbling, the bias error stands in for the latter."""
    rows = []
    for case in _cases()[0]:
        track = ours(case, None, constants)
        total, _, inclination = rms_degrees(case.errors(track.quaternion_wxyz, 7))
        if case.suite == "large bias" and case.group == "tumble":
            inclination = 10.0 * np.degrees(np.linalg.norm(track.gyro_bias[-1] - case.gyro_bias))
        rows.append((total, inclination))
    return np.array(rows)


def _suites(chosen: Mask) -> Iterator[tuple[str, Mask]]:
    names = np.array([case.suite for case in _cases()[0]])
    return ((suite, rows) for suite in WEIGHTS if (rows := chosen & (names == suite)).any())


def _cost(errors: Array, chosen: Mask) -> float:
    """Mean and typical ratios to VQF, and a penalty on every case that is worse than VQF."""
    reference, cost = _cases()[1], 0.0
    for suite, rows in _suites(chosen):
        ratios = errors[rows] / reference[rows]
        means = errors[rows].mean(axis=0) / reference[rows].mean(axis=0)
        worse = np.log(np.maximum(ratios, 1.0)).mean(axis=0)
        cost += WEIGHTS[suite] * float(
            (0.5 * np.log(means) + 0.5 * np.log(ratios).mean(axis=0) + 3.0 * worse) @ (1.0, 0.8)
        )
    return cost


def _report(title: str, errors: Array, chosen: Mask) -> None:
    reference = _cases()[1]
    for suite, rows in _suites(chosen):
        total, inclination = errors[rows].mean(axis=0) / reference[rows].mean(axis=0)
        worst = (errors[rows, 0] / reference[rows, 0]).max()
        print(f"{title:16} {suite:16} total {total:.2f}  inclination {inclination:.2f}  worst {worst:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=300.0)
    parser.add_argument("--leave-out", nargs="*", default=[], metavar="GROUP")
    parser.add_argument("--start", type=Path, help="JSON of constants to start from, in place of the current ones")
    arguments = parser.parse_args()

    start: dict[str, Any] = {each.name: each.default for each in fields(Model)[len(fields(Given)) :]}
    start |= json.loads(arguments.start.read_text()) if arguments.start else {}
    names = [name for name in start if name not in FIXED]
    origin = np.log([start[name] for name in names])
    seen = np.array([case.group not in arguments.leave_out for case in _cases()[0]])
    _report("before", _measure(start), seen | ~seen)

    def constants(point: Array) -> dict[str, float]:
        return start | dict(zip(names, np.exp(point).tolist(), strict=True))

    search = cma.CMAEvolutionStrategy(origin, 0.4, {"verbose": -9, "seed": 1, "popsize": 14, "CMA_diagonal": True})
    deadline = time.monotonic() + arguments.seconds
    with ProcessPoolExecutor() as pool:
        while time.monotonic() < deadline:
            points = search.ask()
            results = zip(points, pool.map(_measure, map(constants, points)), strict=True)
            search.tell(
                points, [_cost(errors, seen) + PULL * np.sum((point - origin) ** 2) for point, errors in results]
            )
    best = {name: float(f"{value:.2g}") for name, value in constants(search.mean).items()}
    errors = _measure(best)
    _report("after, seen", errors, seen)
    _report("after, left out", errors, ~seen)
    print(json.dumps(best))


if __name__ == "__main__":
    main()
