"""Small wheeled robots with nothing broken, drawn at random: the robot, its floor, its route and its sensors."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..geometry import rotations
from ..geometry.rotations import Array
from .motions import EARTH_FIELD, GRAVITY

_RATE = 200  # Hz at which the motion is made, before a sensor samples it
_CHIP_DELAY = 0.01  # s of the IMU's own low-pass
_WARMING_TIME = 120.0  # s
_RECEIVER_RATE, _RECEIVER_DELAY = 5, 0.15  # Hz and s


class Robot(NamedTuple):
    """A row for each sample of the IMU."""

    t: Array
    gyro: Array
    accel: Array
    mag: Array
    truth_wxyz: Array
    gyro_bias: Array
    parked: NDArray[np.bool_]
    mounting: dict[str, Any]  # the parameters that its owner would set
    aids: dict[str, Array]  # the aiding arguments of `estimate`


class _Drive(NamedTuple):
    """Of the base, at `_RATE`."""

    speed: Array
    turn: Array
    effort: Array  # from 0 when parked, to 1
    attitude: Array
    velocity: Array  # in the world


def robot(seed: int, duration: float = 240.0) -> Robot:
    random = np.random.default_rng([seed, 2])
    t = np.arange(round(duration * _RATE)) / _RATE
    smooth_floor = random.random() < 0.1  # as in a simulator, where nothing vibrates
    drive = _drive(t, random, 0.0 if smooth_floor else _between(random, 0.001, 0.012))
    rpy = (random.choice([0.0, 0.0, np.pi]), 0.0, random.integers(-1, 3) * np.pi / 2)
    xyz = random.uniform((-0.25, -0.1, 0.05), (0.25, 0.1, 0.4))
    mounted = rotations.from_euler(*(rpy + random.normal(0.0, 0.012, 3))[:, None])
    truth = rotations.multiply(drive.attitude, mounted)
    to_body = rotations.conjugate(truth)
    steps = rotations.log(rotations.multiply(to_body[:-1], truth[1:])) * _RATE
    acceleration = _slope(drive.velocity + _slope(rotations.rotate(drive.attitude, xyz)))
    shaking = _shaking(t, drive.effort * (not smooth_floor), random)
    rows = np.arange(0, len(t), _RATE // random.choice([20, 25, 50, 100, 200]))

    def read(values: Array, gain_error: float, offset: Array, noise: float) -> Array:
        gain = np.eye(3) + random.normal(0.0, gain_error, (3, 3)) * np.where(np.eye(3), 1.0, 0.3)
        sensed = (_averaged(values, _CHIP_DELAY) @ gain + offset)[rows]
        return np.asarray(sensed + random.normal(0.0, noise, sensed.shape))

    warming = np.outer(-np.expm1(-t / _WARMING_TIME), random.normal(0.0, _between(random, 3e-4, 3e-3), 3))
    bias = random.normal(0.0, _between(random, 0.001, 0.03), 3) + warming
    force = rotations.rotate(to_body, acceleration + GRAVITY) * random.choice([1.0, 1.0, 0.98, 1.045])
    bent = EARTH_FIELD + _between(random, 2e-7, 1.5e-6) * _terrain(drive.velocity, random)
    return Robot(
        t=t[rows],
        gyro=read(np.vstack([steps[:1], steps]) + 0.012 * shaking[:, ::-1], 0.004, bias, 0.0015),
        accel=read(force + shaking, 0.005, random.normal(0.0, 0.05, 3), 0.02),
        mag=read(rotations.rotate(to_body, bent), 0.005, random.normal(0.0, 3e-7, 3), 3e-7),
        truth_wxyz=truth[rows],
        gyro_bias=bias[rows],
        parked=drive.effort[rows] < 1e-3,
        mounting={"mounting_rpy": tuple(map(float, rpy)), "mounting_xyz": tuple(xyz.tolist())},
        aids=_aids(drive, rows, random),
    )


def _drive(t: Array, random: np.random.Generator, bumps: float) -> _Drive:
    top_speed, top_turn, ramp = _between(random, 0.15, 1.8), _between(random, 0.3, 1.4), _between(random, 0.3, 1.2)
    orders = _route(t, random, top_turn) * (top_speed, top_turn)
    speed, turn = _averaged(_averaged(orders, ramp), 0.5 * ramp).T
    turn = turn + _between(random, 0.001, 0.02) * speed / top_speed * _noise(random, len(t), 0.03, 0.5)[:, 0]
    effort = np.minimum(np.abs(speed) / top_speed + np.abs(turn) / top_turn, 1.0)
    yaw = random.uniform(-np.pi, np.pi) + np.cumsum(turn) / _RATE
    facing = rotations.from_euler(0.0 * t, 0.0 * t, yaw)
    forward = speed[:, None] * (1.0, 0.0, 0.0)
    roll, pitch, _ = random.choice([0.0, 0.0, 0.04, 0.12]) * _terrain(rotations.rotate(facing, forward), random).T
    ground = rotations.multiply(rotations.from_euler(roll, pitch, 0.0 * t), facing)
    rocking = bumps * effort[:, None] * _noise(random, len(t), 0.4, 4.0) * (1.0, 1.0, 0.2)
    attitude = rotations.multiply(ground, rotations.from_euler(*rocking.T))
    return _Drive(speed, turn, effort, attitude, rotations.rotate(ground, forward))


def _route(t: Array, random: np.random.Generator, top_turn: float) -> Array:
    """Speed and yaw rate as shares of the most. A mower drives lanes, and the others run errands."""
    orders, now = np.zeros((len(t), 2)), random.choice([0.0, 3.0, 10.0, 30.0])
    mows = random.random() < 0.3
    while now < t[-1]:
        side, pause = random.choice([-1.0, 1.0]), (_between(random, 3.0, 30.0), 0.0, 0.0)
        lane = (random.uniform(15.0, 35.0) if mows else random.uniform(3.0, 10.0), 1.0, side * random.choice([0, 0.03]))
        pivot = (random.uniform(0.5, np.pi) / top_turn, 0.0, side)
        manoeuvres = (pivot, (random.uniform(2.0, 8.0), 0.7, 0.4 * side), (random.uniform(1.0, 4.0), -0.4, 0.0))
        for time, *order in (lane, pivot if mows else manoeuvres[random.integers(3)], pause)[: random.integers(2, 4)]:
            orders[t >= now], now = order, now + time
    return orders


def _shaking(t: Array, effort: Array, random: np.random.Generator) -> Array:
    """In m/s²: of the drive, of an engine that idles, and of a lidar that spins up some time after the start."""
    motors = _between(random, 0.05, 1.2) * np.maximum(effort, random.choice([0.0, 0.0, 0.15]) * effort.max())
    lidar = random.choice([0.0, 0.0, 0.1]) * (t > random.uniform(2.0, 40.0))
    tone = np.sin(2 * np.pi * random.uniform(5.5, 9.0) * t[:, None] + random.uniform(0.0, 7.0, 3))
    return np.asarray(motors[:, None] * _noise(random, len(t), 12.0, 90.0) + lidar[:, None] * tone)


def _aids(drive: _Drive, rows: NDArray[np.intp], random: np.random.Generator) -> dict[str, Array]:
    def sampled(values: Array, rate: int, delay: float) -> Array:
        every = max(round(_RATE / (rows[1] * rate)), 1)
        readings = np.full((len(rows), *values.shape[1:]), np.nan)
        readings[::every] = values[np.maximum(rows[::every] - round(delay * _RATE), 0)]
        return readings

    count, rate = len(drive.speed), random.choice([10, 25, 50])
    wheels = np.column_stack([drive.speed, drive.turn * random.choice([1.0, 1.0, 1.3])]) * random.normal(1.0, 0.02, 2)
    wheels = _averaged(wheels, _between(random, 0.04, 0.7))
    wheels += drive.effort[:, None] * random.normal(0.0, (0.005, 0.015), (count, 2))
    speed, turn = sampled(wheels.round(3), rate, 0.0).T
    error = _between(random, 0.005, 0.1) * _noise(random, count, 0.01, 0.2) + random.normal(0.0, 0.03, (count, 3))
    yaw = rotations.to_euler(drive.attitude)[:, 2] + random.normal(0.0, 0.005, count)
    place = np.cumsum(drive.velocity, axis=0) / _RATE
    place += _between(random, 0.02, 0.5) * (_noise(random, count, 0.002, 0.05) + random.normal(0.0, 0.3, (count, 3)))
    return {
        "body_velocity": speed[:, None] * (1.0, 0.0, 0.0),
        "yaw_rate": turn,
        "world_velocity": sampled(drive.velocity + error, _RECEIVER_RATE, _RECEIVER_DELAY),
        "heading": sampled(yaw, _RECEIVER_RATE, 0.0),
        "world_position": sampled(place, random.choice([1, _RECEIVER_RATE]), _RECEIVER_DELAY),
    }


def _between(random: np.random.Generator, least: float, most: float) -> float:
    """Spread evenly over the orders of magnitude."""
    return float(least * (most / least) ** random.random())


def _noise(random: np.random.Generator, count: int, low: float, high: float) -> Array:
    """Three columns of unit deviation, between two frequencies."""
    frequencies = np.fft.rfftfreq(count, 1.0 / _RATE)
    spectrum = np.zeros((len(frequencies), 3), complex)
    inside = (frequencies >= low) & (frequencies <= high)
    spectrum[inside] = np.exp(2j * np.pi * random.random((inside.sum(), 3)))
    noise = np.fft.irfft(spectrum, count, axis=0)
    return np.asarray(noise / noise.std(axis=0))


def _terrain(velocity: Array, random: np.random.Generator) -> Array:
    """Three smooth functions of the place, up to 1."""
    place = np.cumsum(velocity[:, :2], axis=0) / _RATE
    return np.asarray(np.sin(place @ random.normal(0.0, 0.35, (2, 3)) + random.uniform(0.0, 7.0, 3)))


def _averaged(values: Array, time: float) -> Array:
    """Over the last `time` seconds."""
    count = max(round(time * _RATE), 1)
    total = np.cumsum(np.vstack([np.repeat(values[:1], count, axis=0), values]), axis=0)
    return np.asarray((total[count:] - total[:-count]) / count)


def _slope(values: Array) -> Array:
    return np.asarray(np.gradient(values, 1.0 / _RATE, axis=0))
