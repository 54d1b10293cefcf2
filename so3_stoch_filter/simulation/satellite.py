"""A tumbling satellite in a low orbit: no gravity, and three directions that it can see."""

from typing import NamedTuple

import numpy as np

from ..geometry import rotations
from ..geometry.rotations import Array

ECLIPSE = (120.0, 180.0)  # s
_ORBIT_RATE = 2 * np.pi / 5500.0  # rad/s
_NOISES = (0.01, 0.02, 0.015)  # of each component of a unit vector: the sun, the field and the Earth's centre


class Satellite(NamedTuple):
    t: Array
    gyro: Array
    accel: Array  # zero, as in free fall
    vectors: list[tuple[Array, Array]]  # as `estimate` takes them
    truth_wxyz: Array


def satellite(seed: int = 0, rate: float = 20.0, duration: float = 300.0) -> Satellite:
    random = np.random.default_rng([seed, 3])
    t = np.arange(round(duration * rate)) / rate
    rates = random.normal(0.0, 0.1, 3) + 0.1 * np.sin(t[:, None] * random.uniform(0.03, 0.2, 3))
    start = rotations.from_euler(*random.uniform(-np.pi, np.pi, (3, 1)))
    truth = rotations.multiply(start, rotations.integrate(rates, 1.0 / rate))

    angle = _ORBIT_RATE * t
    field = np.column_stack([np.cos(2 * angle), 0.4 + 0 * t, np.sin(2 * angle)])
    nadir = np.column_stack([np.sin(angle), 0 * t, -np.cos(angle)])
    vectors = []
    for world, noise in zip((np.array([-0.3, 0.9, 0.3]), field, nadir), _NOISES, strict=True):
        body = rotations.rotate(rotations.conjugate(truth), world / np.linalg.norm(world, axis=-1, keepdims=True))
        vectors.append((body + random.normal(0.0, noise, body.shape), world))
    vectors[0][0][(t >= ECLIPSE[0]) & (t < ECLIPSE[1])] = np.nan

    gyro = rates + random.normal(0.0, 0.005, 3) + random.normal(0.0, 2e-4 * rate**0.5, rates.shape)
    return Satellite(t, gyro, np.zeros_like(gyro), vectors, truth)
