"""What `core.admit` does to one IMU reading, on whole arrays."""

import numpy as np

from ..geometry.rotations import Array
from ..settings import Settings
from .tuning import calibration


def corrected_imu(gyro: Array, accel: Array, settings: Settings) -> tuple[Array, Array]:
    """The rows as the filter sees them: in SI units, after the axes, scales, `accel_bias` and `accel_gain`."""
    mends = calibration(settings)
    offsets = np.any(accel, axis=-1, keepdims=True) * np.array(mends.accel_offset)  # zeros mean no reading
    with np.errstate(all="ignore"):  # a row that is not finite stays so
        return gyro @ np.transpose(mends.gyro_matrix), accel @ np.transpose(mends.accel_matrix) - offsets
