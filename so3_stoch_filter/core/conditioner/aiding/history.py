"""How the body has moved over the last blocks, so that a reading can be compared at its own time."""

from dataclasses import field

from ...admit import GRAVITY
from ...inlining import not_inlined
from ...record import Record, record
from ...vector import ZERO, Vector, add, add_scaled, apply, blend, subtract
from ..block import share
from ..inertial import Inertial
from ..kalman import read, write
from ..linalg import Array, zeros

_LENGTH = 24  # blocks: the oldest reading, and a receiver's delay on top
_MEMORY = 15.0  # s for which a correction of the tilt is left out of `own_velocity`
_TIME, _VELOCITY, _TURN = 0, 1, 4


@record
class History(Record):
    """The integrals of the acceleration and of the rate, in the odometric frame, in a ring.

    A correction of the tilt holds for the past too, so the acceleration is integrated without any of them.
    """

    rows: Array = field(default_factory=lambda: zeros(_LENGTH, 7))
    count: int = 0
    velocity: Vector = ZERO
    turn: Vector = ZERO
    time: float = 0.0  # s: the filter's age
    corrected: Vector = ZERO  # m/s² that all corrections of the tilt have added to the acceleration
    settled: Vector = ZERO  # the same without the recent ones
    settled_velocity: Vector = ZERO  # its integral


def remember(history: History, inertial: Inertial) -> None:
    block = inertial.block
    if history.count == 0:
        history.rows[0, _TIME], history.count = inertial.age - block.duration, 1
    x, y, z = block.force
    history.velocity = add_scaled(history.velocity, subtract((x, y, z - GRAVITY), history.corrected), block.duration)
    history.settled = blend(history.settled, history.corrected, share(block.duration, _MEMORY))
    history.settled_velocity = add_scaled(history.settled_velocity, history.settled, block.duration)
    history.turn = add_scaled(history.turn, apply(block.turn, block.rate), block.duration)
    row = history.rows[history.count % _LENGTH]
    row[_TIME], history.time, history.count = inertial.age, inertial.age, history.count + 1
    write(row, _VELOCITY, history.velocity)
    write(row, _TURN, history.turn)


def note_correction(history: History, tilt: Vector) -> None:
    history.corrected = add_scaled(history.corrected, (tilt[1], -tilt[0], 0.0), GRAVITY)


def own_velocity(history: History, time: float) -> Vector:
    """The integral at `time` as the IMU alone gives it: a lying input would draw the corrected one along."""
    return add(_at(history, _VELOCITY, time), history.settled_velocity)


def gained_since(history: History, time: float) -> Vector:
    """The velocity gained since the filter was `time` old."""
    return add_scaled(subtract(history.velocity, _at(history, _VELOCITY, time)), history.corrected, history.time - time)


def turned_since(history: History, time: float) -> Vector:
    return subtract(history.turn, _at(history, _TURN, time))


@not_inlined
def _at(history: History, column: int, time: float) -> Vector:
    """Beyond either end, the motion there is taken to go on."""
    index = history.count - 2
    while index > max(history.count - _LENGTH, 0) and history.rows[index % _LENGTH, _TIME] > time:
        index -= 1
    before, after = history.rows[index % _LENGTH], history.rows[(index + 1) % _LENGTH]
    start, end = float(before[_TIME]), float(after[_TIME])
    return blend(read(before, column), read(after, column), (time - start) / (end - start))
