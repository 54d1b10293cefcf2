"""The loop over a recording's rows, which runs as it is or compiled."""

from dataclasses import field

import numpy as np
from numpy.typing import NDArray

from ..core.admit import Reading
from ..core.conditioner.aiding.inbox import VECTOR, Aid
from ..core.conditioner.kalman.algebra import read
from ..core.conditioner.step import BlockFilter
from ..core.pipeline import Tuning
from ..core.record import Record, record
from ..core.sightings import sight
from ..core.smoother.journal import Journal
from ..core.smoother.passes import Pages, has_work, needs_page, work
from ..core.stream import Stream, aid, feed
from ..core.vector import Vector
from .rows import Array, Rows, Track


@record
class Memory(Record):
    """All that the loop changes in place."""

    stream: Stream = field(default_factory=Stream)
    block_filter: BlockFilter = field(default_factory=BlockFilter)
    journal: Journal = field(default_factory=Journal)


def run(memory: Memory, rows: Rows, tuning: Tuning, pages: Pages, track: Track, verdicts: NDArray[np.int8]) -> None:
    """From the journal's `row` to the end, or until a smoother has to turn a page."""
    stream, block_filter, journal, aids, next_aid = memory.stream, memory.block_filter, memory.journal, rows.aids, 0
    while next_aid < len(aids) and aids[next_aid, 0] < journal.row:
        next_aid += 1
    for i in range(journal.row, len(rows.t)):
        reading = Reading(
            float(rows.t[i]), _row(rows.gyro, i), _row(rows.accel, i), _row(rows.mag, i), float(rows.mag_age[i])
        )
        first_aid = next_aid
        while next_aid < len(aids) and aids[next_aid, 0] <= i:
            if aids[next_aid, 1] >= VECTOR:
                sight(stream.sightings, _aid(aids[next_aid]), reading.t, block_filter.model.from_world)
            next_aid += 1
        feed(stream, reading, tuning)
        while first_aid < next_aid:
            aid(stream, _aid(aids[first_aid]), block_filter)
            first_aid += 1
        is_paused = False
        if has_work(stream, journal):
            work(stream, tuning, block_filter, journal, pages)
            is_paused = needs_page(journal, pages)
        if tuning.has_output:
            _store(stream, track, verdicts, i)
        if is_paused:
            journal.row = i + 1
            return
    journal.row = len(rows.t)


def _store(stream: Stream, track: Track, verdicts: NDArray[np.int8], i: int) -> None:
    verdicts[i] = stream.verdict
    # By position, since this runs for every sample and needs every field.
    quaternion, bias, sigma, covariance, track.at_rest[i], track.field_distrusted[i], track.settled[i] = stream.output
    blank = 0.0 if stream.clock.started else np.nan
    for axis in range(4):
        track.quaternion_wxyz[i, axis] = quaternion[axis] + blank
    for axis in range(3):
        track.gyro_bias[i, axis] = bias[axis] + blank
        track.sigma[i, axis] = sigma[axis] + blank
        for other in range(3):
            track.covariance[i, axis, other] = covariance[axis][other] + blank


def _aid(row: Array) -> Aid:
    return Aid(int(row[1]), float(row[2]), read(row, 3), read(row, 6), read(row, 9), float(row[12]))


def _row(array: Array, i: int) -> Vector:
    return (float(array[i, 0]), float(array[i, 1]), float(array[i, 2]))
