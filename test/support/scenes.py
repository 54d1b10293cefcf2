"""Small recordings to provoke the estimator with, and the measures to judge it by."""

from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec

import numpy as np

from benchmarks.cost.warm import compile_filter
from so3_stoch_filter import Settings, estimate, smooth
from so3_stoch_filter.analysis import score
from so3_stoch_filter.engine.row_engine import RowEngine
from so3_stoch_filter.engine.rows import checked_rows
from so3_stoch_filter.engine.tuning import NO_PRIOR
from so3_stoch_filter.geometry import rotations

GRAVITY = (0.0, 0.0, 9.81)
FIELD = (0.0, 20e-6, -40e-6)
IDENTITY = (1.0, 0.0, 0.0, 0.0)


@cache
def stay_compiled():
    """Or `estimate` could turn from plain to compiled between two runs that a test compares bit for bit."""
    if find_spec("numba"):
        compile_filter()


@dataclass
class Scene:
    t: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    mag: np.ndarray
    truth: np.ndarray

    def during(self, start, end=np.inf):
        return between(self.t - self.t[0], start, end)

    def rows(self, chosen):
        return Scene(*(array[chosen] for array in vars(self).values()))

    def six_axis(self):
        return replace(self, mag=self.mag * np.nan)

    def noisy(self, seed=0, gyro=0.002, accel=0.02, mag=3e-7):
        noise = np.random.default_rng(seed).standard_normal((3, *self.gyro.shape))
        return replace(
            self, gyro=self.gyro + gyro * noise[0], accel=self.accel + accel * noise[1], mag=self.mag + mag * noise[2]
        )

    def run(self, prior=None, **settings):
        if prior:
            return self.run_engine(prior, **settings)[0]
        stay_compiled()
        return estimate(self.t, self.gyro, self.accel, self.mag, settings=Settings(**settings))

    def smoothed(self, **settings):
        stay_compiled()
        return smooth(self.t, self.gyro, self.accel, self.mag, settings=Settings(**settings))

    def run_engine(self, prior=NO_PRIOR, **settings):
        """The track, and the engine that made it. `prior` is what a state file held."""
        stay_compiled()
        engine = RowEngine(Settings(**settings), prior)
        return engine.advance(checked_rows(self.t, self.gyro, self.accel, self.mag))[0], engine

    def errors(self, track=None, **settings):
        """The total, heading and inclination errors in degrees, as three rows."""
        return errors(self.run(**settings).quaternion_wxyz if track is None else track.quaternion_wxyz, self.truth)


def between(t, start, end=np.inf):
    return (t >= start - 1e-9) & (t < end - 1e-9)


def scene(duration, turn=(0.0, 0.0, 0.0), start=0.0, end=np.inf, rate=100.0, attitude=IDENTITY):
    """A perfect sensor that turns at a constant body rate from `start` to `end`, stamped from 1000 s."""
    t = np.arange(round(duration * rate)) / rate
    gyro = between(t, start, end)[:, None] * np.array(turn, dtype=float)
    truth = rotations.multiply(attitude, rotations.integrate(gyro, np.diff(t, prepend=0.0)))
    to_body = rotations.conjugate(truth)
    return Scene(1000.0 + t, gyro, rotations.rotate(to_body, GRAVITY), rotations.rotate(to_body, FIELD), truth)


def from_simulation(run):
    return Scene(*run[:5])


def errors(quaternions, truth):
    return np.degrees(score.angles(score.difference(np.asarray(quaternions), np.asarray(truth)))).T


def degrees_apart(a, b):
    return errors(a, b)[0]


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def rpy(roll, pitch, yaw):
    """The quaternion of angles in degrees."""
    return rotations.from_euler(*np.radians([[roll], [pitch], [yaw]]))[0]


def yaw_of(quaternions):
    return np.degrees(rotations.to_euler(np.asarray(quaternions))[..., 2])
