"""The Imu that is published for each sample. The node and `run` share this."""

from collections.abc import Callable

from ..core.admit import GRAVITY
from ..core.express import Output
from ..core.rotation import to_matrix
from ..core.vector import add_scaled, scale, subtract
from ..settings import Settings
from . import wire

MAX_COVARIANCE = 1e100  # for the sum of its entries; NaN and inf fail it too

_MIN_GYRO_VARIANCE, _MIN_ACCEL_VARIANCE = 1e-8, 1e-6  # to stay positive on noiseless input


def _covariance(given: tuple[float, ...], factor: float, measured: float) -> tuple[float, ...]:
    """The driver's covariance, or the measured noise where it gives none."""
    if not (any(given) and abs(sum(given)) < MAX_COVARIANCE):
        return (measured, 0.0, 0.0, 0.0, measured, 0.0, 0.0, 0.0, measured)
    return given if factor == 1.0 or given[0] == -1.0 else tuple(value * factor * factor for value in given)


def imu_values(
    values: tuple[float, ...],
    output: Output,
    noise_variances: tuple[float, float],
    settings: Settings,
    covariance: Callable[[tuple[float, ...], float, float], tuple[float, ...]] = _covariance,
) -> tuple[float, ...]:
    """The doubles of the published Imu: the input's, in SI units, with our orientation."""
    gyro, accel = wire.gyro_of(values), wire.accel_of(values)
    if settings.gyro_scale != 1.0 or settings.accel_scale != 1.0:
        gyro, accel = scale(gyro, settings.gyro_scale), scale(accel, settings.accel_scale)
    if settings.remove_gyro_bias:
        gyro = subtract(gyro, output.gyro_bias)
    if settings.remove_gravity_vector:
        accel = add_scaled(
            accel, to_matrix(output.quaternion)[2], GRAVITY if settings.world_frame == "ned" else -GRAVITY
        )
    gyro_variance, accel_variance = noise_variances
    gyro_noise = gyro_variance + _MIN_GYRO_VARIANCE
    accel_noise = accel_variance + _MIN_ACCEL_VARIANCE
    gyro_covariance = covariance(values[wire.GYRO + 3 : wire.ACCEL], settings.gyro_scale, gyro_noise)
    accel_covariance = covariance(values[wire.ACCEL + 3 :], settings.accel_scale, accel_noise)
    w, x, y, z = output.quaternion
    a, b, c = output.covariance
    return (x, y, z, w, *a, *b, *c, *gyro, *gyro_covariance, *accel, *accel_covariance)
