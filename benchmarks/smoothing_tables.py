"""The table on the smoother."""

from collections.abc import Sequence
from functools import cache
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from so3_stoch_filter import Track, smooth
from so3_stoch_filter.analysis import score

from . import aiding_tables
from .handheld_tables import suite
from .peers import offline_vqf
from .report import Table
from .trials import Trial
from .variants import ours
from .vehicle_tables import all_sets, real_sets
from .vehicles import COVERED

TOTAL, INCLINATION = 0, 2  # columns of `score.rms_degrees`
WITH_ODOMETRY = f"{aiding_tables.CHEAP}, `wheeled` with odometry"


class Result(NamedTuple):
    offline_vqf: float
    live: float
    smoothed: float
    covered: float  # the share of the smoother's tilt errors

    @property
    def ratio(self) -> float:
        return self.smoothed / self.offline_vqf


def _covered(trial: Trial, track: Track) -> float:
    tilt, covariance = score.angles(trial.errors(track.quaternion_wxyz))[:, 2], track.covariance[trial.scored]
    return float(np.mean(tilt**2 < COVERED * (covariance[:, 0, 0] + covariance[:, 1, 1]) / 2.0))


def _measure(trials: Sequence[Trial]) -> dict[int, Result]:
    errors, covered = [], []
    for trial in trials:
        track = smooth(trial.t, trial.gyro, trial.accel, trial.mag)
        runs = (offline_vqf(trial), ours(trial).quaternion_wxyz, track.quaternion_wxyz)
        errors.append([score.rms_degrees(trial.errors(run)) for run in runs])
        covered.append(_covered(trial, track))
    means = np.mean(errors, axis=0)
    return {column: Result._make([*means[:, column], np.mean(covered)]) for column in (TOTAL, INCLINATION)}


@cache
def handheld_results() -> dict[str, Result]:
    results: dict[str, Result] = {}
    for name in ("broad", "phones"):
        found = _measure(suite(name))
        results |= {f"{name}: total": found[TOTAL], f"{name}: inclination": found[INCLINATION]}
    return results


@cache
def vehicle_results() -> dict[str, Result]:
    results = {name: _measure([each.trial for each in members])[INCLINATION] for name, members in all_sets().items()}
    case = aiding_tables.Case(aiding_tables.CHEAP, aiding_tables.odometry)
    live, smoothed = aiding_tables.result(case), aiding_tables.result(case, method=smooth)
    return results | {WITH_ODOMETRY: Result(results[case.set].offline_vqf, live.tilt, smoothed.tilt, smoothed.covered)}


def over_sets() -> Result:
    """The geometric means of the vehicles as recorded, and the mean coverage of their trials."""
    results, counts = [vehicle_results()[name] for name in real_sets()], [len(all_sets()[name]) for name in real_sets()]
    *errors, covered = zip(*results, strict=True)
    return Result._make([*map(geometric_mean, errors), np.average(covered, weights=counts)])


def smoothing_table() -> Table:
    results = handheld_results() | vehicle_results() | {"**vehicles as recorded, geometric mean**": over_sets()}
    rows = [
        [name, *(f"{value:.2f}" for value in (*found[:3], found.ratio)), f"{100 * found.covered:.1f}"]
        for name, found in results.items()
    ]
    return Table(["", "offline VQF", "ours, live", "ours, smoothed", "÷ offline VQF", "covered"], rows)
