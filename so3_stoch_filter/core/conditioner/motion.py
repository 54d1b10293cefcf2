"""The Kalman filter behind *up* and *north*: their error, and the IMU's own.

Acceleration integrates to a velocity, and a tilt error makes that velocity run away, which real
motion does not. So the velocity is "observed" to be zero, the more loosely the more acceleration
there has lately been. A vehicle's cruise, fixed in its body, is a state of its own: the pull of a
bend is then rate × cruise, and no longer passes for tilt.
"""

import math
from typing import NamedTuple

from ..rotation import IDENTITY, Quaternion, rotate
from ..vector import EAST, NORTH, UP, ZERO, Matrix, Vector, apply, blend, cross, dot, scale, squared_distance, subtract
from .block import Block, Prior, share
from .kalman import Kalman, absorb, absorb_partly, aim, compare, fade, forget, read, variance, widen, write
from .linalg import Array, add_square, fill, transform
from .model import Model
from .rest import Finding

# Where each state starts. The error is about the world's axes and the velocity, less the cruise,
# is horizontal. The others are in the body. The gyro's scale is a matrix, row by row.
ERROR, HEADING, VELOCITY, GYRO_BIAS, CRUISE, ACCEL_BIAS, GYRO_SCALE, SIZE = 0, 2, 3, 5, 8, 11, 14, 23
MOVING = 5  # the states up to here change with time

_REST_GATE = 16.0  # variances: a reading farther from the bias is a turn, unless something shows otherwise
_BEND_SHARE = 0.8  # of the squared rate that is about the vertical
_TIPPED = 0.7  # how far up must move in the body, about 40°, to rule out a vehicle
_LARGE_BIAS = 0.02  # rad/s
_MAX_SCALE_ERROR = 0.1  # more would be a wrong unit or range, which is for the user to mend
_MAX_ACCEL_BIAS = 2.0  # m/s²
_MAX_CRUISE = 100.0  # m/s


class Effort(NamedTuple):
    """The recent motion. A push is the horizontal acceleration that the cruise does not explain."""

    push: Vector  # m/s², averaged over seconds
    lasting_push: Vector  # averaged for longer
    power: float  # its mean square
    tipping: Vector  # rad/s about the level axes, averaged like `push`
    usual_up: Vector  # in the body, averaged: it shrinks when the sensor tumbles
    spare_doubt: float  # bias variance that a start in a bend has held back


NO_EFFORT = Effort(ZERO, ZERO, 0.0, ZERO, ZERO, 0.0)


def begin(kalman: Kalman, block: Block, model: Model, prior: Prior) -> Effort:
    fill(kalman.mean, 0.0)
    fill(kalman.covariance, 0.0)
    write(kalman.mean, GYRO_BIAS, prior.gyro_bias)
    relevel(kalman, IDENTITY, model)
    widen(kalman, ACCEL_BIAS, 3, model.accel_bias**2)
    for index in range(9):
        widen(kalman, GYRO_SCALE + index, 1, (model.gyro_misalignment if index % 4 else model.gyro_scale) ** 2)

    # A first reading near zero rules out a large bias, which spares a vehicle a long search for it.
    # In a bend the level axes read the tilt's error, which must not be learnt as bias.
    squared_rate, squared_yaw_rate = dot(block.gyro, block.gyro), dot(block.gyro, block.turn[2]) ** 2
    in_bend = squared_yaw_rate > max(model.max_gyro_bias**2, _BEND_SHARE * squared_rate)
    largest = 0.0 if prior.known else model.bias_cap * model.max_gyro_bias
    cap = min(largest, model.bend_bias_cap * model.max_gyro_bias) if in_bend else largest
    for axis in range(3):
        hint = min(model.bias_hint**2 * (block.gyro[axis] ** 2 + model.bias_sharing * squared_rate), cap * cap)
        widen(kalman, GYRO_BIAS + axis, 1, model.bias_learning * (model.gyro_bias**2 + hint))
    return Effort(ZERO, ZERO, 0.0, ZERO, ZERO, largest * largest - cap * cap)


def expect_poor_sensor(kalman: Kalman, gyro_noise: float, model: Model) -> None:
    """A part far noisier than vibration can make it is poor all round, with biases to match."""
    widen(
        kalman, GYRO_BIAS, 3, model.bias_learning * min(model.gyro_bias_by_noise * gyro_noise, model.max_gyro_bias) ** 2
    )
    widen(kalman, ACCEL_BIAS, 3, min(model.accel_bias_by_noise * gyro_noise, _MAX_ACCEL_BIAS) ** 2)


def predict(
    kalman: Kalman,
    change: Array,
    scratch: Array,
    effort: Effort,
    block: Block,
    gyro_noise: float,
    accel_noise: float,
    model: Model,
) -> Effort:
    dt, turn, rate = block.duration, block.turn, block.rate
    cruise = read(kalman.mean, CRUISE)
    x, y, _ = subtract(block.accel, apply(turn, cross(rate, cruise)))
    spare_doubt = effort.spare_doubt
    if spare_doubt > 0.0 and effort.usual_up != ZERO and squared_distance(turn[2], effort.usual_up) > _TIPPED**2:
        widen(kalman, GYRO_BIAS, 3, model.bias_learning * spare_doubt)  # it was no vehicle after all
        spare_doubt = 0.0
    effort = Effort(
        blend(effort.push, (x, y, 0.0), share(dt, model.push_time)),
        blend(effort.lasting_push, (x, y, 0.0), share(dt, model.lasting_push_time)),
        effort.power + share(dt, model.power_time) * (x * x + y * y - effort.power),
        blend(effort.tipping, (dot(turn[0], rate), dot(turn[1], rate), 0.0), share(dt, model.push_time)),
        blend(effort.usual_up, turn[2], 1.0 if effort.usual_up == ZERO else share(dt, model.usual_up_time)),
        spare_doubt,
    )
    kalman.mean[VELOCITY] += x * dt
    kalman.mean[VELOCITY + 1] += y * dt
    fading = 1.0 / model.cruise_time + model.cruise_tipping * dot(effort.tipping, effort.tipping)
    fade(kalman, CRUISE, 3, 1.0 / (1.0 + fading * dt))

    for axis in range(3):
        u, v, w = scale(turn[axis], -dt)
        write(change[ERROR + axis], GYRO_BIAS, (u, v, w))
        write(change[ERROR + axis], GYRO_SCALE, scale(rate, u))
        write(change[ERROR + axis], GYRO_SCALE + 3, scale(rate, v))
        write(change[ERROR + axis], GYRO_SCALE + 6, scale(rate, w))
        if axis < 2:
            write(change[VELOCITY + axis], ACCEL_BIAS, (u, v, w))
            write(change[VELOCITY + axis], CRUISE, cross((u, v, w), rate))
    change[VELOCITY, ERROR + 1] = block.accel[2] * dt
    change[VELOCITY + 1, ERROR] = -block.accel[2] * dt
    transform(kalman.covariance, change, scratch)
    _add_process_noise(kalman, effort, block, gyro_noise, accel_noise, model)
    return effort


def _add_process_noise(
    kalman: Kalman, effort: Effort, block: Block, gyro_noise: float, accel_noise: float, model: Model
) -> None:
    dt, spin = block.duration, dot(block.rate, block.rate)
    push = dot(effort.push, effort.push)
    push /= 1.0 + push / model.max_push**2  # bounded, or a tilt error could excuse itself for ever
    lasting = min(dot(effort.lasting_push, effort.lasting_push), model.max_lasting_push**2)
    turning = gyro_noise + model.gyro_noise**2 + model.rate_noise**2 * spin
    wander = model.bias_walk**2 + model.bias_rate_walk**2 * spin + (model.bias_doubt * lasting) ** 2
    speeding = (model.cruise_walk**2 + model.cruise_push**2 * push) * dt
    widen(kalman, ERROR, 3, turning * dt)
    widen(kalman, GYRO_BIAS, 3, model.bias_learning * wander * dt)
    widen(kalman, VELOCITY, 2, (accel_noise + model.velocity_walk**2 + model.velocity_push**2 * push) * dt + speeding)
    widen(kalman, CRUISE, 3, speeding)
    for level in range(2):  # what the cruise gains, the remaining velocity loses
        for axis in range(3):
            shared = kalman.covariance[VELOCITY + level, CRUISE + axis] - speeding * block.turn[level][axis]
            kalman.covariance[VELOCITY + level, CRUISE + axis] = kalman.covariance[CRUISE + axis, VELOCITY + level] = (
                shared
            )


def observe_velocity(kalman: Kalman, effort: Effort, block: Block, model: Model) -> None:
    """Corrects everything but the heading and the bias about an axis that stays vertical.

    Gravity says nothing of those two, and what the filter would infer comes from the fiction that
    the velocity is zero.
    """
    noise = (model.stillness**2 + model.stillness_power**2 * effort.power) / block.duration
    for level in range(2):
        aim(kalman, VELOCITY, EAST if level == 0 else NORTH)
        innovation, spread = compare(kalman, 0.0, noise)
        fill(kalman.withheld, 0.0)
        kalman.withheld[HEADING] = kalman.link[HEADING]
        write(kalman.withheld, GYRO_BIAS, _bias_link_along(kalman, effort.usual_up))
        absorb_partly(kalman, innovation, spread)


def observe_heading(kalman: Kalman, heading: float, noise: float, steepness: float, turn: Matrix) -> None:
    """Corrects the heading, the bias about the vertical and the scale, and never the tilt.

    A tilt error about north tips `steepness` (tan of the dip) times itself into the heading.
    """
    aim(kalman, ERROR, (0.0, steepness, 1.0))
    innovation, spread = compare(kalman, heading, noise)
    fill(kalman.withheld, 0.0)
    for index in range(GYRO_SCALE):
        kalman.withheld[index] = 0.0 if index == HEADING else kalman.link[index]
    write(kalman.withheld, GYRO_BIAS, subtract(read(kalman.link, GYRO_BIAS), _bias_link_along(kalman, turn[2])))
    absorb_partly(kalman, innovation, spread)


def _bias_link_along(kalman: Kalman, axis: Vector) -> Vector:
    return scale(axis, dot(read(kalman.link, GYRO_BIAS), axis))


def observe_rest(kalman: Kalman, finding: Finding, turn: Matrix, gyro_noise: float, model: Model) -> bool:
    """Take the gyro's reading for its bias. False if it is more likely a slow turn."""
    noise = (gyro_noise + model.rest_noise**2) / finding.duration
    for axis in (2, 0, 1):  # the vertical first: only there can a turn hide
        reading = dot(finding.gyro, turn[axis])
        aim(kalman, GYRO_BIAS, turn[axis])
        innovation, spread = compare(kalman, reading, noise)
        if innovation * innovation > _REST_GATE * spread:
            would_show = abs(innovation) > (finding.slowest_turn if axis == 2 else finding.slowest_tilt)
            has_stopped = abs(innovation) > max(_LARGE_BIAS, 2.0 * abs(reading))  # the "bias" was a turn
            if not (would_show or has_stopped):
                return False
            doubt_bias(kalman, scale(turn[axis], innovation), model)
            aim(kalman, GYRO_BIAS, turn[axis])
            innovation, spread = compare(kalman, reading, noise)
        absorb(kalman, innovation, spread)
    return True


def doubt_bias(kalman: Kalman, error: Vector, model: Model) -> None:
    aim(kalman, GYRO_BIAS, error)
    add_square(kalman.covariance, kalman.row, model.bias_learning)


def relevel(kalman: Kalman, turn: Quaternion, model: Model) -> None:
    """Follow a jump of the tilt. Whatever lost the tilt may have lost as much of the heading."""
    widen(kalman, HEADING, 1, 4.0 * (1.0 - turn[0] ** 2))
    forget(kalman, ERROR, 2, model.first_tilt**2)
    forget(kalman, VELOCITY, 2, model.first_velocity**2)
    forget(kalman, CRUISE, 3, model.first_cruise**2)


def turn_world(kalman: Kalman, effort: Effort, turn: Quaternion, model: Model) -> Effort:
    """Follow a jump of the heading onto a new field."""
    x, y, _ = rotate(turn, (float(kalman.mean[VELOCITY]), float(kalman.mean[VELOCITY + 1]), 0.0))
    tilt = 0.5 * (variance(kalman, ERROR) + variance(kalman, ERROR + 1))
    speed = 0.5 * (variance(kalman, VELOCITY) + variance(kalman, VELOCITY + 1))
    if abs(turn[3]) > 0.1:  # the links between world and body states no longer hold
        forget(kalman, ERROR, 2, tilt)
        forget(kalman, VELOCITY, 2, speed)
    forget(kalman, HEADING, 1, model.first_heading**2)
    kalman.mean[VELOCITY], kalman.mean[VELOCITY + 1] = x, y
    push, lasting_push, power, tipping, usual_up, spare_doubt = effort
    return Effort(rotate(turn, push), rotate(turn, lasting_push), power, rotate(turn, tipping), usual_up, spare_doubt)


def take_error(kalman: Kalman, model: Model) -> Vector:
    """Hand over the attitude error, and keep absurd input from leaving absurd states behind."""
    error = read(kalman.mean, ERROR)
    write(kalman.mean, ERROR, ZERO)
    _clamp(kalman, GYRO_BIAS, 1.5 * model.max_gyro_bias)
    for row in range(3):
        _clamp(kalman, GYRO_SCALE + 3 * row, _MAX_SCALE_ERROR)
    _clamp(kalman, ACCEL_BIAS, _MAX_ACCEL_BIAS)
    _clamp(kalman, CRUISE, _MAX_CRUISE)
    return error


def gyro_gain(kalman: Kalman) -> Matrix:
    x, y, z = read(kalman.mean, GYRO_SCALE), read(kalman.mean, GYRO_SCALE + 3), read(kalman.mean, GYRO_SCALE + 6)
    return (subtract(EAST, x), subtract(NORTH, y), subtract(UP, z))


def _clamp(kalman: Kalman, at: int, limit: float) -> None:
    for index in range(at, at + 3):
        if abs(kalman.mean[index]) > limit:
            kalman.mean[index] = math.copysign(limit, kalman.mean[index])
