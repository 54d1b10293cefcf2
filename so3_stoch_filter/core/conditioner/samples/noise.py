"""Measures the sensors' noise, so that the user need not state it.

Second differences remove smooth motion and leave noise. Those of single samples also count motor
vibration, which averages out, and those of block means also count brisk motion. So the smaller of
the two is taken for the noise that integration really suffers.
"""

from ...record import Record, record
from ...vector import ZERO, Vector, dot
from ..block import Recent, share

_MEMORY, _QUICK_MEMORY = 2.0, 0.5  # s
_WARM_UP = 8  # blocks that are averaged as they come
_MAX_RISE = 4.0  # times the level: a knock must not pass for noise
_LEAST = 1e-12  # a level to rise from after a spell of perfect data
_JITTERY = 10.0  # more sign changes than smooth steps, which a simulator without noise never adds up to


@record
class Noise(Record):
    count: int = 0  # blocks
    sample_variance: float = 0.0  # of one axis in one sample
    block_density: float = 0.0  # variance × s
    quick_density: float = 0.0  # the same over the last moment, with any knock
    last: Vector = ZERO  # the means of the last two blocks
    earlier: Vector = ZERO


def measure(noise: Noise, recent: Recent, dt: float, mean: Vector, duration: float) -> float:
    """Take a block's last samples, `dt` apart, and its mean. Returns the noise's density, as variance × s."""
    noise.count += 1
    scatter = _scatter(recent[0], recent[1], recent[2])
    noise.sample_variance = follow(noise.sample_variance, scatter, duration, noise.count)
    if noise.count > 2:
        density = _scatter(mean, noise.last, noise.earlier) * duration
        noise.block_density = follow(noise.block_density, density, duration, noise.count - 2)
        noise.quick_density += share(duration, _QUICK_MEMORY) * (density - noise.quick_density)
    else:
        noise.block_density = noise.sample_variance * dt
    noise.last, noise.earlier = mean, noise.last
    return min(noise.sample_variance * dt, noise.block_density)


def follow(level: float, value: float, duration: float, count: int) -> float:
    """Average a noise variance, of which `value` is reading number `count`."""
    if count <= _WARM_UP:
        return level + (value - level) / count
    return level + max(share(duration, _MEMORY), 1.0 / count) * (min(value, _MAX_RISE * level + _LEAST) - level)


def follow_jitter(jitter: float, recent: Recent) -> float:
    """Noise reverses the second difference at most samples, and motion hardly ever. Once found, it is kept."""
    if is_noisy(jitter):
        return jitter
    a, b = _second_difference(recent[0], recent[1], recent[2]), _second_difference(recent[1], recent[2], recent[3])
    is_reversed = dot(a, b) < -(_LEAST**2) * dot(recent[0], recent[0]) - _LEAST**3
    return jitter + 1.0 if is_reversed else max(jitter - (1.0 if dot(a, b) > 0.0 else 0.1), 0.0)


def is_noisy(jitter: float) -> bool:
    return jitter >= _JITTERY


def _scatter(a: Vector, b: Vector, c: Vector) -> float:
    """The variance of one axis, if these three in a row differ by white noise."""
    bend = _second_difference(a, b, c)
    return dot(bend, bend) / 18.0


def _second_difference(a: Vector, b: Vector, c: Vector) -> Vector:
    return (a[0] + c[0] - 2.0 * b[0], a[1] + c[1] - 2.0 * b[1], a[2] + c[2] - 2.0 * b[2])
