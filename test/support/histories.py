"""Random histories of motion and sensor faults, each followed by rest."""

import numpy as np

from so3_stoch_filter.core.conditioner.block import Prior
from so3_stoch_filter.engine.tuning import NO_PRIOR
from so3_stoch_filter.geometry import rotations

from .scenes import FIELD, GRAVITY, Scene

REST = 30.0  # s at the end


def _vector(random, least, most):
    """Its length is spread evenly over the orders of magnitude, and it is often along an axis."""
    direction = random.normal(size=3) * (np.eye(3)[random.integers(3)] if random.random() < 0.4 else 1.0)
    return direction / np.linalg.norm(direction) * least * (most / least) ** random.random()


def _wrong_rate(run, rows, random):
    run.gyro[rows] += _vector(random, 0.003, 3.0)


def _wrong_force(run, rows, random):
    run.accel[rows] += _vector(random, 0.1, 20.0)


def _gap(run, rows, random):
    run.gyro[rows] = np.nan


def _spikes(run, rows, random):
    for row in random.choice(rows, 1 + len(rows) // 200):
        (run.gyro if random.random() < 0.6 else run.accel)[row] += _vector(random, 1.0, 100.0)


def _frozen(run, rows, random):
    for readings in ([run.gyro, run.accel], [run.gyro], [run.accel], [run.mag])[random.integers(4)]:
        readings[rows] = readings[rows[0]]


def _wrong_field(run, rows, random):
    run.mag[rows] += _vector(random, 2e-6, 1e-4)


FAULTS = (_wrong_rate, _wrong_rate, _wrong_force, _wrong_force, _gap, _spikes, _frozen, _wrong_field)


def history(seed):
    """The scene, and what a state file held. The sensor's real bias never changes."""
    random = np.random.default_rng(seed)
    rate = random.choice([25.0, 50.0, 100.0, 200.0])
    periods = np.ceil(rate * 0.2 * 200 ** random.random(random.integers(1, 8))).astype(int)
    turns = []
    for count in periods:
        wave = np.sin(np.arange(count)[:, None] / rate * random.uniform(0.2, 4.0, 3))
        turns.append(_vector(random, 0.02, 2.0) * (0.0, 1.0, wave, wave)[random.integers(4)] * np.ones((count, 3)))
    turn = np.vstack([*turns, np.zeros((round(REST * rate), 3))])
    first = rotations.from_euler(*random.uniform(-3, 3, (3, 1)) * random.integers(2))
    truth = rotations.multiply(first, rotations.integrate(turn, 1.0 / rate))
    accel, mag = (rotations.rotate(rotations.conjugate(truth), vector) for vector in (GRAVITY, FIELD))
    run = Scene(1000.0 + np.arange(len(turn)) / rate, turn + _vector(random, 0.001, 0.05), accel, mag, truth)
    run = run.noisy(seed, gyro=random.uniform(0.5e-4, 3e-4) * rate**0.5, accel=random.uniform(1e-3, 4e-3) * rate**0.5)
    for end, count in zip(np.cumsum(periods), periods, strict=True):
        if random.random() < 0.8:
            FAULTS[random.integers(len(FAULTS))](run, np.arange(end - count, end), random)
    stale = Prior(True, *(tuple(_vector(random, *sizes).tolist()) for sizes in ((0.002, 0.3), (1e-6, 3e-5))), 0.0)
    return (run.six_axis() if random.random() < 0.6 else run), (stale if random.random() < 0.3 else NO_PRIOR)
