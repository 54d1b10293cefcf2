"""The table on a population of simulated small robots."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from vqf import VQF

from so3_stoch_filter import Settings, estimate
from so3_stoch_filter.analysis import score
from so3_stoch_filter.geometry.rotations import Array
from so3_stoch_filter.simulation.robots import Robot, robot

from .report import Table

REPORTED = range(7000, 7200)  # seeds that nothing was tuned on
_WHEELS = ("body_velocity", "yaw_rate")
NORTHS = {  # the inputs, and whether there is a compass
    "velocity and odometry": (("world_velocity", *_WHEELS), False),
    "fixes and odometry": (("world_position", *_WHEELS), False),
    "fixes alone": (("world_position",), False),
    "compass and odometry": (_WHEELS, True),
    "compass, fixes and odometry": (("world_position", *_WHEELS), True),
}
SETTLING = 60.0  # s that are not scored
FLOOR, PEER, DEFAULTS, WHEELED, ODOMETRY = "true bias given", "VQF", "no settings", "`wheeled`", "with odometry"
BEFORE = {DEFAULTS: PEER, WHEELED: DEFAULTS, ODOMETRY: WHEELED}  # what each set-up must not be worse than


class Errors(NamedTuple):
    """In degrees, for each robot."""

    tilt: Array  # RMS
    minute: Array  # the most yaw gained in one
    stop: Array  # the same in one stop


def _runs(r: Robot) -> dict[str, Array]:
    wheeled, dt = Settings(platform="wheeled", **r.mounting), float(r.t[1])
    unbiased = VQF(dt, motionBiasEstEnabled=False, restBiasEstEnabled=False).updateBatch(r.gyro - r.gyro_bias, r.accel)
    wheels: dict[str, Any] = {name: r.aids[name] for name in _WHEELS}
    return {
        FLOOR: unbiased["quat6D"],
        PEER: VQF(dt).updateBatch(r.gyro, r.accel)["quat6D"],
        DEFAULTS: estimate(r.t, r.gyro, r.accel).quaternion_wxyz,
        WHEELED: estimate(r.t, r.gyro, r.accel, None, wheeled).quaternion_wxyz,
        ODOMETRY: estimate(r.t, r.gyro, r.accel, None, wheeled, **wheels).quaternion_wxyz,
    }


def _errors(r: Robot, quaternions: Array) -> list[float]:
    late = r.t > SETTLING
    error = score.difference(quaternions[late], r.truth_wxyz[late])
    yaw = np.degrees(np.unwrap(2.0 * np.arctan2(error[:, 3], error[:, 0])))
    minute, parked = round(60.0 / r.t[1]), r.parked[late]
    spells = np.split(np.arange(len(yaw)), np.flatnonzero(np.diff(parked)) + 1)
    in_stops = [np.ptp(yaw[rows]) for rows in spells if parked[rows[0]]]
    return [score.rms_degrees(error)[2], np.abs(yaw[minute:] - yaw[:-minute]).max(), max(in_stops, default=0.0)]


@cache
def survey(seeds: range) -> dict[str, Errors]:
    rows: dict[str, list[list[float]]] = {}
    for r in map(robot, seeds):
        for name, quaternions in _runs(r).items():
            rows.setdefault(name, []).append(_errors(r, quaternions))
    return {name: Errors(*np.transpose(found)) for name, found in rows.items()}


def worse(seeds: range, name: str) -> float:
    """The share of robots whose tilt or yaw is clearly worse than with the set-up before."""
    ours, other = survey(seeds)[name], survey(seeds)[BEFORE[name]]
    return float(np.mean((ours.tilt > 1.2 * other.tilt + 0.15) | (ours.minute > 1.2 * other.minute + 2.0)))


def spread(values: Array) -> str:
    return "{:.2f} / {:.2f} / {:.1f}".format(*np.percentile(values, (50, 90, 100)))


def robots_table() -> Table:
    rows = [
        [name, *map(spread, errors), f"{100 * worse(REPORTED, name):.1f}" if name in BEFORE else ""]
        for name, errors in survey(REPORTED).items()
    ]
    return Table(["", "tilt", "yaw in a minute", "yaw in a stop", "worse, %"], rows)


def _north(r: Robot, inputs: tuple[str, ...], has_compass: bool) -> tuple[float, float]:
    settings, late = Settings(platform="wheeled", use_mag=has_compass, **r.mounting), r.t > SETTLING
    aids: dict[str, Any] = {name: r.aids[name] for name in inputs}
    track = estimate(r.t, r.gyro, r.accel, r.mag, settings, **aids)
    error = score.difference(track.quaternion_wxyz[late], r.truth_wxyz[late])
    is_beyond = score.angles(error)[:, 1] ** 2 > 9.0 * track.covariance[late, 2, 2]
    return float(score.rms_degrees(error)[1]), float(100.0 * is_beyond.mean())


@cache
def norths(seeds: range) -> dict[str, Array]:
    """For each robot, the heading's RMS in degrees, and the per cent of the time beyond three deviations."""
    found = np.array([[_north(r, *set_up) for set_up in NORTHS.values()] for r in map(robot, seeds)])
    return {name: found[:, index].T for index, name in enumerate(NORTHS)}


def north_table() -> Table:
    rows = [[name, *map(spread, figures)] for name, figures in norths(REPORTED).items()]
    return Table(["", "heading", "beyond three deviations, %"], rows)
