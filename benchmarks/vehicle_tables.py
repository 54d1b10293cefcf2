"""The tables on real vehicles.

A *measure* gives one figure for one vehicle. `by_set` makes a column of it.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from statistics import fmean, geometric_mean

import numpy as np

from so3_stoch_filter.geometry.rotations import Array
from so3_stoch_filter.settings import SPECS

from . import vehicles
from .peers import PEERS
from .report import Table
from .variants import ours
from .vehicles import Vehicle

Measure = Callable[[Vehicle], float]
Column = Mapping[str, Array]  # for each set, a figure for each of its trials

TRIAL_FACTOR, TRIAL_MARGIN = 1.5, 0.2  # no trial should exceed this many times VQF's error, plus this many degrees


@cache
def all_sets() -> dict[str, list[Vehicle]]:
    """By platform, with the cheapened ones last."""
    return dict(sorted(vehicles.sets().items(), key=lambda item: item[1][0].platform)) | vehicles.cheapened_sets()


def real_sets(platform: str | None = None) -> list[str]:
    return [
        name
        for name, members in all_sets().items()
        if not members[0].cheapened and platform in (None, members[0].platform)
    ]


def by_set(measure: Measure, names: Iterable[str] | None = None) -> Column:
    chosen = all_sets() if names is None else names
    return {name: np.array([measure(vehicle) for vehicle in all_sets()[name]]) for name in chosen}


def ratio(column: Column, reference: Column, names: Sequence[str]) -> float:
    """A set's ratio is that of its means, and sets combine by the geometric mean."""
    return geometric_mean(column[name].mean() / reference[name].mean() for name in names)


@cache
def peer_tilt(peer: str) -> Column:
    return by_set(lambda vehicle: vehicle.tilt_rmse(PEERS[peer](vehicle.trial)))


@cache
def default_tilt() -> Column:
    return by_set(lambda vehicle: vehicle.tilt_rmse(ours(vehicle.trial).quaternion_wxyz))


@cache
def platform_tilt(platform: str | None = None) -> Column:
    """With the mounting, and with the vehicle's own platform unless another is given."""
    return by_set(lambda vehicle: vehicle.tilt_rmse(ours(vehicle.trial, vehicle.settings(platform)).quaternion_wxyz))


def wrong_platform(name: str) -> float:
    """The set's ratio to `any` with the worst of the platforms that it is not."""
    wrong = set(SPECS["platform"].choices) - {"any", all_sets()[name][0].platform}
    return max(ratio(platform_tilt(platform), platform_tilt("any"), [name]) for platform in wrong)


def worst_trial(name: str) -> float:
    """With no settings, as a share of what a trial is allowed."""
    return float(max(default_tilt()[name] / (TRIAL_FACTOR * peer_tilt("VQF")[name] + TRIAL_MARGIN)))


@cache
def covered(named: bool = False) -> Column:
    return by_set(lambda vehicle: vehicle.coverage(ours(vehicle.trial, vehicle.settings() if named else None)))


def over_trials(column: Column) -> float:
    return fmean(figure for name in real_sets() for figure in column[name])


@cache
def headings() -> dict[str, tuple[float, float, float]]:
    """For each trial with a magnetometer: VQF's, ours with no settings, and ours with the platform."""
    return {
        f"{vehicle.trial.group}: {vehicle.trial.name}": (
            vehicle.heading_rmse(PEERS["VQF"](vehicle.nine_axis)),
            vehicle.heading_rmse(ours(vehicle.nine_axis).quaternion_wxyz),
            vehicle.heading_rmse(ours(vehicle.nine_axis, vehicle.settings()).quaternion_wxyz),
        )
        for members in all_sets().values()
        for vehicle in members
        if not vehicle.nine_axis.six_axis
    }


def against_vqf(columns: Mapping[str, Column]) -> Table:
    """Tilt as "degrees (ratio to VQF)", on the sets that the first column has, and the geometric means of those."""
    reference = peer_tilt("VQF")
    names = list(next(iter(columns.values())))
    rows: list[list[object]] = []
    for name in names:
        cells = (f"{column[name].mean():.2f} ({ratio(column, reference, [name]):.2f})" for column in columns.values())
        rows.append([name, all_sets()[name][0].platform, len(reference[name]), f"{reference[name].mean():.2f}", *cells])
    for platform in (None, "wheeled", "multirotor"):
        if chosen := [name for name in real_sets(platform) if name in names]:
            means = (f"**({ratio(column, reference, chosen):.2f})**" for column in columns.values())
            rows.append(["**geometric mean**", platform or "all", sum(len(reference[n]) for n in chosen), "", *means])
    return Table(["set", "platform", "trials", "VQF", *columns], rows)


def tilt_table() -> Table:
    return against_vqf(
        {"RIANN": peer_tilt("RIANN"), "ours, no settings": default_tilt(), "ours, platform": platform_tilt()}
    )


def robustness_table() -> Table:
    def row(title: str, names: Sequence[str], shares: Iterable[float]) -> list[str]:
        worst = (f"{max(map(figure, names)):.2f}" for figure in (worst_trial, wrong_platform))
        return [title, *worst, *(f"{100 * share:.1f}" for share in shares)]

    columns = covered(), covered(named=True)
    rows = [row(name, [name], (column[name].mean() for column in columns)) for name in all_sets()]
    rows.append(row("**all, as recorded**", real_sets(), map(over_trials, columns)))
    return Table(["set", "worst trial", "wrong platform", "covered, no settings", "covered, platform"], rows)


def heading_table() -> Table:
    figures = {**headings(), "**mean**": np.mean(list(headings().values()), axis=0)}
    rows = [[name, *(f"{value:.1f}" for value in values)] for name, values in figures.items()]
    return Table(["trial", "VQF", "ours, no settings", "ours, platform"], rows)
