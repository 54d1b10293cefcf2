"""Keeps a sensor's own faults out of the attitude: lone spikes of the gyro, and readings that have frozen."""

from ...record import Record, record
from ...vector import ZERO, Vector, add_scaled, dot, scale, squared_distance, subtract
from ..block import NO_READINGS, Recent

LEAST_SPIKE = 2.0**2  # (rad/s)² between two samples
_SPIKE_RATIO = 8.0**2  # to the steps before it, and to the noise
_KNOCK = 3.0**2  # (m/s²)² between two samples: then the gyro's spike is real
_FROZEN_TIME, _FROZEN_REPEATS = 0.25, 5  # s and samples: longer than a driver repeats a reading that it polls too fast
_FROZEN_TURN = 0.5  # rad of turning that any field would have shown
_FROZEN_FIELD_TIME = 2.0  # s: hardly a magnetometer is slower


@record
class Screen(Record):
    """What the last samples leave open, and the tally of faults."""

    gyro_is_noisy: bool = False  # so that equal readings cannot be a simulator's
    suspect: Vector = ZERO  # rad that the last sample would have added, if it was no spike
    repeats: int = 0
    repeat_time: float = 0.0  # s
    spikes: int = 0
    frozen_time: float = 0.0  # s in all


def is_frozen(screen: Screen) -> bool:
    return screen.gyro_is_noisy and screen.repeats >= _FROZEN_REPEATS and screen.repeat_time > _FROZEN_TIME


def screen_sample(
    screen: Screen, gyro: Vector, accel: Vector, gyros: Recent, accels: Recent, dt: float
) -> tuple[Vector, Vector]:
    """Returns the reading to go by, and the one to integrate, which makes up for a sample that was wrongly held back.

    Only the next sample can tell a spike from a sudden turn. So a suspect is answered at once with the rate before it.
    """
    suspect = screen.suspect
    if suspect == ZERO and gyro == gyros[0] and accel == accels[0]:
        screen.frozen_time += dt if is_frozen(screen) else 0.0
        screen.repeats, screen.repeat_time = screen.repeats + 1, screen.repeat_time + dt
        return gyro, gyro
    jump, was_frozen = squared_distance(gyro, gyros[0]), is_frozen(screen)
    screen.suspect, screen.repeats, screen.repeat_time = ZERO, 0, 0.0
    if suspect != ZERO:
        if _SPIKE_RATIO * jump * dt * dt < dot(suspect, suspect):
            screen.spikes += 1
        elif dt > 0.0:
            return gyro, add_scaled(gyro, suspect, 1.0 / dt)
    elif jump > max(LEAST_SPIKE, _SPIKE_RATIO * _roughness(gyros)) and not (was_frozen or _is_knock(accel, accels)):
        screen.suspect = scale(subtract(gyro, gyros[0]), dt)
        return gyros[0], gyros[0]
    return gyro, gyro


def _is_knock(accel: Vector, accels: Recent) -> bool:
    return squared_distance(accel, accels[0]) > _KNOCK + 4.0 * _roughness(accels)


def _roughness(recent: Recent) -> float:
    """The mean squared step between readings."""
    a, b, c, d = recent
    return (squared_distance(a, b) + squared_distance(b, c) + squared_distance(c, d)) / 3.0


@record
class FieldScreen(Record):
    recent: Recent = NO_READINGS  # the last readings that differed
    is_noisy: bool = False
    repeat_time: float = 0.0  # s for which the last of them has kept coming
    turned: float = 0.0  # rad in that time
    is_repeated: bool = False  # it has come again in this block


def is_field_frozen(screen: FieldScreen) -> bool:
    if screen.turned > _FROZEN_TURN:
        return screen.repeat_time > 2.0 * _FROZEN_TIME
    return screen.is_noisy and screen.repeat_time > _FROZEN_FIELD_TIME
