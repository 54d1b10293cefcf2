"""Wheeled robots, multirotors and a walker, as a cheap six-axis IMU on them reads it."""

from typing import NamedTuple

import numpy as np

from so3_stoch_filter.geometry import rotations

from .scenes import GRAVITY, Scene, rpy

RATE = 50.0
GYRO_BIAS, ACCEL_BIAS = np.radians([0.4, -0.3, 0.2]), np.array([0.03, -0.02, 0.04])


class Motion(NamedTuple):
    """Of the base, in the world."""

    t: np.ndarray
    attitude: np.ndarray
    velocity: np.ndarray

    def sensed(self, mounting=(0, 0, 0), position=(0.0, 0.0, 0.0)):
        """`mounting` is in degrees."""
        truth = rotations.multiply(self.attitude, rpy(*mounting))
        velocity = self.velocity + slope_of(rotations.rotate(self.attitude, position))
        steps = rotations.log(rotations.multiply(rotations.conjugate(truth[:-1]), truth[1:]))
        gyro = RATE * np.vstack([steps[:1], steps]) + GYRO_BIAS
        accel = rotations.rotate(rotations.conjugate(truth), slope_of(velocity) + GRAVITY) + ACCEL_BIAS
        return Scene(1000.0 + self.t, gyro, accel, gyro * np.nan, truth).noisy(gyro=0.003, accel=0.05)


def clock(duration):
    return np.arange(round(duration * RATE)) / RATE


def slope_of(values):
    return np.gradient(values, 1 / RATE, axis=0)


def ease(t, start, end):
    """From 0 to 1, smoothly."""
    return 0.5 - 0.5 * np.cos(np.pi * np.clip((t - start) / (end - start), 0.0, 1.0))


def spell(t, start, end, edge=1.0):
    return ease(t, start, start + edge) - ease(t, end - edge, end)


def wave(t, period, phase=0.0):
    return np.sin(2 * np.pi * t / period + phase)


def drive(t, speed, yaw_rate, slope=0.0, sideways=0.0):
    """On ground that rises by `slope` degrees along the world's x."""
    zero = np.zeros_like(t)
    ground = rotations.from_euler(zero, zero - np.radians(slope), zero)
    attitude = rotations.multiply(ground, rotations.from_euler(zero, zero, np.cumsum(zero + yaw_rate) / RATE))
    return Motion(t, attitude, rotations.rotate(attitude, np.column_stack([zero + speed, zero + sideways, zero])))


def errands(t, start=5.0):
    """The speed and yaw rate of a robot that stands, and then drives about."""
    going = ease(t, start, start + 3.0)
    return going * (2.5 + 1.5 * wave(t, 13.0)), going * (0.35 * wave(t, 17.0) + 0.2 * wave(t, 7.0, 1.0))


def carried(motion, start, end):
    """Lifted, tipped and walked sideways in between. The vehicle itself should stand then."""
    t, held = motion.t, spell(motion.t, start, end, 1.5)
    roll, pitch = 0.3 + 0.15 * wave(t, 1.1) + 0.2 * wave(t, 4.3), -0.2 + 0.15 * wave(t, 1.7) + 0.2 * wave(t, 5.9)
    tipped = rotations.from_euler(held * roll, held * pitch, held * 0.8 * wave(t, 9.0))
    walk = np.column_stack([0.4 * wave(t, 6.0) + 0.1 * wave(t, 0.55), 1.0 + 0.15 * wave(t, 1.1), 0.2 * wave(t, 0.55)])
    walk[:, 2] += slope_of(0.8 * held)
    return Motion(t, rotations.multiply(motion.attitude, tipped), motion.velocity + held[:, None] * walk)


def fly(t, flying, wind=(0.0, 0.0, 0.0), slope=0.0, drag=0.35):
    """It leans as its path and its drag demand. Where `flying` is 0, it stands on `slope` degrees."""
    path = np.column_stack(
        [3 * wave(t, 11.0) + wave(t, 4.1), 3 * wave(t, 8.0, 1.0) + wave(t, 5.3), 0.4 * wave(t, 14.0)]
    )
    velocity = flying[:, None] * path
    thrust = slope_of(velocity) + GRAVITY + drag * (velocity - flying[:, None] * np.asarray(wind))
    x, y, z = (thrust / np.linalg.norm(thrust, axis=1, keepdims=True)).T
    lean = rotations.from_euler(-np.arcsin(y), np.arctan2(x, z) + np.radians(slope) * (1 - ease(flying, 0, 0.1)), 0 * t)
    yaw = np.cumsum(flying * 0.2 * wave(t, 23.0)) / RATE
    return Motion(t, rotations.multiply(lean, rotations.from_euler(0 * t, 0 * t, yaw)), velocity)
