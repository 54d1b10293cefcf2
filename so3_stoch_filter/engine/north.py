"""Whether the yaw counts from north, and giving it another origin where it does not."""

import math

from ..core.conditioner.inertial.states import HEADING, has_any_north
from ..core.conditioner.inertial.uncertainty import SETTLING_TIME
from ..core.conditioner.kalman.algebra import restart, value
from ..core.conditioner.samples.strapdown import conditioned_vectors, turn_block
from ..core.conditioner.step import BlockFilter
from ..core.pipeline import State, Tuning
from ..core.raw import raw_quality
from ..core.rotation import about_z, conjugate, multiply
from ..core.stream import Stream
from ..core.vector import ZERO

_KNOWN = 0.1  # rad of deviation


def has_north(stream: Stream, block_filter: BlockFilter, tuning: Tuning) -> bool:
    """From the field or from an input, however rough it has become."""
    state = stream.state
    if not tuning.conditioning:
        return (state.raw.world_field != ZERO and state.raw.field_age < math.inf) or stream.sightings.count > 0
    return state.conditioner.corrections.age > 0.0 and has_any_north(block_filter.estimates.inertial)


def knows_north(stream: Stream, block_filter: BlockFilter, tuning: Tuning) -> bool:
    """It does not go by the published variance, which `orientation_stddev` may fix."""
    state = stream.state
    if not has_north(stream, block_filter, tuning):
        return False
    if tuning.conditioning and state.conditioner.corrections.age < SETTLING_TIME:
        return False
    quality = conditioned_vectors(state.conditioner)[1] if tuning.conditioning else raw_quality(state.raw)
    return quality.heading_variance + sum(each * each for each in state.attitude.error) < _KNOWN**2


def turn_yaw(state: State, block_filter: BlockFilter, angle: float) -> None:
    """As if the filter had started with so much more yaw, and had made no error of it since."""
    turn, conditioner, estimates = about_z(angle), state.conditioner, block_filter.estimates
    state.attitude = state.attitude._replace(quaternion=multiply(turn, state.attitude.quaternion))
    turn_block(conditioner, turn)
    conditioner.withheld = multiply(turn, multiply(conditioner.withheld, conjugate(turn)))
    kalman, estimates.yaw = estimates.inertial.kalman, estimates.yaw + angle
    heading = value(kalman, HEADING) + angle
    restart(kalman, HEADING, 1, 0.0)
    kalman.mean[HEADING] = heading
