"""Simulated IMU recordings with their truth: the paper's scenario, and how robots move."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..geometry import rotations
from ..geometry.rotations import Array

GRAVITY = np.array([0.0, 0.0, 9.80665])
EARTH_FIELD = np.array([0.0, 20e-6, -40e-6])  # T, in ENU
PAPER_FIELD = (3**-0.5, -(3**-0.5), 3**-0.5)
_PAPER_HALF_ERROR = np.radians(179.9) / 2
PAPER_START_WXYZ = (
    float(np.cos(_PAPER_HALF_ERROR)),
    *(float(np.sin(_PAPER_HALF_ERROR)) * part / 35**0.5 for part in (1, 5, 3)),
)

# The aiding inputs are those of an ordinary robot: wheel encoders, and a receiver with two antennas.
_ODOMETRY_RATE, _RECEIVER_RATE = 50.0, 5.0  # Hz
_ODOMETRY_SCALE = 1.02  # a wheel radius that is a little off
_RECEIVER_DELAY = 0.1  # s
_SPEED_NOISE, _RECEIVER_NOISE = 0.01, 0.05  # m/s
_YAW_RATE_NOISE = 0.005  # rad/s
_HEADING_NOISE = 0.005  # rad
_STANDSTILL = 1e-6  # m/s and rad/s, below which encoders read exactly zero


class Simulation(NamedTuple):
    t: Array
    gyro: Array
    accel: Array
    mag: Array
    truth_wxyz: Array
    gyro_bias: Array


@dataclass(frozen=True)
class Sensor:
    """The standard deviations of a sensor's errors. The defaults are a consumer MEMS part's."""

    gyro_noise: float = 2e-4  # rad/s/√Hz
    gyro_bias: float = 0.01  # rad/s
    gyro_scale: float = 0.003  # of the rate, between every pair of axes
    accel_noise: float = 2e-3  # m/s²/√Hz
    accel_bias: float = 0.03  # m/s²
    mag_noise: float = 4e-7  # T a sample
    hard_iron: float = 3e-7  # T


class _Path(NamedTuple):
    attitude: Array
    velocity: Array  # m/s, in the world
    vibration: float = 0.0  # m/s² from the motors


def paper(seed: int = 0, rate: float = 1000.0, duration: float = 15.0) -> Simulation:
    """The paper's simulation: v2 times g is the accelerometer and v1 the magnetometer."""
    t, turn_rate, truth = _paper_motion(rate, duration)
    noise = np.random.default_rng(seed).standard_normal((3, len(t), 3))
    to_body = rotations.conjugate(truth)
    bias = 0.1 * np.array([1.0, -1.0, 1.0])
    v1 = rotations.rotate(to_body, PAPER_FIELD) + 0.1 * np.array([-1.0, 1.0, 0.5]) + 0.15 * noise[1]
    v2 = rotations.rotate(to_body, (0, 0, 1)) + 0.1 * np.array([0.0, 0.0, 1.0]) + 0.15 * noise[2]
    return Simulation(t.copy(), turn_rate + bias + 0.5 * noise[0], v2 * GRAVITY[2], v1, truth.copy(), bias)


@lru_cache(maxsize=2)
def _paper_motion(rate: float, duration: float) -> tuple[Array, Array, Array]:
    def omega(t: Array) -> Array:
        axes = [np.sin(0.7 * t), 0.7 * np.sin(0.5 * t + np.pi), 0.5 * np.sin(0.3 * t + np.pi / 3)]
        return np.stack(axes, axis=1)

    t = np.arange(round(duration * rate) + 1) / rate
    return t, omega(t), rotations.integrate(omega(t - 0.5 / rate), np.diff(t, prepend=0.0))


def simulate(
    motion: str,
    seed: int = 0,
    rate: float = 100.0,
    duration: float = 60.0,
    rest: float = 0.0,
    sensor: Sensor = Sensor(),
) -> Simulation:
    """One of `MOTIONS`, after `rest` seconds of standing still. The seed draws route and sensor."""
    random = np.random.default_rng(seed)
    t, path = _route(motion, random, rate, duration, rest)
    to_body = rotations.conjugate(path.attitude)
    shake = path.vibration * (t >= rest)[:, None] * _motor(t, random)

    def draw(deviation: float, *shape: int) -> Array:
        return random.normal(0.0, deviation, (*shape, 3))

    bias = draw(sensor.gyro_bias)
    gyro = _turn_rates(path.attitude, rate) @ (np.eye(3) + draw(sensor.gyro_scale, 3)) + bias
    gyro += draw(sensor.gyro_noise * rate**0.5, len(t)) + 0.02 * shake[:, ::-1]
    accel = rotations.rotate(to_body, np.gradient(path.velocity, 1.0 / rate, axis=0) + GRAVITY) + draw(
        sensor.accel_bias
    )
    accel += draw(sensor.accel_noise * rate**0.5, len(t)) + shake
    mag = rotations.rotate(to_body, EARTH_FIELD) + draw(sensor.hard_iron) + draw(sensor.mag_noise, len(t))
    return Simulation(t, gyro, accel, mag, path.attitude, bias)


def aids(
    motion: str, seed: int = 0, rate: float = 100.0, duration: float = 60.0, rest: float = 0.0
) -> dict[str, Array]:
    """The aiding arguments of `estimate` for what `simulate` gives with these arguments. The sensor is the base."""
    t, path = _route(motion, np.random.default_rng(seed), rate, duration, rest)
    random = np.random.default_rng([seed, 1])
    turn_rates = _turn_rates(path.attitude, rate)
    moving = np.abs(np.hstack([path.velocity, turn_rates])).max(axis=1) > _STANDSTILL

    def read(values: Array, input_rate: float, noise: float) -> Array:
        readings, every = np.full(values.shape, np.nan), max(round(rate / input_rate), 1)
        readings[::every] = (values + noise * random.standard_normal(values.shape))[::every]
        return readings

    body_velocity = _ODOMETRY_SCALE * rotations.rotate(rotations.conjugate(path.attitude), path.velocity)
    yaw_rate = _ODOMETRY_SCALE * turn_rates[:, 2]
    late = np.maximum(np.arange(len(t)) - round(_RECEIVER_DELAY * rate), 0)
    return {
        "body_velocity": read(body_velocity, _ODOMETRY_RATE, _SPEED_NOISE) * moving[:, None],
        "yaw_rate": read(yaw_rate, _ODOMETRY_RATE, _YAW_RATE_NOISE) * moving,
        "world_velocity": read(path.velocity[late], _RECEIVER_RATE, _RECEIVER_NOISE),
        "heading": read(rotations.to_euler(path.attitude)[:, 2], _RECEIVER_RATE, _HEADING_NOISE),
    }


def _route(motion: str, random: np.random.Generator, rate: float, duration: float, rest: float) -> tuple[Array, _Path]:
    t = np.arange(round(duration * rate)) / rate
    return t, MOTIONS[motion](np.maximum(t - rest, 0.0), 1.0 / rate, random)


def _turn_rates(attitude: Array, rate: float) -> Array:
    turns = rotations.log(rotations.multiply(rotations.conjugate(attitude[:-1]), attitude[1:])) * rate
    return np.vstack([turns[:1], turns])


def _motor(t: Array, random: np.random.Generator) -> Array:
    """Vibration of about unit amplitude: a wavering tone on a broad floor."""
    phase = 2 * np.pi * (random.uniform(23.0, 43.0) * t + np.sin(0.9 * t))
    return np.sin(phase[:, None] + random.uniform(0, 7, 3)) + random.normal(0.0, 0.3, (len(t), 3))


def _legs(t: Array, random: np.random.Generator, levels: list[float], hold: float, ramp: float) -> Array:
    """A command that starts at zero, holds random levels about `hold` s and ramps between them."""
    value = np.zeros_like(t)
    start, level = 0.0, 0.0
    while start < t[-1]:
        step = random.choice(levels) - level
        value += step * _ease((t - start) / ramp)
        level += step
        start += ramp + hold * random.uniform(0.3, 1.7)
    return value


def _ease(x: Array) -> Array:
    return 0.5 - 0.5 * np.cos(np.pi * np.clip(x, 0.0, 1.0))


def _sway(t: Array, random: np.random.Generator, amplitude: float, frequency: float) -> Array:
    tones = 2 * np.pi * frequency * random.uniform(0.4, 1.6, 4)
    return np.asarray(amplitude / 2 * np.sin(t[:, None] * tones) @ random.choice([-1.0, 1.0], 4) * _ease(t))


def _drive(t: Array, dt: float, random: np.random.Generator, speed: Array, turn: Array, vibration: float) -> _Path:
    """A vehicle that goes where it points, over gentle slopes, leaning on its springs."""
    yaw = random.uniform(-np.pi, np.pi) + np.cumsum(turn) * dt
    distance = np.cumsum(np.abs(speed)) * dt
    slope = _sway(distance, random, 0.03, 0.004)
    heading = np.stack([np.cos(yaw) * np.cos(slope), np.sin(yaw) * np.cos(slope), -np.sin(slope)], axis=1)
    roll = 0.008 * speed * turn + _sway(distance, random, 0.005, 0.2)
    pitch = slope - 0.005 * np.gradient(speed, dt) + _sway(distance, random, 0.005, 0.2)
    return _Path(rotations.from_euler(roll, pitch, yaw), speed[:, None] * heading, vibration)


def _fly(t: Array, dt: float, random: np.random.Generator, velocity: Array, yaw: Array) -> _Path:
    """A multirotor, whose thrust must point along its acceleration, gravity and drag."""
    gusts = np.stack([_sway(t, random, 0.1, 0.4) for _ in range(3)], axis=1)
    acceleration = np.gradient(velocity + gusts, dt, axis=0)
    x, y, z = (acceleration + GRAVITY + 0.2 * velocity).T
    forward, left = x * np.cos(yaw) + y * np.sin(yaw), y * np.cos(yaw) - x * np.sin(yaw)
    attitude = rotations.from_euler(np.arctan2(-left, np.hypot(forward, z)), np.arctan2(forward, z), yaw)
    return _Path(attitude, velocity + gusts, 3.0)


def _rest(t: Array, dt: float, random: np.random.Generator) -> _Path:
    return _Path(rotations.from_euler(*random.uniform(-1, 1, (3, 1)) + 0 * t), np.zeros((len(t), 3)))


def _tumble(t: Array, dt: float, random: np.random.Generator) -> _Path:
    rates = np.stack([_sway(t, random, 1.2, 0.12) for _ in range(3)], axis=1)
    velocity = np.stack([_sway(t, random, 0.1, 0.5) for _ in range(3)], axis=1)
    return _Path(rotations.integrate(rates, dt), velocity)


def _ground_robot(t: Array, dt: float, random: np.random.Generator) -> _Path:
    speed = _legs(t, random, [0.0, 0.5, 1.0, 1.5], hold=6.0, ramp=1.5)
    turn = _legs(t, random, [0.0, 0.0, 0.1, -0.4, 0.8], hold=4.0, ramp=0.7)
    return _drive(t, dt, random, speed, turn, 0.4)


def _car(t: Array, dt: float, random: np.random.Generator) -> _Path:
    speed = _legs(t, random, [0.0, 8.0, 14.0, 20.0], hold=12.0, ramp=9.0)
    sideways = _legs(t, random, [0.0, 0.0, 0.5, -1.0, 2.0, -3.0], hold=5.0, ramp=2.0)
    return _drive(t, dt, random, speed, sideways * speed / (speed**2 + 25.0), 0.5)


def _circles(t: Array, dt: float, random: np.random.Generator) -> _Path:
    speed = random.uniform(1.5, 10.0)
    moving = _ease(t / 4.0)
    return _drive(t, dt, random, speed * moving, random.uniform(0.8, 2.5) / speed * moving, 0.3)


def _drone(t: Array, dt: float, random: np.random.Generator) -> _Path:
    legs = [_legs(t, random, [0.0, 0.0, top, -top, top / 2], hold=5.0, ramp=4.0) for top in (6.0, 6.0, 1.5)]
    yaw = np.cumsum(_legs(t, random, [0.0, 0.0, 0.5, -0.3], hold=4.0, ramp=1.0)) * dt
    return _fly(t, dt, random, np.stack(legs, axis=1), yaw)


def _orbit(t: Array, dt: float, random: np.random.Generator) -> _Path:
    course = random.uniform(0.3, 0.8) * t
    speed = random.uniform(3.0, 6.0) * _ease(t / 3.0)
    velocity = speed[:, None] * np.stack([np.cos(course), np.sin(course), 0 * t], axis=1)
    return _fly(t, dt, random, velocity, course * random.integers(2))


MOTIONS: dict[str, Callable[[Array, float, np.random.Generator], _Path]] = {
    "rest": _rest,
    "tumble": _tumble,
    "ground_robot": _ground_robot,
    "car": _car,
    "circles": _circles,
    "drone": _drone,
    "orbit": _orbit,
}
