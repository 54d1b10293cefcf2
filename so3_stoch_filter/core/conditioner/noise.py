"""Measures the sensors' noise, so that the user need not state it.

Second differences remove smooth motion and leave noise. Those of single samples also count motor
vibration, which averages out, and those of block means also count brisk motion. So the smaller of
the two is taken for the noise that integration really suffers.
"""

from typing import NamedTuple

from ..vector import ZERO, Matrix, Vector, add, scale, squared_distance
from .block import Block, share

_MEMORY = 2.0  # s
_WARM_UP = 8  # blocks that are averaged as they come
_MAX_RISE = 4.0  # times the level: a knock must not pass for noise
_LEAST = 1e-12  # a level to rise from after a spell of perfect data


class Recent(NamedTuple):
    """The last three samples, newest first."""

    gyro: Matrix
    accel: Matrix
    dt: float


class Channel(NamedTuple):
    sample_variance: float  # of one axis in one sample
    block_density: float
    density: float  # variance × s
    last: Vector
    earlier: Vector


NO_CHANNEL = Channel(0.0, 0.0, 0.0, ZERO, ZERO)


def measure_imu(gyro: Channel, accel: Channel, block: Block, recent: Recent, count: int) -> tuple[Channel, Channel]:
    """Update both channels with block number `count`."""
    return (
        _measure(gyro, _bend(recent.gyro), block.gyro, recent.dt, block.duration, count),
        _measure(accel, _bend(recent.accel), block.accel, recent.dt, block.duration, count),
    )


def follow(level: float, value: float, duration: float, count: int) -> float:
    """Average a noise variance, of which `value` is reading number `count`."""
    if count <= _WARM_UP:
        return level + (value - level) / count
    return level + max(share(duration, _MEMORY), 1.0 / count) * (min(value, _MAX_RISE * level + _LEAST) - level)


def _bend(three: Matrix) -> float:
    """The variance of white noise that would give this second difference."""
    a, b, c = three
    return squared_distance(add(a, c), scale(b, 2.0)) / 18.0


def _measure(channel: Channel, bend: float, mean: Vector, dt: float, duration: float, count: int) -> Channel:
    sample_variance = follow(channel.sample_variance, bend, duration, count)
    block_density = sample_variance * dt
    if count > 2:
        block_bend = _bend((mean, channel.last, channel.earlier)) * duration
        block_density = follow(channel.block_density, block_bend, duration, count - 2)
    return Channel(sample_variance, block_density, min(sample_variance * dt, block_density), mean, channel.last)
