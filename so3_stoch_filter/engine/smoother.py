"""Takes a recording through the smoother's passes. Its rows may come in pieces, once for each pass."""

import logging
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.smoother import summary
from ..core.smoother.journal import Journal
from ..core.smoother.passes import Pages, needs_page
from ..core.smoother.sweep import Sweep
from ..settings import Settings
from .choice import chooser
from .row_engine import RowEngine
from .shelf import Shelf
from .tuning import tune_for_smoothing

_LEAST_PAGE = 10_000  # numbers
_LARGEST_PAGE = 1 << 21  # 16 MB, which numpy puts on huge pages

_log = logging.getLogger("so3_stoch_filter")


class Pass(RowEngine):
    """One run over the rows, which reads the summaries of an earlier one, writes a tape, or both."""

    def __init__(self, settings: Settings, journal: Journal, summaries: Shelf, tapes: Shelf) -> None:
        super().__init__(settings)
        self._page = min(max(tapes.memory // 32, _LEAST_PAGE), _LARGEST_PAGE)
        self.memory.journal, self._summaries, self._tapes = journal, summaries, tapes
        self.is_last = self.tuning.has_output = journal.follows
        self.tuning.timing.field_wait = 0.0  # a late field's north is carried back instead
        self.tuning.calibration = replace(self.tuning.calibration, use_mag=settings.use_mag and not journal.follows)
        tune_for_smoothing(self.block_filter.model)

    def turn_pages(self) -> None:
        journal, (tape, summaries) = self.memory.journal, self.pages
        if journal.reads and journal.read >= len(summaries):
            summaries, journal.read = self._summaries.pop() if self._summaries else np.zeros(summary.LENGTH), 0
        if needs_page(journal, Pages(tape, summaries)):
            self._tapes.push(tape[: journal.written])
            tape, journal.written = np.empty(self._page), 0
        self.pages = Pages(tape, summaries)

    def sweep(self) -> None:
        """Once all rows have been through."""
        self._tapes.push(self.pages.tape[: self.memory.journal.written])
        sweep, room, into = Sweep(), np.empty(self._page), self._summaries
        into.close()  # of what an earlier sweep has left
        into.push(np.zeros(summary.LENGTH))
        while self._tapes:
            begin = chooser.sweeper()(sweep, self._tapes.pop(), room)
            if begin < len(room):
                into.push(room[begin:].copy())


def passes(settings: Settings, memory: int, folder: Path | None = None) -> Generator[RowEngine, None, None]:
    """Give all rows to each in turn. Only the last `is_last`, and its track is the smoothed one.

    What outgrows `memory` bytes goes to nameless files in `folder`.
    """
    if not settings.conditioning or settings.stateless:
        _log.warning("there is nothing to smooth without the conditioner, so this is the live filter's result")
        yield RowEngine(settings)
        return
    with closing(Shelf(memory, folder)) as tapes, closing(Shelf(memory // 4, folder)) as summaries:
        yield (first := Pass(settings, Journal(writes=True), summaries, tapes))
        first.sweep()
        if first.memory.journal.needs_hindsight:
            yield (second := Pass(settings, Journal(writes=True, reads=True), summaries, tapes))
            second.sweep()
        yield Pass(settings, Journal(reads=True, follows=True), summaries, tapes)
