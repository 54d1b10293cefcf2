"""An `Engine` that also takes whole arrays. The node and `Estimator` do without it, and without the smoother."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..core.conditioner.block import Prior
from ..core.smoother.passes import Pages
from ..settings import Settings
from . import loop
from .choice import chooser
from .engine import Engine
from .rows import Rows, Track, empty_track
from .tuning import NO_PRIOR


class RowEngine(Engine):
    is_last = True  # false for the passes of a smoother that give no result yet

    def __init__(self, settings: Settings, prior: Prior = NO_PRIOR) -> None:
        super().__init__(settings, prior)
        self.memory, self.pages = loop.Memory(self.stream, self.block_filter), Pages(np.empty(0), np.empty(0))

    def advance(
        self,
        rows: Rows,
        upcoming: float = 0.0,
        compiled: bool | None = None,
        is_worth_it: Callable[[], bool] = lambda: True,
    ) -> tuple[Track, NDArray[np.int8]]:
        """Run more rows through the filter. Returns their track, and what became of each.

        About `upcoming` more are to follow, which tells whether compiling pays, if it `is_worth_it` at all.
        `compiled` overrules that choice.
        """
        count, journal = len(rows.t), self.memory.journal
        kept = count if self.tuning.has_output else 0
        track, verdicts, journal.row = empty_track(kept), np.empty(kept, dtype=np.int8), 0
        arguments = (self.memory, rows, self.tuning, self.pages, track, verdicts)
        if compiled is None:
            run = chooser.choose(arguments, count, upcoming, is_worth_it)
        else:
            run = chooser.insist(arguments) if compiled else loop.run
        while journal.row < count:
            self.turn_pages()
            run(self.memory, rows, self.tuning, self.pages, track, verdicts)
        return track, verdicts

    def turn_pages(self) -> None:
        """Only a smoother's pass has any."""
