"""What the conditioner knew at the end of one block, as places in a row of numbers. The sweep improves it."""

from ..conditioner.kalman.algebra import read
from ..conditioner.kalman.linalg import Array
from ..rotation import Quaternion
from ..vector import Matrix

ATTITUDE = 0  # a quaternion
BEFORE = 4  # the same before the block's correction
GYRO_BIAS = 8  # rad/s
GYRO_GAIN = 11  # a matrix, row by row
GYRO_SUM = 20  # rad: the raw readings, integrated over the block
DURATION, AGE = 23, 24  # s
STARTED_AT = 25  # in a run's first block, the number of its first sample; else zero
YAW = 26  # rad from the odometric frame to the world
TILT_VARIANCE, HEADING_VARIANCE = 27, 28  # as published
OWN_TILT, OWN_HEADING = 29, 30  # the Kalman filter's own variances
TILT_FLOOR, HEADING_FLOOR = 31, 32  # the parts of the published ones that no smoothing removes
AT_REST, FIELD_DISTRUSTED, GYRO_IS_NOISY = 33, 34, 35
GYRO_VARIANCE, ACCEL_VARIANCE = 36, 37
JUMP, LOST_TIME, UNSEEN = 38, 39, 40  # as in `Inertial`, and in the block's sums
NORTH_WORTH = 41  # how much a second of this north counts against another
TURN = 42  # rad to add to the heading from here on; NaN to keep the last
HARD_IRON, MAG_LAG = 43, 46
FIELD = 47  # the block's mean in the body, with the hard iron in it; zero if it had none
REFERENCE = 50  # the field that is north
ODOMETRY_SCALE, RECEIVER_SCALE, HAS_TRUE_NORTH = 53, 54, 55
LATE_BIAS = 56  # rad/s at the first rest, if that came late
LENGTH = 59


def read_quaternion(summary: Array, at: int) -> Quaternion:
    return (float(summary[at]), float(summary[at + 1]), float(summary[at + 2]), float(summary[at + 3]))


def write_quaternion(summary: Array, at: int, value: Quaternion) -> None:
    summary[at], summary[at + 1], summary[at + 2], summary[at + 3] = value


def read_matrix(summary: Array, at: int) -> Matrix:
    return (read(summary, at), read(summary, at + 3), read(summary, at + 6))
