"""How the IMU alone says that the base has moved over the last blocks."""

from dataclasses import field

from ...admit import GRAVITY
from ...inlining import not_inlined
from ...record import Record, record
from ...rotation import exp, rotate
from ...vector import ZERO, Vector, add, add_scaled, apply, blend, cross, norm, subtract
from ..block import share
from ..inertial.states import Block, Inertial
from ..kalman.algebra import read, write
from ..kalman.linalg import Array, zeros
from ..model import PATIENCE, Model

_LENGTH = 32  # blocks: the oldest reading, and its delay on top
_TIME, VELOCITY_COLUMN, _TURN = 0, 1, 4
PITCH_COLUMN, YAW_COLUMN, ANTENNA_COLUMN = 5, 6, 9  # the turn is followed by two zeros


@record
class History(Record):
    """The integrals of the acceleration and of the rate, in the odometric frame, in a ring.

    The acceleration is integrated without any correction of the tilt, which an input could have caused.
    """

    rows: Array = field(default_factory=lambda: zeros(_LENGTH, 12))
    count: int = 0
    velocity: Vector = ZERO  # of the IMU
    turn: Vector = ZERO
    time: float = 0.0  # s: the filter's age
    tilted: Vector = ZERO  # rad: all corrections of the tilt
    settled_bias: Vector = ZERO  # the gyro's, as late as the audit's trend


def remember(history: History, inertial: Inertial, model: Model) -> None:
    block, (x, y, z) = inertial.block, inertial.block.force
    if history.count == 0:
        _add_row(history, inertial.age - block.duration, block, model)
    history.velocity = add_scaled(history.velocity, subtract((x, y, z - GRAVITY), _corrected(history)), block.duration)
    history.turn = add_scaled(history.turn, apply(block.turn, block.rate), block.duration)
    history.settled_bias = blend(
        history.settled_bias, subtract(block.gyro, block.rate), share(block.duration, PATIENCE)
    )
    _add_row(history, inertial.age, block, model)


def note_correction(history: History, tilt: Vector) -> None:
    history.tilted = add(history.tilted, tilt)


def own_rate(history: History, inertial: Inertial) -> float:
    """The rad/s that the IMU may have drifted by, as its bias has lately been corrected. That is no manoeuvre."""
    return norm(subtract(subtract(inertial.block.gyro, inertial.block.rate), history.settled_bias))


def gained_since(history: History, column: int, time: float) -> Vector:
    """What the IMU's velocity has now, that the base's or the antenna's had not when the filter was `time` old."""
    gained = subtract(history.velocity, recall(history, column, time))
    return add_scaled(gained, _corrected(history), history.time - time)


def turned_since(history: History, time: float) -> Vector:
    return subtract(history.turn, recall(history, _TURN, time))


def direction_at(inertial: Inertial, history: History, time: float, vector: Vector) -> Vector:
    """Where a `vector` of the body pointed in the odometric frame, when the filter was `time` old."""
    return rotate(exp(turned_since(history, time), -1.0), apply(inertial.block.last_turn, vector))


@not_inlined
def recall(history: History, column: int, time: float) -> Vector:
    """Beyond either end, the motion there is taken to go on."""
    index = history.count - 2
    while index > max(history.count - _LENGTH, 0) and history.rows[index % _LENGTH, _TIME] > time:
        index -= 1
    before, after = history.rows[index % _LENGTH], history.rows[(index + 1) % _LENGTH]
    start, end = float(before[_TIME]), float(after[_TIME])
    return blend(read(before, column), read(after, column), (time - start) / (end - start))


def _corrected(history: History) -> Vector:
    """What the corrections of the tilt have added to the acceleration."""
    return (GRAVITY * history.tilted[1], -GRAVITY * history.tilted[0], 0.0)


def _add_row(history: History, time: float, block: Block, model: Model) -> None:
    row = history.rows[history.count % _LENGTH]
    row[_TIME], history.time, history.count = time, time, history.count + 1
    base = subtract(history.velocity, apply(block.last_turn, cross(block.rate, model.lever_arm)))
    write(row, VELOCITY_COLUMN, base)
    write(row, ANTENNA_COLUMN, add(base, apply(block.last_turn, cross(block.rate, model.antenna))))
    write(row, _TURN, history.turn)
