"""Owns one running stream: the mutable shell that `Estimator` and the node share."""

import numpy as np
from numpy.typing import NDArray

from ..core.admit import Reading
from ..core.conditioner.block import Prior
from ..core.conditioner.learn import forget_field, forget_mounting
from ..core.smoother.passes import Pages
from ..core.stream import Stream, aid, feed, learn, open_stream
from ..core.vector import ZERO
from ..settings import SPECS, Settings
from . import loop
from .aids import Aid
from .choice import chooser
from .rows import Rows, Track, empty_track
from .status import Status, status_of
from .tuning import NO_PRIOR, tune, tune_model


class Engine:
    is_last = True  # false for the passes of a smoother that give no result yet

    def __init__(self, settings: Settings, prior: Prior = NO_PRIOR) -> None:
        self.settings = settings
        self.tuning = tune(settings, prior)
        self.memory, self.pages = loop.Memory(), Pages(np.empty(0), np.empty(0))
        self.stream, self.learner = self.memory.stream, self.memory.learner
        open_stream(self.stream, self.tuning)
        tune_model(self.learner.model, settings)

    def feed(self, reading: Reading) -> Stream:
        """Call `learn` once the output has been used."""
        feed(self.stream, reading, self.tuning)
        return self.stream

    def aid(self, reading: Aid) -> None:
        """Hand over an aiding reading that came with the last sample, before `learn`."""
        aid(self.stream, reading, self.learner)

    def learn(self) -> None:
        learn(self.stream, self.tuning, self.learner)

    def advance(
        self, rows: Rows, upcoming: float = 0.0, compiled: bool | None = None
    ) -> tuple[Track, NDArray[np.int8]]:
        """Run more rows through the filter. Returns their track, and what became of each.

        About `upcoming` more are to follow, which tells whether compiling pays. `compiled` overrules that choice.
        """
        count, journal = len(rows.t), self.memory.journal
        kept = count if self.tuning.has_output else 0
        track, verdicts, journal.row = empty_track(kept), np.empty(kept, dtype=np.int8), 0
        arguments = (self.memory, rows, self.tuning, self.pages, track, verdicts)
        if compiled is None:
            run = chooser.choose(arguments, count, upcoming)
        else:
            run = chooser.insist(arguments) if compiled else loop.run
        while journal.row < count:
            self.turn_pages()
            run(self.memory, rows, self.tuning, self.pages, track, verdicts)
        return track, verdicts

    def turn_pages(self) -> None:
        """Only a smoother's pass has any."""

    def status(self) -> Status:
        return status_of(self.stream, self.learner)

    def reset(self) -> None:
        """Forget everything, an earlier run's state included. Only the quaternion's sign carries on."""
        self.tuning = tune(self.settings)
        open_stream(self.stream, self.tuning)

    def retune(self, settings: Settings) -> None:
        """Change settings under way, keeping the attitude."""
        for name, spec in SPECS.items():
            if not spec.live and getattr(settings, name) != getattr(self.settings, name):
                raise ValueError(f"{name} cannot change while the filter runs")
        tuning = tune(settings, self.tuning.prior)
        old, new = self.tuning.calibration, tuning.calibration
        if (old.hard_iron, old.mag_matrix) != (new.hard_iron, new.mag_matrix) and self.stream.clock.started:
            tuning.prior = tuning.prior._replace(hard_iron=ZERO)
            self._forget_field()
        if (settings.mounting_rpy, settings.mounting_xyz) != (self.settings.mounting_rpy, self.settings.mounting_xyz):
            forget_mounting(self.learner)
        self.settings, self.tuning = settings, tuning
        tune_model(self.learner.model, settings)

    def _forget_field(self) -> None:
        """What was learnt of the field under another calibration is void."""
        state = self.stream.state
        forget_field(state.conditioner, self.learner)
        state.raw = state.raw._replace(world_field=ZERO, readings_time=0.0)
