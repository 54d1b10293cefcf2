"""What a pass of the smoother does after each sample, in place of `stream.learn`."""

from typing import NamedTuple

from ..conditioner.kalman.linalg import Array
from ..conditioner.step import BlockFilter, filter_block
from ..express import express
from ..inlining import not_inlined
from ..pipeline import Tuning
from ..record import assign
from ..stream import IMPLAUSIBLE, STEPPED, Stream, has_block
from . import summary as at
from .follow import attitude_of, follow_block, rejoin
from .journal import MOST_WRITTEN, Journal, write_block
from .late import recall, turn_to_north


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


def work(stream: Stream, tuning: Tuning, block_filter: BlockFilter, journal: Journal, pages: Pages) -> None:
    """Learn from a block or follow its summary. A live filter, whose `journal` asks for nothing, only learns."""
    conditioner, is_due = stream.state.conditioner, has_block(stream)
    is_first = conditioner.corrections.age == 0.0
    if is_first and STEPPED < stream.verdict < IMPLAUSIBLE and conditioner.imu.duration == 0.0:
        journal.started_at = stream.clock.samples
    summary = pages.summaries[journal.read : journal.read + at.LENGTH]
    journal.read += at.LENGTH if journal.reads and is_due else 0
    if journal.follows:
        _follow(stream, tuning, journal, summary)
    elif is_due:
        if journal.reads:
            recall(block_filter.hindsight, summary)
            if is_first:
                turn_to_north(conditioner, attitude_of(journal, summary))
        if journal.writes:
            assign(journal.before, conditioner)
        filter_block(conditioner, tuning.prior, block_filter)
        if journal.writes:
            write_block(journal, pages.tape, conditioner, block_filter)


@not_inlined
def _follow(stream: Stream, tuning: Tuning, journal: Journal, summary: Array) -> None:
    state, corrections = stream.state, stream.state.conditioner.corrections
    if stream.verdict >= IMPLAUSIBLE or summary[at.DURATION] == 0.0:
        return
    # The summary may be of a later run, if this one ends before its block does.
    is_first = corrections.age <= summary[at.AGE] and summary[at.STARTED_AT] == journal.started_at
    is_later = corrections.age > 0.0 and summary[at.STARTED_AT] == 0.0
    if (is_first or is_later) and (stream.verdict != STEPPED or state.conditioner.imu.unseen > 0.0):
        rejoin(journal, state, summary)
        stream.output = express(state.attitude, 0.0, corrections.quality, stream.output.quaternion, tuning.expression)
    if has_block(stream):
        follow_block(journal, state, summary)
