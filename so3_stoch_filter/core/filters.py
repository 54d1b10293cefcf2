"""One step of the deterministic, Ito or Stratonovich filter of Hashim, Brown and McIsaac."""

import math
from typing import NamedTuple

from .record import Record, record
from .rotation import Quaternion, conjugate, exp, multiply, renormalised
from .tuples import named
from .vector import ZERO, Vector, add_scaled, dot, scale, subtract

DETERMINISTIC, ITO, STRATONOVICH = 0, 1, 2

# At exactly 180° the stochastic corrections are infinite and the deterministic one is zero. Taking
# the error for 179.99° there gives all three a finite push.
_MIN_COSINE = 1e-4


@record
class Gains(Record):
    kind: int
    gamma1: float
    gamma2: float
    k_b: float
    k_sigma: float
    k1: float
    k2: float
    epsilon: float


class Attitude(NamedTuple):
    quaternion: Quaternion  # R̂
    bias: Vector  # b̂
    sigma: Vector  # σ̂
    error: Vector  # R̃ before the correction: twice its vector part, about the body's axes


def at(quaternion: Quaternion) -> Attitude:
    return Attitude(quaternion, ZERO, ZERO, ZERO)


def propagate(attitude: Attitude, rate: Vector, dt: float) -> Quaternion:
    quaternion, bias = attitude.quaternion, attitude.bias
    return multiply(quaternion, exp(subtract(rate, bias), dt))


def advance(attitude: Attitude, rate: Vector, measured: Quaternion, dt: float, gains: Gains) -> Attitude:
    """Follow the gyro's `rate` (Ω_m) for `dt`, then correct towards `measured` (R_y).

    With R̃ as the quaternion (q0, q), the paper's d is 1 − q0² and its Υ is 2 q0 q.
    """
    kind, k1, k2, epsilon = gains.kind, gains.k1, gains.k2, gains.epsilon
    _, bias, sigma, _ = attitude
    predicted = propagate(attitude, rate, dt)  # first, so that both attitudes belong to one instant
    q0, x, y, z = multiply(conjugate(measured), predicted)
    if q0 < 0.0:
        q0, x, y, z = -q0, -x, -y, -z
    q0 = max(q0, _MIN_COSINE)
    d = x * x + y * y + z * z
    upsilon = (2.0 * q0 * x, 2.0 * q0 * y, 2.0 * q0 * z)

    if kind == DETERMINISTIC:
        correction, bias, sigma = scale(upsilon, k1), add_scaled(bias, upsilon, gains.gamma1 * dt), ZERO
    else:
        sx, sy, sz = sigma
        gain = 2.0 * (k1 / epsilon * (1.0 / q0 + q0) + k2 * q0 * (sx + sy + sz))  # W is this times q
        drive = 4.0 * k1 * d * q0 * q0
        if kind == ITO:
            correction, drives = (gain * x, gain * y, gain * z), (drive, drive, drive)
        else:
            correction = ((gain + sx / q0) * x, (gain + sy / q0) * y, (gain + sz / q0) * z)
            drives = (drive + 2.0 * x * x, drive + 2.0 * y * y, drive + 2.0 * z * z)
        bias = _leak(bias, upsilon, d, gains.gamma1, gains.k_b, dt)
        sigma = _leak(sigma, drives, d, gains.gamma2, gains.k_sigma, dt)

    turn = exp(correction, -_time_to_arrive(correction, q0, d, dt))
    return named(Attitude, (renormalised(multiply(predicted, turn)), bias, sigma, (2.0 * x, 2.0 * y, 2.0 * z)))


def _leak(value: Vector, drive: Vector, d: float, gamma: float, k: float, dt: float) -> Vector:
    """Solve dv/dt = γ (d · drive − k v) exactly, so that no step can flip a sign."""
    lost = -math.expm1(-gamma * k * dt)
    kept, added = 1.0 - lost, d * lost / k
    return (kept * value[0] + added * drive[0], kept * value[1] + added * drive[1], kept * value[2] + added * drive[2])


def _time_to_arrive(correction: Vector, q0: float, d: float, dt: float) -> float:
    """How much of `dt` the correction may act for without passing R_y."""
    squared_speed = dot(correction, correction)
    if squared_speed * dt * dt <= 4.0 * d:  # 2|q| is less than the error angle, and cheaper
        return dt
    return min(dt, 2.0 * math.atan2(math.sqrt(d), q0) / math.sqrt(squared_speed))
