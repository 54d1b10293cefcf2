"""A simulated ground robot with the readings of its odometry, its receiver and its map."""

from dataclasses import dataclass, replace

import numpy as np

from so3_stoch_filter import Settings, estimate
from so3_stoch_filter.geometry import rotations

from .scenes import FIELD, GRAVITY, Scene, stay_compiled

RATE = 100
BIAS = np.array([0.004, -0.006, 0.005])


@dataclass
class Robot:
    imu: Scene
    aids: dict

    def run(self, *names, use_mag=False, method=estimate, **settings):
        """With the aids of these `names`."""
        stay_compiled()
        imu, aids = self.imu, {name: self.aids[name] for name in names}
        return method(imu.t, imu.gyro, imu.accel, imu.mag, Settings(use_mag=use_mag, **settings), **aids)

    def errors(self, *names, **settings):
        return self.imu.errors(self.run(*names, **settings))

    def having(self, **aids):
        return replace(self, aids=self.aids | aids)


def robot(
    duration=90, speed=None, yaw_rate=None, first_yaw=2.0, mounting_rpy=(0, 0, 0), mounting_xyz=(0, 0, 0), delay=0.2
):
    """`speed` and `yaw_rate` are functions of the time. Unless given, it is a car that starts in mid-manoeuvre."""
    t, random = np.arange(duration * RATE) / RATE, np.random.default_rng(0)
    speed = (9 + 4 * np.sin(0.25 * t) + 1.5 * np.sin(0.7 * t + 1) if speed is None else speed(t)) + 0 * t
    turning = (0.15 * np.sin(0.3 * t + 1) + 0.05 * np.sin(0.9 * t) if yaw_rate is None else yaw_rate(t)) + 0 * t
    yaw, slope = first_yaw + np.cumsum(turning) / RATE, 0.03 * np.sin(np.cumsum(speed) / RATE / 60)
    base = rotations.from_euler(0 * t, slope, yaw)
    body_velocity = speed[:, None] * (1.0, 0.0, 0.0)
    velocity = rotations.rotate(base, body_velocity)
    moving = velocity + np.gradient(rotations.rotate(base, mounting_xyz), 1 / RATE, axis=0)
    truth = rotations.multiply(base, rotations.from_euler(*np.array(mounting_rpy, float)[:, None]))
    to_body = rotations.conjugate(truth)
    gyro = rotations.log(rotations.multiply(to_body[:-1], truth[1:])) * RATE
    accel = rotations.rotate(to_body, np.gradient(moving, 1 / RATE, axis=0) + GRAVITY)
    imu = Scene(1000 + t, np.vstack([gyro[:1], gyro]) + BIAS, accel, rotations.rotate(to_body, FIELD), truth)

    def sampled(values, every, noise):
        found = np.full(values.shape, np.nan)
        found[::every] = (values + random.normal(0, noise, values.shape) * (values != 0))[::every]
        return found

    aids = {
        "body_velocity": sampled(1.02 * body_velocity, 5, 0.01),
        "yaw_rate": sampled(1.05 * turning, 5, 0.001),
        "world_velocity": sampled(velocity[np.maximum(np.arange(len(t)) - round(delay * RATE), 0)], 20, 0.08),
        "heading": sampled((yaw + np.pi) % (2 * np.pi) - np.pi, 10, 0.01),
    }
    return Robot(imu.noisy(accel=0.05), aids)
