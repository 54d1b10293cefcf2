"""Makes a block's means of the sums, in the odometric frame, and measures the sensors' noise on the way."""

from dataclasses import field

from ...record import Record, record
from ...rotation import about_z, multiply, rotate, to_matrix
from ...vector import UP, add_scaled, apply, blend, norm, scale, subtract, transpose
from ..inertial.states import ACCEL_BIAS, GRAVITY_ERROR, Inertial
from ..kalman.algebra import read, value
from ..model import Model
from .noise import Noise, follow_jitter, is_noisy, measure
from .strapdown import Conditioner


@record
class Sensors(Record):
    gyro: Noise = field(default_factory=Noise)
    accel: Noise = field(default_factory=Noise)
    gyro_jitter: float = 0.0
    field_jitter: float = 0.0


def take_means(sensors: Sensors, state: Conditioner, yaw: float, inertial: Inertial, model: Model) -> None:
    """`yaw` is the turn from the odometric frame to the one that the sums are in."""
    block, sums, from_world = inertial.block, state.imu, about_z(-yaw)
    attitude = multiply(from_world, state.attitude)
    a, b = to_matrix(block.attitude), to_matrix(attitude)
    turn = (blend(a[0], b[0], 0.5), blend(a[1], b[1], 0.5), blend(a[2], b[2], 0.5))
    force = rotate(from_world, scale(sums.force, 1.0 / sums.duration))
    block.duration, block.weightless = sums.duration, sums.weightless
    block.attitude, block.last_turn, block.turn = attitude, b, turn
    block.gyro, block.accel = scale(sums.gyro, 1.0 / sums.duration), apply(transpose(turn), force)
    block.rate = subtract(block.gyro, state.corrections.gyro_bias)
    unbiased = subtract(force, apply(turn, read(inertial.kalman.mean, ACCEL_BIAS)))
    block.force = add_scaled(unbiased, UP, -value(inertial.kalman, GRAVITY_ERROR))
    state.fields.field = rotate(from_world, state.fields.field)

    block.gyro_noise = measure(sensors.gyro, state.gyros, state.dt, block.gyro, sums.duration)
    block.accel_noise = measure(sensors.accel, state.accels, state.dt, force, sums.duration)
    block.gyro_roughness, block.accel_roughness = sensors.gyro.block_density, sensors.accel.block_density
    block.accel_surge = max(sensors.accel.quick_density - sensors.accel.block_density, 0.0)
    block.aliasing = sensors.gyro.sample_variance * state.dt * min((state.dt / model.aliasing_step) ** 2, 2.0)
    _tell_screens(sensors, state, norm(block.rate))
    inertial.age += sums.duration


def _tell_screens(sensors: Sensors, state: Conditioner, rate: float) -> None:
    """Whether each sensor has noise, and how long the field has gone unchanged."""
    screen, duration = state.field_screen, state.imu.duration
    sensors.gyro_jitter = follow_jitter(sensors.gyro_jitter, state.gyros)
    if state.fields.readings and screen.repeat_time <= 2.0 * duration:
        sensors.field_jitter = follow_jitter(sensors.field_jitter, screen.recent)
    state.screen.gyro_is_noisy, screen.is_noisy = is_noisy(sensors.gyro_jitter), is_noisy(sensors.field_jitter)
    if screen.is_repeated:
        screen.repeat_time, screen.turned = screen.repeat_time + duration, screen.turned + rate * duration
        screen.is_repeated = False
