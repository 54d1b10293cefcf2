"""What the conditioner has learnt, as one flat record, so that nothing above the engine knows its types."""

from typing import NamedTuple

from ..core.stream import Stream
from ..core.vector import Vector


class Status(NamedTuple):
    age: float  # s of samples learnt from; zero until the first block of them is full
    at_rest: bool
    settled: bool
    gyro_bias: Vector  # rad/s, without the paper's b̂
    gyro_variance: float  # (rad/s)², of one axis in one sample
    accel_variance: float  # (m/s²)², likewise
    has_seen_field: bool
    field_variance: float  # likewise, as a share of the squared strength
    hard_iron: Vector  # in the field's own unit
    mag_lag: float  # s


def status_of(stream: Stream) -> Status:
    learnt = stream.state.conditioner.learnt
    return Status(
        age=learnt.age,
        at_rest=learnt.belief.at_rest,
        settled=learnt.belief.settled,
        gyro_bias=learnt.corrections.gyro_bias,
        gyro_variance=learnt.gyro.sample_variance,
        accel_variance=learnt.accel.sample_variance,
        has_seen_field=bool(learnt.field.unit),
        field_variance=learnt.field.noise,
        hard_iron=learnt.field.hard_iron,
        mag_lag=learnt.field.lag,
    )


def noise_variances(stream: Stream) -> tuple[float, float]:
    """`Status.gyro_variance` and `Status.accel_variance` alone, which is cheap enough for every sample."""
    learnt = stream.state.conditioner.learnt
    return learnt.gyro.sample_variance, learnt.accel.sample_variance
