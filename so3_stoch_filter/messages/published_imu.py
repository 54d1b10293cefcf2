"""The Imu that is published for each sample. The node and `run` share this."""

from collections.abc import Callable, Sequence

from ..core.admit import GRAVITY, Calibration
from ..core.express import Output
from ..core.rotation import to_matrix
from ..core.vector import Matrix, add_scaled, apply, dot, subtract, transpose
from ..settings import Settings
from . import wire

MAX_COVARIANCE = 1e100  # for the sum of its entries; NaN and inf fail it too

_UNKNOWN = (0.0,) * 9
_MIN_GYRO_VARIANCE, _MIN_ACCEL_VARIANCE = 1e-8, 1e-6  # to stay positive on noiseless input


def transformed(covariance: Sequence[float], matrix: Matrix) -> tuple[float, ...]:
    """M C Mᵀ, row by row."""
    c = covariance
    u, v, w = (apply(matrix, (c[at], c[at + 3], c[at + 6])) for at in range(3))
    return tuple(value for row in transpose((u, v, w)) for value in apply(matrix, row))


def _covariance(given: tuple[float, ...], matrix: Matrix | None, measured: float) -> tuple[float, ...]:
    """The driver's covariance, corrected like its reading, or the measured noise where it gives none."""
    if given == _UNKNOWN or not abs(sum(given)) < MAX_COVARIANCE:
        return (measured, 0.0, 0.0, 0.0, measured, 0.0, 0.0, 0.0, measured)
    return given if matrix is None or given[0] == wire.ABSENT else transformed(given, matrix)


def imu_values(
    values: tuple[float, ...],
    output: Output,
    noise_variances: tuple[float, float],
    settings: Settings,
    mends: Calibration,
    covariance: Callable[[tuple[float, ...], Matrix | None, float], tuple[float, ...]] = _covariance,
) -> tuple[float, ...]:
    """The doubles of the published Imu: the input's, as the filter sees them, with our orientation."""
    gyro, accel = wire.gyro_of(values), wire.accel_of(values)
    gyro_matrix = accel_matrix = None
    if mends.changes_imu:
        gyro_matrix, accel_matrix = mends.gyro_matrix, mends.accel_matrix
        has_accel = dot(accel, accel) > 0.0  # a factor and no branch, since `run` passes columns
        gyro, accel = (
            apply(gyro_matrix, gyro),
            add_scaled(apply(accel_matrix, accel), mends.accel_offset, -1.0 * has_accel),
        )
    if settings.remove_gyro_bias:
        gyro = subtract(gyro, output.gyro_bias)
    if settings.remove_gravity_vector:
        accel = add_scaled(
            accel, to_matrix(output.quaternion)[2], GRAVITY if settings.world_frame == "ned" else -GRAVITY
        )
    gyro_variance, accel_variance = noise_variances
    gyro_noise = gyro_variance + _MIN_GYRO_VARIANCE
    accel_noise = accel_variance + _MIN_ACCEL_VARIANCE
    gyro_covariance = covariance(values[wire.GYRO + 3 : wire.ACCEL], gyro_matrix, gyro_noise)
    accel_covariance = covariance(values[wire.ACCEL + 3 :], accel_matrix, accel_noise)
    w, x, y, z = output.quaternion
    a, b, c = output.covariance
    return (x, y, z, w, *a, *b, *c, *gyro, *gyro_covariance, *accel, *accel_covariance)
