"""The backward sweep of the modified Bryson–Frazier smoother, which inverts no matrix.

With the adjoints λ and Λ of all later measurements, the smoothed state is x + P λ, and its
covariance P − P Λ P. There are two λ, so that what a Schmidt update held is held here too.
"""

from dataclasses import field

from ..conditioner.inertial.states import HEADING, MOVING, NO_JUMP, SIZE, TILT
from ..conditioner.kalman.algebra import read, write
from ..conditioner.kalman.linalg import Array, add_multiple, add_products, copy, inner, product, scale_states, zeros
from ..conditioner.kalman.tape import BLOCK, DEPENDENCE, FADING, HELD, TRANSITION
from ..record import Record, record, reset
from ..rotation import about_z, conjugate, exp, multiply, normalised, rotate
from ..vector import UP, ZERO, Vector, add, add_scaled, dot, subtract
from . import summary as at
from .journal import ATTITUDE_ROWS
from .jumps import Jumps, remove_jumps
from .late import Late, carry_back
from .summary import read_quaternion, write_quaternion


@record
class Sweep(Record):
    level: Array = field(default_factory=lambda: zeros(SIZE))  # λ for the tilt
    heading: Array = field(default_factory=lambda: zeros(SIZE))  # and for the heading
    information: Array = field(default_factory=lambda: zeros(SIZE, SIZE))  # Λ
    work: Array = field(default_factory=lambda: zeros(MOVING, SIZE))
    bias: Vector = ZERO  # as last smoothed
    variances: tuple[float, float] = (0.0, 0.0)  # of the tilt and the heading, likewise; zero before that
    jumps: Jumps = field(default_factory=Jumps)
    late: Late = field(default_factory=Late)


def sweep_page(sweep: Sweep, page: Array, summaries: Array) -> int:
    """Take one page, the last first. Its smoothed summaries fill `summaries` from the end: returns where they begin."""
    end, begin = len(page), len(summaries)
    while end > 0:
        kind, end = int(page[end - 1]), end - 1
        if kind == BLOCK:
            length, end, begin = int(page[end - 1]) * SIZE, end - 1 - at.LENGTH, begin - at.LENGTH
            summary = summaries[begin : begin + at.LENGTH]
            copy(summary, page[end : end + at.LENGTH])
            filtered, end = read_quaternion(summary, at.ATTITUDE), end - length
            if length:
                _smooth(sweep, page[end : end + length], summary)
            is_last_of_north = sweep.jumps.later_jump != NO_JUMP
            carry_back(sweep.late, summary, is_last_of_north, remove_jumps(sweep.jumps, summary, filtered))
            if summary[at.STARTED_AT]:
                reset(sweep)
        elif kind == TRANSITION:
            end -= MOVING * SIZE
            _undo_transition(sweep, page[end : end + MOVING * SIZE], 0)
        elif kind == DEPENDENCE:
            end -= SIZE + 1
            _undo_transition(sweep, page[end : end + SIZE], int(page[end + SIZE]))
        elif kind == FADING:
            end -= 3
            _undo_fading(sweep, int(page[end]), int(page[end + 1]), float(page[end + 2]))
        else:
            held = page[end - SIZE : end] if kind == HELD else page[:0]
            end -= 2 * SIZE + 2 + (SIZE + 1 if kind == HELD else 0)
            _undo_update(sweep, page[end : end + 2 * SIZE + 2], held)
    return begin


def _undo_update(sweep: Sweep, entry: Array, held: Array) -> None:
    row, cross, innovation, spread = entry[:SIZE], entry[SIZE : 2 * SIZE], float(entry[-2]), float(entry[-1])
    is_schmidt, work = len(held) > 0, sweep.work[0]
    level = inner(held, sweep.level) if is_schmidt and (held[TILT] or held[TILT + 1]) else innovation
    heading = inner(held, sweep.heading) if is_schmidt and held[HEADING] else innovation
    add_multiple(sweep.level, row, (level - inner(cross, sweep.level)) / spread)
    add_multiple(sweep.heading, row, (heading - inner(cross, sweep.heading)) / spread)
    product(cross, sweep.information, work)
    add_multiple(work, row, -0.5 * (1.0 + inner(cross, work) / spread))
    add_products(sweep.information, row, work, -1.0 / spread)


def _undo_transition(sweep: Sweep, rows: Array, first: int) -> None:
    """λ ← Fᵀ λ and Λ ← Fᵀ Λ F, from the `rows` of F − I for the states from `first` on."""
    count, work = len(rows) // SIZE, sweep.work
    for adjoint in (sweep.level, sweep.heading):
        copy(work[0][:count], adjoint[first : first + count])
        for i in range(count):
            add_multiple(adjoint, rows[i * SIZE : (i + 1) * SIZE], float(work[0, i]))
    for i in range(count):
        copy(work[i], sweep.information[first + i])
        for j in range(i + 1):
            half = 0.5 if i == j else 1.0
            add_multiple(
                work[i], rows[j * SIZE : (j + 1) * SIZE], half * float(sweep.information[first + i, first + j])
            )
    for i in range(count):
        row = rows[i * SIZE : (i + 1) * SIZE]
        if inner(row, row):
            add_products(sweep.information, row, work[i], 1.0)


def _undo_fading(sweep: Sweep, first: int, count: int, factor: float) -> None:
    scale_states(sweep.information, first, count, factor)
    for state in range(first, first + count):
        sweep.level[state] *= factor
        sweep.heading[state] *= factor


def _smooth(sweep: Sweep, rows: Array, summary: Array) -> None:
    """Improve a block's summary, from the `rows` of its covariance."""
    x, y, z = rows[:SIZE], rows[SIZE : 2 * SIZE], rows[2 * SIZE : 3 * SIZE]
    attitude = read_quaternion(summary, at.ATTITUDE)
    tilt = rotate(about_z(float(summary[at.YAW])), (inner(x, sweep.level), inner(y, sweep.level), 0.0))
    turn = multiply(about_z(inner(z, sweep.heading)), exp(tilt, 1.0))
    write_quaternion(summary, at.ATTITUDE, normalised(multiply(turn, attitude)))
    if len(rows) > ATTITUDE_ROWS * SIZE:
        _smooth_bias(sweep, rows[ATTITUDE_ROWS * SIZE :], summary)
        tilt_left = _share_left(summary[at.OWN_TILT], _explained(sweep, x) + _explained(sweep, y))
        heading_left = _share_left(summary[at.OWN_HEADING], _explained(sweep, z))
        sweep.variances = (
            _shrunk(summary[at.TILT_VARIANCE], summary[at.TILT_FLOOR], tilt_left),
            _shrunk(summary[at.HEADING_VARIANCE], summary[at.HEADING_FLOOR], heading_left),
        )
    if sweep.variances[0]:
        write(summary, at.GYRO_BIAS, sweep.bias)
        summary[at.TILT_VARIANCE] = min(summary[at.TILT_VARIANCE], sweep.variances[0])
        summary[at.HEADING_VARIANCE] = min(summary[at.HEADING_VARIANCE], sweep.variances[1])


def _smooth_bias(sweep: Sweep, rows: Array, summary: Array) -> None:
    u, v, w = rows[:SIZE], rows[SIZE : 2 * SIZE], rows[2 * SIZE :]
    level = (inner(u, sweep.level), inner(v, sweep.level), inner(w, sweep.level))
    heading = (inner(u, sweep.heading), inner(v, sweep.heading), inner(w, sweep.heading))
    up = rotate(conjugate(read_quaternion(summary, at.ATTITUDE)), UP)
    change = add_scaled(level, up, dot(subtract(heading, level), up))
    sweep.bias = add(read(summary, at.GYRO_BIAS), change)


def _explained(sweep: Sweep, row: Array) -> float:
    """How much of a state's variance the later measurements remove."""
    product(row, sweep.information, sweep.work[0])
    return inner(row, sweep.work[0])


def _share_left(own: float, explained: float) -> float:
    return min(max(1.0 - explained / own, 0.0), 1.0) if own > 0.0 else 1.0


def _shrunk(published: float, floor: float, share: float) -> float:
    """Above its floor, a published variance shrinks as the Kalman filter's own does."""
    return float(floor + share * max(published - floor, 0.0))
