"""Owns one running stream: the mutable shell that `Estimator` and the node share."""

from collections.abc import Iterable

from ..core.admit import Reading
from ..core.conditioner.block import Prior
from ..core.conditioner.inertial.process import begin_geometry
from ..core.conditioner.step import BlockFilter, forget_field, forget_mounting
from ..core.rotation import multiply, rotate, wrapped, yaw
from ..core.sightings import sight
from ..core.stream import Stream, aid, feed, learn, open_stream
from ..core.vector import UP, ZERO
from ..settings import SPECS, Settings
from . import north
from .aids import VECTOR, Aid
from .status import Status, status_of
from .tuning import NO_PRIOR, tune, tune_model

_GEOMETRY = ("mounting_rpy", "mounting_xyz", "antenna_xyz")  # whose errors the filter learns


class Engine:
    def __init__(self, settings: Settings, prior: Prior = NO_PRIOR) -> None:
        self.settings = settings
        self.tuning = tune(settings, prior)
        self._yaw_shift = 0.0  # rad that `zero_yaw` has added to a yaw from north
        self.stream, self.block_filter = Stream(), BlockFilter()
        open_stream(self.stream, self.tuning)
        tune_model(self.block_filter.model, settings)

    def feed(self, reading: Reading) -> Stream:
        """Call `learn` once the output has been used."""
        feed(self.stream, reading, self.tuning)
        return self.stream

    def sight(self, aids: Iterable[Aid], t: float) -> None:
        """Before the sample at `t`: R_y needs the vectors among its aiding readings at once."""
        for each in aids:
            if each.kind >= VECTOR:
                sight(self.stream.sightings, each, t, self.block_filter.model.from_world)

    def aid(self, reading: Aid) -> None:
        """Hand over an aiding reading that came with the last sample, before `learn`."""
        aid(self.stream, reading, self.block_filter)

    def learn(self) -> None:
        learn(self.stream, self.tuning, self.block_filter)

    def status(self) -> Status:
        return status_of(self.stream, self.block_filter)

    def reset(self) -> None:
        """Forget everything, an earlier run's state included. Only the quaternion's sign carries on."""
        self.tuning, self._yaw_shift = tune(self.settings), 0.0
        open_stream(self.stream, self.tuning)

    def has_north(self) -> bool:
        return north.has_north(self.stream, self.block_filter, self.tuning)

    def knows_north(self) -> bool:
        """Whether the published yaw counts from north, to about 5°."""
        return not self._yaw_shift and north.knows_north(self.stream, self.block_filter, self.tuning)

    def zero_yaw(self) -> None:
        """Make the yaw what it is at a start without a north. One that comes later still takes over."""
        settings, world = self.settings, self.tuning.expression.world
        published = multiply(world, self.stream.state.attitude.quaternion)
        up = rotate(world, UP)[2]  # −1 where the world's z points down
        angle = wrapped(settings.initial_yaw + settings.yaw_offset - yaw(published))
        if self.has_north():  # the filter goes on holding it, or its measurements would undo the turn
            self._yaw_shift += angle
            self.retune(settings)
        else:
            north.turn_yaw(self.stream.state, self.block_filter, up * angle)

    def retune(self, settings: Settings) -> None:
        """Change settings under way, keeping the attitude."""
        for name, spec in SPECS.items():
            if not spec.live and getattr(settings, name) != getattr(self.settings, name):
                raise ValueError(f"{name} cannot change while the filter runs")
        tuning = tune(settings, self.tuning.prior, self._yaw_shift)
        old, new = self.tuning.calibration, tuning.calibration
        if (old.hard_iron, old.mag_matrix) != (new.hard_iron, new.mag_matrix) and self.stream.clock.started:
            tuning.prior = tuning.prior._replace(hard_iron=ZERO)
            self._forget_field()
        if (settings.mounting_rpy, settings.mounting_xyz) != (self.settings.mounting_rpy, self.settings.mounting_xyz):
            forget_mounting(self.block_filter)
        if any(getattr(settings, name) != getattr(self.settings, name) for name in _GEOMETRY):
            begin_geometry(self.block_filter.estimates.inertial.kalman, self.block_filter.model)
        self.settings, self.tuning = settings, tuning
        tune_model(self.block_filter.model, settings)

    def _forget_field(self) -> None:
        """What was learnt of the field under another calibration is void."""
        state = self.stream.state
        forget_field(state.conditioner, self.block_filter)
        state.raw = state.raw._replace(world_field=ZERO, readings_time=0.0)
