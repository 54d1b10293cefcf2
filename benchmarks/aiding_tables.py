"""The table on real vehicles with odometry or a receiver."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from so3_stoch_filter import Settings, Track, estimate
from so3_stoch_filter.geometry.rotations import Array

from .report import Table
from .vehicle_tables import all_sets
from .vehicles import Vehicle

SPELL = 25.0  # s in which the wheels spin once and fall silent once
SPIN, SILENCE = (10.0, 12.0), (18.0, 22.0)  # s into it
SPIN_SPEED = 4.0  # m/s too fast

Aids = Callable[[Vehicle], dict[str, Array]]


def odometry(vehicle: Vehicle) -> dict[str, Array]:
    return {"body_velocity": vehicle.body_velocity}


def slipping(vehicle: Vehicle) -> dict[str, Array]:
    velocity, phase = vehicle.body_velocity.copy(), (vehicle.trial.t - vehicle.trial.t[0]) % SPELL
    velocity[(phase > SPIN[0]) & (phase < SPIN[1]), 0] += SPIN_SPEED
    velocity[(phase > SILENCE[0]) & (phase < SILENCE[1])] = np.nan
    return {"body_velocity": velocity}


def forward_only(vehicle: Vehicle) -> dict[str, Array]:
    return {"body_velocity": vehicle.body_velocity * (1.0, np.nan, np.nan)}


def receiver(vehicle: Vehicle) -> dict[str, Array]:
    return {"world_velocity": vehicle.world_velocity}


class Case(NamedTuple):
    set: str
    aids: Aids
    platform: str | None = None  # if not the vehicle's own
    use_mag: bool = False


CHEAP = "kitti, cheapened"
CASES = {
    f"{CHEAP}: odometry (simulated)": Case(CHEAP, odometry),
    f"{CHEAP}: the same, slipping and silent": Case(CHEAP, slipping),
    f"{CHEAP}: forward speed only, `any`": Case(CHEAP, forward_only, "any"),
    f"{CHEAP}: receiver (simulated)": Case(CHEAP, receiver),
    "kitti: odometry (simulated)": Case("kitti", odometry),
    "kitti: receiver (simulated)": Case("kitti", receiver),
    "psins: odometry (simulated)": Case("psins", odometry),
    "psins: receiver (simulated)": Case("psins", receiver),
    "comma2k19: odometry": Case("comma2k19", odometry),
    "comma2k19: receiver": Case("comma2k19", receiver),
    "inertialnav: receiver and magnetometer": Case("inertialnav", receiver, use_mag=True),
}


class Result(NamedTuple):
    """Means over a set's trials."""

    tilt: float
    heading: float  # NaN where nothing shows north
    covered: float


@cache
def result(case: Case, aided: bool = True, method: Callable[..., Track] = estimate) -> Result:
    def measure(vehicle: Vehicle) -> Result:
        trial, platform = vehicle.trial, case.platform or vehicle.platform
        settings = Settings(platform=platform, mounting_rpy=vehicle.mounting_rpy, declination=vehicle.declination)
        aids = case.aids(vehicle) if aided else {}
        track = method(trial.t, trial.gyro, trial.accel, vehicle.mag if case.use_mag else None, settings, **aids)
        has_north = case.use_mag or "world_velocity" in aids
        heading = vehicle._replace(declination=0.0).heading_rmse(track.quaternion_wxyz) if has_north else np.nan
        return Result(vehicle.tilt_rmse(track.quaternion_wxyz), heading, vehicle.coverage(track))

    return Result(*np.mean([measure(vehicle) for vehicle in all_sets()[case.set]], axis=0).tolist())


def aiding_table() -> Table:
    def degrees(value: float) -> str:
        return "" if np.isnan(value) else f"{value:.2f}"

    rows = []
    for name, case in CASES.items():
        alone, aided = result(case, aided=False), result(case)
        figures = map(degrees, (alone.tilt, aided.tilt, alone.heading, aided.heading))
        rows.append([name, *figures, f"{100 * aided.covered:.1f}"])
    return Table(["", "tilt, unaided", "tilt", "heading, unaided", "heading", "covered"], rows)
