"""Recordings of real vehicles and robots, and how one run on them is scored."""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from so3_stoch_filter import Settings, Track
from so3_stoch_filter.analysis import score
from so3_stoch_filter.geometry import rotations
from so3_stoch_filter.geometry.rotations import Array

from .trials import DATA, Trial, make_trial

HEADING_FROM = 30.0  # s after the start
COVERED = 5.99  # the 95% point of χ² with two degrees of freedom

# The standard deviations that make a survey-grade sensor a robot's.
CHEAP_GYRO_BIAS = 0.008  # rad/s
CHEAP_GYRO_SCALE = 0.005
CHEAP_GYRO_NOISE = 0.002  # rad/s
CHEAP_ACCEL_BIAS = 0.05  # m/s²
CHEAP_ACCEL_NOISE = 0.02  # m/s²


class Vehicle(NamedTuple):
    """One recording. Its arrays have a row for each of the trial's, and NaN where there is no reading."""

    trial: Trial  # with six axes; its group is the set
    platform: str
    mounting_rpy: tuple[float, ...]  # nominal, not fitted
    mag: Array  # µT
    declination: float  # rad: the field's bearing east of the truth's y axis
    body_velocity: Array  # m/s along the base's axes
    world_velocity: Array  # m/s east, north and up, 0.2 to 0.4 s late
    cheapened: bool = False

    @property
    def nine_axis(self) -> Trial:
        return self.trial._replace(mag=self.mag)

    def settings(self, platform: str | None = None) -> Settings:
        """What its builder would set, or the same with another platform."""
        return Settings(platform=platform or self.platform, mounting_rpy=self.mounting_rpy)

    def tilt_rmse(self, quaternions: Array) -> float:
        """In degrees, over all scored rows, the start included."""
        return float(score.rms_degrees(self.trial.errors(quaternions))[2])

    def heading_rmse(self, quaternions: Array) -> float:
        """In degrees, for an estimate whose north is the field's."""
        late = self.trial.scored & (self.trial.t >= self.trial.t[0] + HEADING_FROM)
        half = self.declination / 2.0
        turned = rotations.multiply((np.cos(half), 0.0, 0.0, -np.sin(half)), quaternions[late])
        return float(score.rms_degrees(score.difference(turned, self.trial.truth[late]))[1])

    def coverage(self, track: Track) -> float:
        """The share of tilt errors inside the published 95% bound."""
        tilt = score.angles(self.trial.errors(track.quaternion_wxyz))[:, 2]
        covariance = track.covariance[self.trial.scored]
        return float(np.mean(tilt**2 < COVERED * (covariance[:, 0, 0] + covariance[:, 1, 1]) / 2.0))


def load(pattern: str = "*") -> Iterator[Vehicle]:
    """The files SET__TRIAL.npz, but for the rough ones, whose reference is too poor to score."""
    for path in sorted(DATA.glob(f"vehicles/{pattern}.npz")):
        group, _, name = path.stem.partition("__")
        if name.startswith("rough"):
            continue
        with np.load(path) as file:
            m = dict(file)
        absent = np.full((len(m["t"]), 3), np.nan)
        mag, body, world = (m.get(key, absent).astype(float) for key in ("mag", "body_velocity", "world_velocity"))
        yield Vehicle(
            make_trial("vehicles", group, name, m["t"], m["gyro"], m["accel"], absent, m["truth"], scored=m["scored"]),
            platform=str(m["platform"]),
            mounting_rpy=tuple(m["mounting_rpy"].tolist()),
            mag=mag,
            declination=float(m.get("declination", 0.0)),
            body_velocity=body,
            world_velocity=world,
        )


def cheapened(vehicle: Vehicle) -> Vehicle:
    """With a robot's sensor errors on each axis, seeded by the trial's name."""
    trial = vehicle.trial
    normal = np.random.default_rng(zlib.crc32(trial.name.encode())).normal
    gyro = trial.gyro * normal(1.0, CHEAP_GYRO_SCALE, 3) + normal(0.0, CHEAP_GYRO_BIAS, 3)
    accel = trial.accel + normal(0.0, CHEAP_ACCEL_BIAS, 3)
    return vehicle._replace(
        trial=trial._replace(
            group=f"{trial.group}, cheapened",
            gyro=normal(gyro, CHEAP_GYRO_NOISE),
            accel=normal(accel, CHEAP_ACCEL_NOISE),
        ),
        cheapened=True,
    )


def sets() -> dict[str, list[Vehicle]]:
    found: dict[str, list[Vehicle]] = {}
    for vehicle in load():
        found.setdefault(vehicle.trial.group, []).append(vehicle)
    return found


def cheapened_sets() -> dict[str, list[Vehicle]]:
    """KITTI, whose sensor is far better than a robot's. It counts in no mean over sets."""
    cheap = [cheapened(vehicle) for vehicle in load("kitti__*")]
    return {cheap[0].trial.group: cheap} if cheap else {}
