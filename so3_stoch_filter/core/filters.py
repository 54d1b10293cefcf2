"""One step of the deterministic, Ito or Stratonovich filter of Hashim, Brown and McIsaac."""

import math
from typing import NamedTuple

from .rotation import Quaternion, conjugate, exp, multiply, renormalised
from .vector import ZERO, Vector, add_scaled, dot, scale, subtract

DETERMINISTIC, ITO, STRATONOVICH = 0, 1, 2

# At exactly 180° the stochastic corrections are infinite and the deterministic one is zero. Taking
# the error for 179.99° there gives all three a finite push.
_MIN_COSINE = 1e-4


class Gains(NamedTuple):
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
    return multiply(attitude.quaternion, exp(subtract(rate, attitude.bias), dt))


def advance(attitude: Attitude, rate: Vector, measured: Quaternion, dt: float, gains: Gains) -> Attitude:
    """Follow the gyro's `rate` (Ω_m) for `dt`, then correct towards `measured` (R_y).

    With R̃ as the quaternion (q0, q), the paper's d is 1 − q0² and its Υ is 2 q0 q.
    """
    predicted = propagate(attitude, rate, dt)  # first, so that both attitudes belong to one instant
    q0, x, y, z = multiply(conjugate(measured), predicted)
    q = (x, y, z) if q0 >= 0.0 else (-x, -y, -z)
    q0 = max(abs(q0), _MIN_COSINE)
    d = dot(q, q)

    if gains.kind == DETERMINISTIC:
        correction = scale(q, 2.0 * q0 * gains.k1)
        bias = add_scaled(attitude.bias, q, 2.0 * q0 * gains.gamma1 * dt)
        sigma = ZERO
    else:
        correction, sigma_drive = _stochastic_terms(q0, q, d, attitude.sigma, gains)
        bias = _leak(attitude.bias, scale(q, 2.0 * q0 * d), gains.gamma1, gains.k_b, dt)
        sigma = _leak(attitude.sigma, sigma_drive, gains.gamma2, gains.k_sigma, dt)

    turn = exp(correction, -_time_to_arrive(correction, q0, d, dt))
    return Attitude(renormalised(multiply(predicted, turn)), bias, sigma, scale(q, 2.0))


def _stochastic_terms(q0: float, q: Vector, d: float, sigma: Vector, gains: Gains) -> tuple[Vector, Vector]:
    """What Γ subtracts from the rate beside b̂, and what drives σ̂ before γ2."""
    x, y, z = q
    inverse = 1.0 / q0
    gain = 2.0 * (gains.k1 / gains.epsilon * (inverse + q0) + gains.k2 * q0 * (sigma[0] + sigma[1] + sigma[2]))
    drive = 4.0 * gains.k1 * d * d * q0 * q0
    if gains.kind == ITO:
        return (gain * x, gain * y, gain * z), (drive, drive, drive)
    return (
        ((gain + sigma[0] * inverse) * x, (gain + sigma[1] * inverse) * y, (gain + sigma[2] * inverse) * z),
        (drive + 2.0 * d * x * x, drive + 2.0 * d * y * y, drive + 2.0 * d * z * z),
    )


def _leak(value: Vector, drive: Vector, gamma: float, k: float, dt: float) -> Vector:
    """Solve dv/dt = γ (drive − k v) exactly, so that no step can flip a sign."""
    share = -math.expm1(-gamma * k * dt)
    return add_scaled(scale(value, 1.0 - share), drive, share / k)


def _time_to_arrive(correction: Vector, q0: float, d: float, dt: float) -> float:
    """How much of `dt` the correction may act for without passing R_y."""
    squared_speed = dot(correction, correction)
    if squared_speed * dt * dt <= 4.0 * d:  # 2|q| is less than the error angle, and cheaper
        return dt
    return min(dt, 2.0 * math.atan2(math.sqrt(d), q0) / math.sqrt(squared_speed))
