"""What a pass of the smoother does after each sample, in place of `stream.learn`."""

from typing import NamedTuple

from ..conditioner.learn import Learner, learn_block
from ..conditioner.linalg import Array
from ..express import express
from ..pipeline import Tuning
from ..stream import IMPLAUSIBLE, STEPPED, Stream, has_block, with_conditioner
from . import summary as at
from .follow import attitude_of, follow_block, rejoin
from .journal import MOST_WRITTEN, Journal, write_block
from .late import recall, turned_to_north


class Pages(NamedTuple):
    tape: Array  # that is being written
    summaries: Array  # that are being read. After those of all blocks comes one of zeros


def needs_page(journal: Journal, pages: Pages) -> bool:
    is_full = journal.writes and journal.written + MOST_WRITTEN > len(pages.tape)
    return is_full or (journal.reads and journal.read >= len(pages.summaries))


def has_work(stream: Stream, journal: Journal) -> bool:
    return (
        has_block(stream)
        or stream.verdict != STEPPED
        or (journal.follows and stream.state.conditioner.imu.unseen > 0.0)
    )


def work(stream: Stream, tuning: Tuning, learner: Learner, journal: Journal, pages: Pages) -> Stream:
    """Learn from a block or follow its summary. A live filter, whose `journal` asks for nothing, only learns."""
    if stream.verdict != STEPPED and stream.verdict < IMPLAUSIBLE and stream.state.conditioner.imu.duration == 0.0:
        journal.started_at = stream.clock.samples if stream.state.conditioner.lesson.age == 0.0 else journal.started_at
    summary = pages.summaries[journal.read : journal.read + at.LENGTH]
    journal.read += at.LENGTH if journal.reads and has_block(stream) else 0
    if journal.follows:
        return _follow(stream, tuning, journal, summary)
    if not has_block(stream):
        return stream
    before = stream.state.conditioner
    if journal.reads:
        recall(learner.hindsight, summary)
        if before.lesson.age == 0.0:
            before = turned_to_north(before, attitude_of(journal, summary))
    stream = with_conditioner(stream, learn_block(before, tuning.prior, learner))
    if journal.writes:
        write_block(journal, pages.tape, before, stream.state.conditioner, learner)
    return stream


def _follow(stream: Stream, tuning: Tuning, journal: Journal, summary: Array) -> Stream:
    state, output = stream.state, stream.output
    if stream.verdict >= IMPLAUSIBLE or summary[at.DURATION] == 0.0:
        return stream
    # The summary may be of a later run, if this one ends before its block does.
    is_first = state.conditioner.lesson.age <= summary[at.AGE] and summary[at.STARTED_AT] == journal.started_at
    is_later = state.conditioner.lesson.age > 0.0 and summary[at.STARTED_AT] == 0.0
    if (is_first or is_later) and (stream.verdict != STEPPED or state.conditioner.imu.unseen > 0.0):
        state = rejoin(journal, state, summary)
        output = express(state.attitude, 0.0, state.conditioner.lesson.quality, output.quaternion, tuning.expression)
    if has_block(stream):
        state = follow_block(journal, state, summary)
    return Stream(stream.clock, state, stream.parked_clock, stream.parked_state, output, stream.verdict)
