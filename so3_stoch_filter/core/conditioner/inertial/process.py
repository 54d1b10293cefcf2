"""The process model: how the states move over a block, and how fast they go stale."""

import math

from ...admit import GRAVITY
from ...inlining import not_inlined
from ...rotation import Quaternion, exp, multiply, normalised, rotate
from ...vector import EAST, NORTH, UP, ZERO, Matrix, Vector, add_scaled, apply, blend, cross, dot, scale, subtract
from ..block import share
from ..kalman.algebra import Kalman, add_variance, fade, read, restart, transition, value, write
from ..kalman.linalg import clamp, fill
from ..model import WHEELED, Model
from .states import (
    ACCEL_BIAS,
    ANTENNA,
    AXLE,
    BODY_VELOCITY,
    GRAVITY_ERROR,
    GYRO_BIAS,
    GYRO_SCALE,
    MOUNTING,
    TILT,
    VELOCITY,
    Inertial,
    is_anchored,
    is_measured,
    velocity_axes,
)

_MAX_SCALE_ERROR = 0.1  # more would be a wrong unit or range, which is for the user to mend
MAX_SPEED = 300.0  # m/s
_FIRST_VELOCITY = 30.0  # m/s: as good as unknown


@not_inlined
def begin(inertial: Inertial, model: Model) -> None:
    """Start everything afresh but the heading and the gyro's bias. The platform may be in mid-manoeuvre."""
    kalman, motion = inertial.kalman, inertial.motion
    restart(kalman, TILT, 2, model.first_tilt**2)
    restart(kalman, VELOCITY, 3, _FIRST_VELOCITY**2)
    restart(kalman, BODY_VELOCITY, 3, (model.wheeled_speed if model.platform == WHEELED else model.first_speed) ** 2)
    restart(kalman, ACCEL_BIAS, 3, model.accel_bias**2)
    restart(kalman, GRAVITY_ERROR, 1, model.gravity_error**2)
    begin_geometry(kalman, model)
    for index in range(9):
        restart(kalman, GYRO_SCALE + index, 1, (model.gyro_misalignment if index % 4 else model.gyro_scale) ** 2)
    motion.age, motion.acceleration, motion.lasting = 0.0, ZERO, ZERO
    motion.manoeuvring, motion.shaking = model.first_acceleration**2, (0.5 * model.first_acceleration) ** 2


def begin_geometry(kalman: Kalman, model: Model) -> None:
    """Doubt afresh where the user says that the IMU and the antenna are."""
    restart(kalman, MOUNTING, 2, model.mounting_error**2)
    restart(kalman, AXLE, 1, model.axle_distance**2)
    restart(kalman, ANTENNA, 1, model.antenna_error**2)


@not_inlined
def predict(inertial: Inertial, model: Model) -> None:
    kalman, block, anchored = inertial.kalman, inertial.block, is_anchored(inertial)
    body_velocity = read(kalman.mean, BODY_VELOCITY)
    acceleration = (block.force[0], block.force[1], block.force[2] - GRAVITY)
    if not block.weightless:  # which says nothing of the tilt, for however long
        _follow_motion(inertial, subtract(acceleration, apply(block.turn, cross(block.rate, body_velocity))), model)

    # What tips about is no vehicle, and soon forgets a body velocity that nothing confirms.
    fading = 0.0 if anchored else -math.expm1(-model.tipping_fade * inertial.motion.tipping * block.duration)
    velocity = add_scaled(read(kalman.mean, VELOCITY), acceleration, block.duration)
    x, y, z = add_scaled(velocity, apply(block.last_turn, body_velocity), -fading)
    write(kalman.mean, VELOCITY, (x, y, z if anchored else 0.0))
    write(kalman.mean, BODY_VELOCITY, scale(body_velocity, 1.0 - fading))

    _write_transition(inertial, (x, y, z), fading)
    transition(kalman, inertial.change, inertial.scratch)
    fade(kalman, BODY_VELOCITY, 3, 1.0 - fading)
    _add_sensor_noise(inertial, model)
    _add_motion_noise(inertial, model)


def _follow_motion(inertial: Inertial, acceleration: Vector, model: Model) -> None:
    motion, block = inertial.motion, inertial.block
    dt, turn, (x, y, _) = block.duration, block.turn, acceleration
    motion.age += dt
    quick, averaging = share(dt, model.quick_time), share(dt, min(motion.age + model.quick_time, model.slow_time))
    motion.acceleration = blend(motion.acceleration, acceleration, quick)
    motion.lasting = blend(motion.lasting, acceleration, share(dt, model.slow_time))
    motion.shaking += averaging * (x * x + y * y - motion.shaking)
    motion.manoeuvring += share(dt, 2.0 * model.slow_time) * (_level_square(motion.acceleration) - motion.manoeuvring)
    motion.tipping_rate = blend(motion.tipping_rate, (dot(turn[0], block.rate), dot(turn[1], block.rate), 0.0), quick)
    motion.tipping += share(dt, min(inertial.age, 0.5 * model.slow_time)) * (
        _level_square(motion.tipping_rate) - motion.tipping
    )


def _write_transition(inertial: Inertial, velocity: Vector, fading: float) -> None:
    """The rows of F − I for the attitude and the velocity."""
    block, change = inertial.block, inertial.change
    dt, rate = block.duration, block.rate
    rows = (scale(block.turn[0], -dt), scale(block.turn[1], -dt), scale(block.turn[2], -dt))
    for axis in range(3):
        u, v, w = rows[axis]
        row = change[TILT + axis]
        write(row, GYRO_BIAS, (u, v, w))
        write(row, GYRO_SCALE, scale(rate, u))
        write(row, GYRO_SCALE + 3, scale(rate, v))
        write(row, GYRO_SCALE + 6, scale(rate, w))
    change[VELOCITY + 2, GRAVITY_ERROR] = -dt
    if not is_anchored(inertial):
        fill(change[VELOCITY + 2], 0.0)
        velocity = ZERO
    # What a bias adds to the attitude also turns the velocity. That counts only for a real one.
    x, y, z = velocity
    turned = (
        add_scaled(scale(rows[2], y), rows[1], -z),
        add_scaled(scale(rows[0], z), rows[2], -x),
        add_scaled(scale(rows[1], x), rows[0], -y),
    )
    for axis in range(velocity_axes(inertial)):
        row = change[VELOCITY + axis]
        write(row, GYRO_BIAS, turned[axis])
        write(row, BODY_VELOCITY, scale(block.last_turn[axis], -fading))
        write(row, ACCEL_BIAS, rows[axis])
    change[VELOCITY, TILT + 1], change[VELOCITY + 1, TILT] = GRAVITY * dt, -GRAVITY * dt


def _add_sensor_noise(inertial: Inertial, model: Model) -> None:
    kalman, block = inertial.kalman, inertial.block
    turning = block.gyro_noise + block.aliasing + model.rate_noise**2 * dot(block.rate, block.rate)
    add_variance(kalman, TILT, 3, turning * block.duration)
    add_variance(kalman, VELOCITY, velocity_axes(inertial), block.accel_noise * block.duration)
    if not inertial.starting:
        add_variance(kalman, GYRO_BIAS, 3, model.bias_learning * model.bias_walk**2 * block.duration)


def _add_motion_noise(inertial: Inertial, model: Model) -> None:
    """The velocity may change about as much as the acceleration suggests."""
    kalman, motion, dt = inertial.kalman, inertial.motion, inertial.block.duration
    square = _level_square(motion.acceleration)
    speeding = (
        model.speed_change**2
        * (square + 0.5 * motion.manoeuvring)
        / (1.0 + tumbling(inertial) / model.vehicle_tipping**2)
    )
    speeding, drifting = speeding + model.velocity_walk**2, model.drift_change**2 * square
    if is_anchored(inertial):  # the velocity is real, so all that is assumed goes to the body velocity
        add_variance(kalman, BODY_VELOCITY, 3, (speeding + drifting) * dt)
        add_variance(kalman, VELOCITY + 2, 1, (model.vertical_change * motion.lasting[2]) ** 2 * dt)
    else:
        add_variance(kalman, BODY_VELOCITY, 3, speeding * dt)
        add_variance(kalman, VELOCITY, 2, drifting * dt)


def tumbling(inertial: Inertial) -> float:
    """The tipping that tells against a ground vehicle. That of one known to be on its wheels is a ramp."""
    return 0.0 if inertial.platform == WHEELED else inertial.motion.tipping


def take_tilt(inertial: Inertial, model: Model) -> Vector:
    """Move the tilt's error into the attitude, and keep absurd input from leaving absurd states behind."""
    kalman, motion = inertial.kalman, inertial.motion
    x, y = value(kalman, TILT), value(kalman, TILT + 1)
    kalman.mean[TILT] = kalman.mean[TILT + 1] = 0.0
    turn_frame(inertial, exp((x, y, 0.0), 1.0))
    # So much of the lasting acceleration was gravity.
    motion.lasting = add_scaled(motion.lasting, (y, -x, 0.0), -GRAVITY * math.expm1(-motion.age / model.slow_time))
    clamp(kalman.mean, GYRO_BIAS, 3, 2.0 * model.max_gyro_bias)
    clamp(kalman.mean, GYRO_SCALE, 9, _MAX_SCALE_ERROR)
    # Rest cannot tell a false bias of the accelerometer from a tilt, so only a sensor may teach a large one.
    clamp(kalman.mean, ACCEL_BIAS, 3, 0.5 if is_measured(inertial) else 3.0 * model.accel_bias)
    clamp(kalman.mean, VELOCITY, 3, MAX_SPEED)
    clamp(kalman.mean, BODY_VELOCITY, 3, MAX_SPEED)
    return (x, y, 0.0)


def turn_frame(inertial: Inertial, turn: Quaternion) -> None:
    inertial.block.attitude = normalised(multiply(turn, inertial.block.attitude))
    write(inertial.kalman.mean, VELOCITY, rotate(turn, read(inertial.kalman.mean, VELOCITY)))


def gyro_gain(kalman: Kalman) -> Matrix:
    x, y, z = read(kalman.mean, GYRO_SCALE), read(kalman.mean, GYRO_SCALE + 3), read(kalman.mean, GYRO_SCALE + 6)
    return (subtract(EAST, x), subtract(NORTH, y), subtract(UP, z))


def _level_square(vector: Vector) -> float:
    return vector[0] * vector[0] + vector[1] * vector[1]
