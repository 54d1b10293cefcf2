"""A random robot, one of its inputs, and something that is wrong with that input for a while."""

from typing import NamedTuple

import numpy as np

from so3_stoch_filter import Settings, estimate
from so3_stoch_filter.analysis import score
from so3_stoch_filter.simulation.robots import robot

from .scenes import rms, stay_compiled

INPUTS = {"odometry": ("body_velocity", "yaw_rate"), "velocity": ("world_velocity",), "heading": ("heading",)}
DURATION, SCORED_FROM = 150.0, 10.0  # s


def _scale(t, values, random):
    return values * random.choice([0.01, 0.3, 0.7, 1.5, 3.6, 57.3])


def _axes(t, values, random):
    if values.ndim == 1:
        return -values
    return values[:, [1, 0, 2]] * (random.choice([-1, 1]), 1, 1)


def _delay(t, values, random):
    return values[np.searchsorted(t, t - random.uniform(0.1, 0.4))]


def _offset(t, values, random):
    return values + random.normal(0, 0.3, values.shape[1:])


def _noise(t, values, random):
    return values + random.normal(0, random.uniform(0.05, 1.0), values.shape)


def _drop_outs(t, values, random):
    is_lost = (t % (period := random.uniform(2, 20))) < random.uniform(0.3, 0.9) * period
    return np.where(is_lost, np.nan, values.T).T


CORRUPTIONS = {
    "scale": _scale,
    "sign": lambda t, values, random: -values,
    "axes": _axes,
    "delay": _delay,
    "offset": _offset,
    "zeros": lambda t, values, random: 0 * values,
    "freezing": lambda t, values, random: 0 * values + values[0],
    "noise": _noise,
    "drop-outs": _drop_outs,
}


def corrupted(t, values, corruption, start, end, random):
    rows, values = np.isfinite(values.reshape(len(t), -1)[:, 0]) & (t >= start) & (t < end), values.copy()
    values[rows] = CORRUPTIONS[corruption](t[rows], values[rows], random)
    return values


class Errors(NamedTuple):
    """In degrees."""

    tilt: float  # RMS
    heading: float  # likewise; without a compass, from where the scoring starts
    beyond: float  # the share of the time beyond three published deviations


def errors(r, has_compass, settings, **aids):
    stay_compiled()
    track, late = estimate(r.t, r.gyro, r.accel, r.mag if has_compass else None, settings, **aids), r.t > SCORED_FROM
    error, covariance = score.difference(track.quaternion_wxyz[late], r.truth_wxyz[late]), track.covariance[late]
    _, heading, tilt = score.angles(error if has_compass else score.without_heading(error, error[0])).T
    is_beyond = tilt**2 > 5.9 * (covariance[:, 0, 0] + covariance[:, 1, 1])
    is_beyond |= has_compass & (heading**2 > 9 * covariance[:, 2, 2])
    return Errors(np.degrees(rms(tilt)), np.degrees(rms(heading)), is_beyond.mean())


class Outcome(NamedTuple):
    case: str
    aided: Errors
    unaided: Errors

    @property
    def is_harmless(self):
        aided, unaided = self.aided, self.unaided
        is_as_good = aided.tilt <= 1.2 * unaided.tilt + 0.15 and aided.heading <= 1.2 * unaided.heading + 1.5
        return is_as_good and aided.beyond < unaided.beyond + 0.1


def outcome(seed):
    """Some faults cannot be told from the truth, and are not drawn.

    An input that gives north comes with a compass, or nothing could show that north to be wrong. A heading is sound
    until the robot has turned, and has no offset, which is what a relocalisation looks like.
    """
    random, r = np.random.default_rng([seed, 3]), robot(seed, DURATION)
    name = random.choice(list(INPUTS))
    corruption = random.choice([each for each in CORRUPTIONS if (name, each) != ("heading", "offset")])
    start = random.choice([0.0, random.uniform(0, 100)])
    if name == "heading":
        start = max(start, r.t[np.argmax(np.abs(np.nan_to_num(r.aids["yaw_rate"])) > 0.2)] + 10.0)
    end = random.choice([np.inf, start + random.uniform(2, 60)])
    has_compass, platform = name != "odometry" or random.random() < 0.5, random.choice(["any", "wheeled"])
    aids = {key: corrupted(r.t, r.aids[key], corruption, start, end, random) for key in INPUTS[name]}
    settings = Settings(platform=str(platform), **r.mounting)
    case = f"{seed}: {name}, {corruption} from {start:.0f} to {end:.0f} s, {platform}"
    return Outcome(case, errors(r, has_compass, settings, **aids), errors(r, has_compass, settings))
