"""The pipeline behind its gate: which readings get in, and what their stamps mean.

A stamp that jumps may be a new timeline or one bad stamp, and only the next stamp can tell. So
the jump is believed at once, and the state from before it is parked until then.
"""

import math
from dataclasses import field

from .admit import Reading, Sample, calibrate, shows_heading
from .bursts import NO_BURSTS, Bursts, after_pause, have_ceased
from .conditioner.aiding.inbox import Aid
from .conditioner.block import BLOCK_TIME
from .conditioner.step import BlockFilter, filter_block, take_reading
from .express import NO_OUTPUT, Output
from .pipeline import State, Timing, Tuning, start, step
from .record import Record, assign, record, reset
from .sightings import Sightings, gather
from .vector import UP, ZERO

# What became of a reading. From IMPLAUSIBLE on, it was refused.
STEPPED, STARTED, GAP, REWOUND, IMPLAUSIBLE, NO_GRAVITY, DUPLICATE, OUT_OF_ORDER = range(8)

_LONG_STEP = 5.0  # times the step before: samples were lost, or the stamp is wrong
_MIN_UNSEEN = 0.1  # s: no turn worth doubting fits into a shorter loss
_MAX_STRAYS = 50  # so many old stamps in a row are a clock set back, which must not stall the output
_UNDO_TIME = BLOCK_TIME  # nothing is learnt for so long after a jump, since that could not be undone


@record
class Clock(Record):
    started: bool = False
    time: float = 0.0
    dt: float = math.inf
    field_wait: float = 0.0  # s left in which to start again with a heading
    since_jump: float = math.inf
    strays: int = 0
    samples: int = 0
    bursts: Bursts = NO_BURSTS


@record
class Stream(Record):
    clock: Clock = field(default_factory=Clock)
    state: State = field(default_factory=State)
    parked_clock: Clock = field(default_factory=Clock)
    parked_state: State = field(default_factory=State)
    sightings: Sightings = field(default_factory=Sightings)
    output: Output = NO_OUTPUT
    verdict: int = NO_GRAVITY  # on the last reading


def open_stream(stream: Stream, tuning: Tuning) -> None:
    """Wait for a first sample. Until then, the state and the output are placeholders. It is never compiled."""
    output = stream.output  # for the quaternion's sign
    reset(stream)
    start(stream.state, Sample(ZERO, UP, ZERO, 0.0, True, False, True), stream.sightings, tuning)
    stream.output = output


def feed(stream: Stream, reading: Reading, tuning: Tuning) -> None:
    """Answer one reading, in `output` and `verdict`. `learn` must follow before the next."""
    sample, t, clock = calibrate(reading, tuning.calibration), reading.t, stream.clock
    stream.verdict, dt, unseen = STEPPED, t - clock.time, 0.0
    if stream.sightings.count:
        gather(stream.sightings, t, sample.gyro, not tuning.unfiltered)
    if not (sample.plausible and _is_routine(clock, dt, tuning.timing)):
        stream.verdict, dt, unseen = _admit_with_care(stream, t, sample, tuning)
        if stream.verdict >= IMPLAUSIBLE:
            return
    stream.output = step(stream.state, sample, stream.sightings, dt, unseen, stream.output.quaternion, tuning)
    if dt != 0.0:
        clock.dt = t - clock.time if clock.bursts.period else dt
    clock.started, clock.time, clock.strays, clock.samples = True, t, 0, clock.samples + 1
    clock.field_wait, clock.since_jump = clock.field_wait - dt, clock.since_jump + dt


def aid(stream: Stream, reading: Aid, block_filter: BlockFilter) -> None:
    """Hand over an aiding reading that came with the last sample. It goes between `feed` and `learn`."""
    if stream.clock.started:
        take_reading(stream.state.conditioner, reading, block_filter)


def has_block(stream: Stream) -> bool:
    return stream.state.conditioner.imu.duration >= BLOCK_TIME and stream.clock.since_jump >= _UNDO_TIME


def learn(stream: Stream, tuning: Tuning, block_filter: BlockFilter) -> None:
    """Let the conditioner learn, if it is due to. Apart from `feed`, so that no output waits for it."""
    if has_block(stream):
        filter_block(stream.state.conditioner, tuning.prior, block_filter)


def _is_routine(clock: Clock, dt: float, timing: Timing) -> bool:
    """A short cut for what `_admit_with_care` would pass unchanged."""
    in_step = 0.0 < dt <= timing.max_gap and dt <= _LONG_STEP * clock.dt and clock.bursts.period == 0.0
    return in_step and clock.started and clock.field_wait <= 0.0 and timing.constant_dt == 0.0


def _admit_with_care(stream: Stream, t: float, sample: Sample, tuning: Tuning) -> tuple[int, float, float]:
    """Get the stream ready to step from. Returns what `_judge` does."""
    clock, state = stream.clock, stream.state
    if clock.since_jump < _UNDO_TIME and not _follows(clock, t, tuning) and _follows(stream.parked_clock, t, tuning):
        assign(clock, stream.parked_clock)
        assign(state, stream.parked_state)

    verdict, dt, unseen = _judge(clock, t, sample, sample.has_accel or stream.sightings.pairs.weight > 0.0, tuning)
    bursts = clock.bursts
    is_pause = verdict == STEPPED and dt > _LONG_STEP * clock.dt
    is_jump = verdict in (GAP, REWOUND) or (is_pause and bursts.run == 0)
    if is_pause and tuning.conditioning:
        bursts = after_pause(bursts, clock.time, clock.samples, clock.dt)
    if verdict == STEPPED and bursts.run:
        bursts = NO_BURSTS if have_ceased(bursts, t) else bursts
        dt, unseen = bursts.period or dt, 0.0
    if is_jump and clock.since_jump >= _UNDO_TIME:
        assign(stream.parked_clock, clock)
        assign(stream.parked_state, state)
        clock.since_jump = -dt  # it reaches zero with this step
    if verdict in (STARTED, REWOUND):
        start(state, sample, stream.sightings, tuning)
        has_heading, bursts = tuning.origin.has_orientation or shows_heading(sample), NO_BURSTS
        clock.field_wait = 0.0 if has_heading else tuning.timing.field_wait
        clock.since_jump = math.inf if verdict == STARTED else clock.since_jump
    clock.strays, clock.bursts = clock.strays + (verdict == OUT_OF_ORDER), bursts
    return verdict, dt, unseen


def _follows(clock: Clock, t: float, tuning: Tuning) -> bool:
    return 0.0 < t - clock.time <= tuning.timing.max_gap


def _judge(clock: Clock, t: float, sample: Sample, can_start: bool, tuning: Tuning) -> tuple[int, float, float]:
    """The verdict, the time to integrate, and the time in which motion went unseen."""
    timing, dt = tuning.timing, t - clock.time
    if not sample.plausible:
        return IMPLAUSIBLE, 0.0, 0.0
    if not clock.started:
        return (STARTED if can_start else NO_GRAVITY), 0.0, 0.0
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
        return (REWOUND if can_start else NO_GRAVITY), 0.0, 0.0
    if clock.strays >= _MAX_STRAYS:
        return GAP, 0.0, _MAX_STRAYS * clock.dt
    return OUT_OF_ORDER, 0.0, 0.0
