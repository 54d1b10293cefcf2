"""The pipeline behind its gate: which readings get in, and what their stamps mean.

A stamp that jumps may be a new timeline or one bad stamp, and only the next stamp can tell. So
the jump is believed at once, and the state from before it is parked until then.
"""

import math
from typing import NamedTuple

from .admit import Reading, Sample, calibrate, is_plausible, shows_heading
from .conditioner.block import BLOCK_TIME
from .conditioner.review import Workspace
from .express import Output
from .pipeline import State, Tuning, start, step
from .rotation import IDENTITY
from .vector import UP, ZERO

# What became of a reading. From IMPLAUSIBLE on, it was refused.
STEPPED, STARTED, GAP, REWOUND, IMPLAUSIBLE, NO_GRAVITY, DUPLICATE, OUT_OF_ORDER = range(8)

_LONG_STEP = 5.0  # times the step before: samples were lost, or the stamp is wrong
_MIN_UNSEEN = 0.1  # s: no turn worth doubting fits into a shorter loss
_MAX_STRAYS = 50  # so many old stamps in a row are a clock set back, which must not stall the output
_FIELD_WAIT = 1.0  # s after the start in which a first field sets the heading at once
_UNDO_TIME = BLOCK_TIME  # after that, a restart has overwritten the workspace that the parked state needs


class Clock(NamedTuple):
    started: bool
    time: float
    dt: float
    field_wait: float  # s left in which to start again with a heading
    since_jump: float
    strays: int


class Stream(NamedTuple):
    clock: Clock
    state: State
    parked_clock: Clock
    parked_state: State
    output: Output
    verdict: int


def open_stream(tuning: Tuning) -> Stream:
    """A stream that has not started. Its state and output are placeholders."""
    clock = Clock(False, 0.0, math.inf, 0.0, math.inf, 0)
    state = start(Sample(ZERO, UP, ZERO, 0.0, True, False), tuning)
    output = Output(IDENTITY, ZERO, ZERO, (ZERO, ZERO, ZERO), False, False, False)
    return Stream(clock, state, clock, state, output, NO_GRAVITY)


def feed(stream: Stream, reading: Reading, tuning: Tuning, work: Workspace) -> Stream:
    clock, state, parked_clock, parked_state, output, _ = stream
    t, sample = reading.t, calibrate(reading, tuning.calibration)
    if clock.since_jump < _UNDO_TIME and not _follows(clock, t, tuning) and _follows(parked_clock, t, tuning):
        clock, state = parked_clock, parked_state

    verdict, dt, unseen = _judge(clock, t, sample, tuning)
    if verdict >= IMPLAUSIBLE:
        strays = clock.strays + 1 if verdict == OUT_OF_ORDER else clock.strays
        clock = Clock(clock.started, clock.time, clock.dt, clock.field_wait, clock.since_jump, strays)
        return Stream(clock, state, parked_clock, parked_state, output, verdict)

    since_jump, field_wait = clock.since_jump + dt, clock.field_wait - dt
    if verdict == STARTED:
        since_jump = math.inf
    elif (verdict != STEPPED or dt > _LONG_STEP * clock.dt) and clock.since_jump >= _UNDO_TIME:
        parked_clock, parked_state, since_jump = clock, state, 0.0
    if verdict in (STARTED, REWOUND):
        state = start(sample, tuning)
        field_wait = 0.0 if tuning.origin.has_orientation or shows_heading(sample) else _FIELD_WAIT

    state, output = step(state, sample, dt, unseen, output.quaternion, tuning, work)
    clock = Clock(True, t, dt if dt > 0.0 else clock.dt, field_wait, since_jump, 0)
    return Stream(clock, state, parked_clock, parked_state, output, verdict)


def _follows(clock: Clock, t: float, tuning: Tuning) -> bool:
    return 0.0 < t - clock.time <= tuning.timing.max_gap


def _judge(clock: Clock, t: float, sample: Sample, tuning: Tuning) -> tuple[int, float, float]:
    """The verdict, the time to integrate, and the time in which motion went unseen."""
    timing, dt = tuning.timing, t - clock.time
    if not is_plausible(t, sample):
        return IMPLAUSIBLE, 0.0, 0.0
    if not clock.started:
        return (STARTED if sample.has_accel else NO_GRAVITY), 0.0, 0.0
    if timing.constant_dt > 0.0 or _follows(clock, t, tuning):
        if clock.field_wait > 0.0 and shows_heading(sample):
            return STARTED, 0.0, 0.0
        if timing.constant_dt > 0.0:
            return STEPPED, timing.constant_dt, 0.0
        return STEPPED, dt, (dt if dt > _MIN_UNSEEN and dt > _LONG_STEP * clock.dt else 0.0)
    if dt > 0.0:
        return GAP, 0.0, dt
    if dt == 0.0:
        return DUPLICATE, 0.0, 0.0
    if dt < -timing.time_jump_threshold:
        return (REWOUND if sample.has_accel else NO_GRAVITY), 0.0, 0.0
    if clock.strays >= _MAX_STRAYS:
        return GAP, 0.0, _MAX_STRAYS * clock.dt
    return OUT_OF_ORDER, 0.0, 0.0
