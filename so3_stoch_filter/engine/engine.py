"""Owns one running stream: the mutable shell that `Estimator` and the node share."""

from ..core.admit import Reading
from ..core.conditioner.block import Prior
from ..core.conditioner.step import BlockFilter, forget_field, forget_mounting
from ..core.stream import Stream, aid, feed, learn, open_stream
from ..core.vector import ZERO
from ..settings import SPECS, Settings
from .aids import Aid
from .status import Status, status_of
from .tuning import NO_PRIOR, tune, tune_model


class Engine:
    def __init__(self, settings: Settings, prior: Prior = NO_PRIOR) -> None:
        self.settings = settings
        self.tuning = tune(settings, prior)
        self.stream, self.block_filter = Stream(), BlockFilter()
        open_stream(self.stream, self.tuning)
        tune_model(self.block_filter.model, settings)

    def feed(self, reading: Reading) -> Stream:
        """Call `learn` once the output has been used."""
        feed(self.stream, reading, self.tuning)
        return self.stream

    def aid(self, reading: Aid) -> None:
        """Hand over an aiding reading that came with the last sample, before `learn`."""
        aid(self.stream, reading, self.block_filter)

    def learn(self) -> None:
        learn(self.stream, self.tuning, self.block_filter)

    def status(self) -> Status:
        return status_of(self.stream, self.block_filter)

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
            forget_mounting(self.block_filter)
        self.settings, self.tuning = settings, tuning
        tune_model(self.block_filter.model, settings)

    def _forget_field(self) -> None:
        """What was learnt of the field under another calibration is void."""
        state = self.stream.state
        forget_field(state.conditioner, self.block_filter)
        state.raw = state.raw._replace(world_field=ZERO, readings_time=0.0)
