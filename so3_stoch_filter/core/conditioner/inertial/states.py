"""The error-state Kalman filter that every measurement corrects: its states, and what it knows of the block in hand.

It works in a level frame of its own, the *odometric frame*, whose yaw follows the gyro and never
jumps. `HEADING` is the turn from there to the world. The velocity's error is right-invariant, so
nothing else depends on that turn, and a heading correction of any size leaves the rest valid.
"""

import math
from dataclasses import field as record_field

from ...record import Record, record
from ...rotation import IDENTITY, Quaternion
from ...vector import EAST, NORTH, UP, ZERO, Matrix, Vector
from ..kalman.algebra import Kalman
from ..kalman.linalg import Array, zeros
from ..model import ANY, PATIENCE

# Where each state starts. Those that a robot does not use keep a variance of zero, and cost little.
TILT = 0  # rad of error about the two level axes. It is moved into the attitude after each block
HEADING = 2  # rad
VELOCITY = 3  # m/s, in the odometric frame
GYRO_BIAS = 6  # rad/s
BODY_VELOCITY = 9  # m/s: the slowly changing part of the velocity, which turns with the body
GYRO_SCALE = 12  # the error of the gyro's matrix, row by row
ACCEL_BIAS = 21  # m/s²
GRAVITY_ERROR = 24  # m/s² by which the accelerometer reads gravity too strong
MOUNTING = 25  # rad: the errors of the yaw and the pitch of the IMU in the base
AXLE = 27  # m by which it is ahead of the axle that does not slip, beyond what is given
DRAG = 28  # five states of a multirotor's
ODOMETRY, RECEIVER = 33, 36  # three states of each velocity input
TRUE_NORTH = 39  # rad that an aiding input adds to `HEADING`
ANTENNA = 40  # m by which the receiver's antenna is ahead of its given place
SIZE = 41
MOVING = 6  # the states up to here depend on others
TAPE_CAPACITY = 8192  # numbers: every measurement and reopening in one block, with its summary, come to under 7000

# The ways in which the attitude can jump, other than by a Kalman update.
NO_JUMP = 0
LOST = 1  # it had gone wrong
TURNED = 2  # the same field points another way, so the heading had gone wrong, or the field has
NEW_NORTH = 3


@record
class Block(Record):
    """The means over one block. Vectors are in the odometric frame unless they say otherwise."""

    duration: float = 0.0
    attitude: Quaternion = IDENTITY  # at its end
    last_turn: Matrix = (EAST, NORTH, UP)  # the same as a matrix, whose rows are the frame's axes in the body
    turn: Matrix = (EAST, NORTH, UP)  # the mean of that matrix
    gyro: Vector = ZERO  # raw, in the body
    rate: Vector = ZERO  # less the bias
    accel: Vector = ZERO  # raw, in the body
    force: Vector = ZERO  # specific force, less the bias
    field: Vector = ZERO  # in the body, in the first one's strength and with its iron; zero if there was none
    field_noise: float = 0.0  # its density
    weightless: bool = False
    gyro_noise: float = 0.0  # rad²/s
    aliasing: float = 0.0  # the same, for what too slow a sampling hides from that measure
    accel_noise: float = 0.0  # m²/s³
    gyro_roughness: float = 0.0  # as the two noises, with any rocking of a few hertz
    accel_roughness: float = 0.0
    accel_surge: float = 0.0  # by which the last moment has been rougher than that, as when a robot sets off


@record
class Motion(Record):
    """How the platform has moved lately, which sets the noise of what is assumed about its velocity."""

    age: float = 0.0  # s since these began
    acceleration: Vector = ZERO  # m/s² that turning does not explain, over about a second
    lasting: Vector = ZERO  # the same over a few seconds
    shaking: float = 0.0  # (m/s²)²: the mean square of the level acceleration
    manoeuvring: float = 0.0  # (m/s²)²: the mean square of `acceleration`, over a long time
    tipping_rate: Vector = ZERO  # rad/s about the level axes, over about a second
    tipping: float = 0.0  # (rad/s)²: its mean square


@record
class Inertial(Record):
    kalman: Kalman = record_field(default_factory=lambda: Kalman(SIZE, TAPE_CAPACITY))
    change: Array = record_field(default_factory=lambda: zeros(MOVING, SIZE))  # the first rows of F − I
    scratch: Array = record_field(default_factory=lambda: zeros(MOVING, SIZE))
    block: Block = record_field(default_factory=Block)
    motion: Motion = record_field(default_factory=Motion)
    age: float = 0.0  # s since the start
    jump: int = NO_JUMP  # in this block
    lost_time: float = 0.0  # s for which the attitude had been wrong, or the new north had been showing
    unseen: float = 0.0  # rad² of the heading's variance that gaps in the readings have left
    tilt_resets: int = 0
    bias_resets: int = 0
    starting: bool = True  # the bias's prior is still open: see `bias_prior`
    offset_allowed: float = 0.0  # rad² that `TRUE_NORTH` has been opened by, for the field's offset
    aligned: bool = False  # `TRUE_NORTH` is known
    # What one measurement has found and others may need. They read it here, and know nothing of each other.
    platform: int = ANY  # whose model is in use
    has_field: bool = False  # that shows north
    had_field: bool = False  # ever
    north_time: float = 0.0  # s for which a north has agreed, since the attitude was last lost
    is_told_north: bool = False  # an input that can give it is set, or has been heard
    at_rest: bool = False
    has_moved: bool = False  # since the start
    may_hover: bool = False  # it has been flying, and a hover can be as steady as rest for some seconds
    reported_turn: float = 0.0  # rad/s that the wheels report, if that is more than noise
    reported_speed: float = 0.0  # m/s; infinite while they are not believed
    reported_course: Vector = ZERO  # their direction of travel, in the body; zero then, and at a standstill
    measured_at: float = -math.inf  # s: the age when a sensor last measured the velocity
    confirmed_at: float = -math.inf  # when it did so on both level axes, and agreed
    heading_at: float = -math.inf  # when one last measured the heading


def is_measured(inertial: Inertial) -> bool:
    """This and the like hold through a slip or a silence, which the IMU bridges better than any assumption."""
    return inertial.age - PATIENCE < inertial.measured_at


def is_confirmed(inertial: Inertial) -> bool:
    return inertial.age - PATIENCE < inertial.confirmed_at


def has_any_north(inertial: Inertial) -> bool:
    return inertial.had_field or inertial.aligned


def has_heading(inertial: Inertial) -> bool:
    return inertial.age - PATIENCE < inertial.heading_at


def velocity_axes(inertial: Inertial) -> int:
    """A vertical velocity that is only assumed says nothing of the tilt, and is left out."""
    return 3 if is_anchored(inertial) else 2


def is_anchored(inertial: Inertial) -> bool:
    """Whether a platform's model or a sensor holds the velocity, so that it is the real one."""
    return inertial.platform != ANY or is_measured(inertial)
