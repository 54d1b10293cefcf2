"""Takes back in time the corrections that were no Kalman updates, which the sweep cannot see past.

An attitude that was lost is mended from when it was lost. A new north turns all that came before it
too, so that the heading never swings. The whole run is then turned to the north that counted most.
"""

import math

from ..conditioner.inertial.states import LOST, NEW_NORTH, NO_JUMP, TURNED
from ..conditioner.kalman.linalg import Array
from ..record import Record, record
from ..rotation import IDENTITY, Quaternion, about_z, conjugate, multiply, normalised
from . import summary as at
from .summary import read_quaternion, write_quaternion

_LEAST_STAY = 20.0  # s for which a field must stay turned, for the gyro to be the one that missed something
_BREAK = 0.3  # rad of unseen turning, across which the gyro carries no north


@record
class Jumps(Record):
    """As seen from the end of the run. "Later" is the block that was swept last."""

    later_jump: int = NO_JUMP
    later_lost_time: float = 0.0
    later_before: Quaternion = IDENTITY  # its filtered attitude before its correction
    later_attitude: Quaternion = IDENTITY  # and its smoothed one
    mending: Quaternion = IDENTITY  # of a lost attitude
    mend_until: float = math.inf  # s: the age at which it was lost
    turn: float = 0.0  # rad from this north to the last
    worth: float = 0.0  # s of this north, by how much each counts
    best_turn: float = 0.0
    best_worth: float = 0.0
    lasted: float = 0.0  # s until the next jump, or the end


def remove_jumps(jumps: Jumps, summary: Array, filtered: Quaternion) -> bool:
    """`filtered` is the summary's attitude before the sweep. True if its north counts most so far."""
    attitude, age = read_quaternion(summary, at.ATTITUDE), float(summary[at.AGE])
    if jumps.later_jump != NO_JUMP:
        carried = multiply(multiply(attitude, conjugate(filtered)), jumps.later_before)
        w, _, _, z = jump = multiply(jumps.later_attitude, conjugate(carried))
        if jumps.later_jump == LOST or (jumps.later_jump == TURNED and jumps.lasted > _LEAST_STAY):
            jumps.mending, jumps.mend_until = jump, age - jumps.later_lost_time
        else:
            _weigh(jumps, jumps.later_lost_time if jumps.later_jump == NEW_NORTH else 0.0)
            jumps.turn, jumps.worth = jumps.turn + 2.0 * math.atan2(z, w), 0.0
        jumps.lasted = 0.0
    jumps.lasted += summary[at.DURATION]
    if age > jumps.mend_until:
        attitude = normalised(multiply(jumps.mending, attitude))
    else:
        jumps.mend_until = math.inf
    jumps.later_jump, jumps.later_lost_time = int(summary[at.JUMP]), float(summary[at.LOST_TIME])
    jumps.later_before, jumps.later_attitude = read_quaternion(summary, at.BEFORE), attitude
    write_quaternion(summary, at.ATTITUDE, multiply(about_z(jumps.turn), attitude))

    is_best = _weigh(jumps, float(summary[at.NORTH_WORTH] * summary[at.DURATION]))
    if summary[at.STARTED_AT] or (
        summary[at.UNSEEN] > _BREAK and summary[at.NORTH_WORTH] and jumps.later_jump == NO_JUMP
    ):
        summary[at.TURN] = -jumps.best_turn
        jumps.turn = jumps.worth = jumps.best_turn = jumps.best_worth = 0.0
    return is_best


def _weigh(jumps: Jumps, worth: float) -> bool:
    jumps.worth += worth
    if jumps.worth > 0.0 and jumps.worth >= jumps.best_worth:
        jumps.best_turn, jumps.best_worth = jumps.turn, jumps.worth
    return jumps.best_turn == jumps.turn
