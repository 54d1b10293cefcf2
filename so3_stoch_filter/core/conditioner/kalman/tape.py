"""What a Kalman filter has done to its error, written down so that a smoother can take it backwards.

An entry is some numbers and then its kind. Added noise needs none, since it changes no dependence.
"""

from ...inlining import not_inlined
from ...record import Record, record
from .linalg import Array, copy, zeros

UPDATE = 0  # H, P Hᵀ, the innovation and its variance
HELD = 1  # what the `UPDATE` before it left out
TRANSITION = 2  # the first rows of F − I
DEPENDENCE = 3  # a row of F − I, and its state
FADING = 4  # the first state, the count and the factor
BLOCK = 5  # rows of the covariance, a summary, and the number of those rows: see `smoother.journal`


@record
class Tape(Record):
    entries: Array
    length: int = 0
    is_on: bool = False

    def __init__(self, capacity: int) -> None:
        self.entries, self.length, self.is_on = zeros(capacity), 0, False


@not_inlined
def put(tape: Tape, vector: Array) -> None:
    if tape.is_on:
        copy(tape.entries[tape.length : tape.length + len(vector)], vector)
        tape.length += len(vector)


def put_number(tape: Tape, number: float) -> None:
    if tape.is_on:
        tape.entries[tape.length] = number
        tape.length += 1
