"""The pipeline behind its gate: which readings get in, and what their stamps mean.

A stamp that jumps may be a new timeline or one bad stamp, and only the next stamp can tell. So
the jump is believed at once, and the state from before it is parked until then.
"""

import math
from typing import NamedTuple

from .admit import Reading, Sample, calibrate, shows_heading
from .bursts import NO_BURSTS, Bursts, after_pause, have_ceased
from .conditioner.aiding.inbox import Aid, receive
from .conditioner.block import BLOCK_TIME
from .conditioner.carry import Conditioner, is_due
from .conditioner.learn import Learner, learn_block
from .express import NO_OUTPUT, Output
from .pipeline import State, Timing, Tuning, start, step
from .vector import UP, ZERO

# What became of a reading. From IMPLAUSIBLE on, it was refused.
STEPPED, STARTED, GAP, REWOUND, IMPLAUSIBLE, NO_GRAVITY, DUPLICATE, OUT_OF_ORDER = range(8)

_LONG_STEP = 5.0  # times the step before: samples were lost, or the stamp is wrong
_MIN_UNSEEN = 0.1  # s: no turn worth doubting fits into a shorter loss
_MAX_STRAYS = 50  # so many old stamps in a row are a clock set back, which must not stall the output
_UNDO_TIME = BLOCK_TIME  # nothing is learnt for so long after a jump, since that could not be undone


class Clock(NamedTuple):
    started: bool
    time: float
    dt: float
    field_wait: float  # s left in which to start again with a heading
    since_jump: float
    strays: int
    samples: int
    bursts: Bursts


class Stream(NamedTuple):
    clock: Clock
    state: State
    parked_clock: Clock
    parked_state: State
    output: Output
    verdict: int


def open_stream(tuning: Tuning) -> Stream:
    """A stream that has not started. Its state and output are placeholders."""
    clock = Clock(
        started=False, time=0.0, dt=math.inf, field_wait=0.0, since_jump=math.inf, strays=0, samples=0, bursts=NO_BURSTS
    )
    state = start(Sample(ZERO, UP, ZERO, 0.0, True, False, True), tuning)
    return Stream(clock, state, clock, state, NO_OUTPUT, NO_GRAVITY)


def feed(stream: Stream, reading: Reading, tuning: Tuning) -> Stream:
    """Answer one reading. `learn` must follow before the next."""
    sample, t = calibrate(reading, tuning.calibration), reading.t
    dt, verdict, unseen = t - stream.clock.time, STEPPED, 0.0
    if not (sample.plausible and _is_routine(stream.clock, dt, tuning.timing)):
        stream, dt, unseen = _admit_with_care(stream, t, sample, tuning)
        verdict = stream.verdict
        if verdict >= IMPLAUSIBLE:
            return stream
    clock = stream.clock
    state, output = step(stream.state, sample, dt, unseen, stream.output.quaternion, tuning)
    # By position, since this runs for every sample.
    last_dt = clock.dt if dt == 0.0 else t - clock.time if clock.bursts.period else dt
    clock = Clock(True, t, last_dt, clock.field_wait - dt, clock.since_jump + dt, 0, clock.samples + 1, clock.bursts)
    return Stream(clock, state, stream.parked_clock, stream.parked_state, output, verdict)


def aid(stream: Stream, reading: Aid, learner: Learner) -> None:
    """Hand over an aiding reading that came with the last sample. It goes between `feed` and `learn`."""
    if stream.clock.started:
        receive(learner.inbox, reading, stream.state.conditioner.imu.duration, learner.model)


def has_block(stream: Stream) -> bool:
    return is_due(stream.state.conditioner) and stream.clock.since_jump >= _UNDO_TIME


def learn(stream: Stream, tuning: Tuning, learner: Learner) -> Stream:
    """Let the conditioner learn, if it is due to. Apart from `feed`, so that no output waits for it."""
    if not has_block(stream):
        return stream
    return with_conditioner(stream, learn_block(stream.state.conditioner, tuning.prior, learner))


def with_conditioner(stream: Stream, conditioner: Conditioner) -> Stream:
    state = State(conditioner=conditioner, raw=stream.state.raw, attitude=stream.state.attitude)
    return Stream(stream.clock, state, stream.parked_clock, stream.parked_state, stream.output, stream.verdict)


def _is_routine(clock: Clock, dt: float, timing: Timing) -> bool:
    """A short cut for what `_admit_with_care` would pass unchanged."""
    in_step = 0.0 < dt <= timing.max_gap and dt <= _LONG_STEP * clock.dt and clock.bursts.period == 0.0
    return in_step and clock.started and clock.field_wait <= 0.0 and timing.constant_dt == 0.0


def _admit_with_care(stream: Stream, t: float, sample: Sample, tuning: Tuning) -> tuple[Stream, float, float]:
    """The stream to step from, with the verdict in it; the time to integrate; and the time unseen."""
    clock, state, parked_clock, parked_state = stream.clock, stream.state, stream.parked_clock, stream.parked_state
    if clock.since_jump < _UNDO_TIME and not _follows(clock, t, tuning) and _follows(parked_clock, t, tuning):
        clock, state = parked_clock, parked_state

    verdict, dt, unseen = _judge(clock, t, sample, tuning)
    field_wait, since_jump, bursts = clock.field_wait, clock.since_jump, clock.bursts
    is_pause = verdict == STEPPED and dt > _LONG_STEP * clock.dt
    is_jump = verdict in (GAP, REWOUND) or (is_pause and bursts.run == 0)
    if is_pause and tuning.conditioning:
        bursts = after_pause(bursts, clock.time, clock.samples, clock.dt)
    if verdict == STEPPED and bursts.run:
        bursts = NO_BURSTS if have_ceased(bursts, t) else bursts
        dt, unseen = bursts.period or dt, 0.0
    if is_jump and since_jump >= _UNDO_TIME:
        parked_clock, parked_state, since_jump = clock, state, -dt  # it reaches zero with this step
    if verdict in (STARTED, REWOUND):
        state, bursts = start(sample, tuning), NO_BURSTS
        field_wait = 0.0 if tuning.origin.has_orientation or shows_heading(sample) else tuning.timing.field_wait
        since_jump = math.inf if verdict == STARTED else since_jump
    strays = clock.strays + 1 if verdict == OUT_OF_ORDER else clock.strays
    clock = Clock(clock.started, clock.time, clock.dt, field_wait, since_jump, strays, clock.samples, bursts)
    return Stream(clock, state, parked_clock, parked_state, stream.output, verdict), dt, unseen


def _follows(clock: Clock, t: float, tuning: Tuning) -> bool:
    return 0.0 < t - clock.time <= tuning.timing.max_gap


def _judge(clock: Clock, t: float, sample: Sample, tuning: Tuning) -> tuple[int, float, float]:
    """The verdict, the time to integrate, and the time in which motion went unseen."""
    timing, dt = tuning.timing, t - clock.time
    if not sample.plausible:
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
