"""The filter, one sample at a time."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .core.admit import Reading
from .core.express import Output
from .core.tuples import named
from .core.vector import ZERO, Vector
from .engine.aids import AID_KINDS, NUMBER_KINDS, VECTOR, Aid, checked, vector_weights
from .engine.engine import Engine
from .settings import Settings

_NO_FIELD = (math.nan, math.nan, math.nan)


class Estimate:
    """The filter's output for one sample."""

    __slots__ = ("_output",)

    def __init__(self, output: Output) -> None:
        self._output = output

    @property
    def quaternion_wxyz(self) -> NDArray[np.float64]:
        """R̂, which turns the sensor's vectors into the world's."""
        return np.array(self._output.quaternion)

    @property
    def gyro_bias(self) -> NDArray[np.float64]:
        """The conditioner's bias plus b̂, in rad/s."""
        return np.array(self._output.gyro_bias)

    @property
    def sigma(self) -> NDArray[np.float64]:
        """σ̂, an adaptive gain that swells with the attitude error. It is no covariance."""
        return np.array(self._output.sigma)

    @property
    def covariance(self) -> NDArray[np.float64]:
        """Of the attitude, 3×3, in rad² about the world's axes."""
        return np.array(self._output.covariance)

    @property
    def at_rest(self) -> bool:
        return self._output.at_rest

    @property
    def field_distrusted(self) -> bool:
        return self._output.field_distrusted

    @property
    def settled(self) -> bool:
        return self._output.settled

    def __repr__(self) -> str:
        return f"Estimate(quaternion_wxyz={self._output.quaternion}, gyro_bias={self._output.gyro_bias})"


class Estimator:
    """Runs the filter on samples as they come."""

    def __init__(self, settings: Settings | None = None) -> None:
        self._engine = Engine(settings or Settings())

    @property
    def settings(self) -> Settings:
        """Assign to it to retune under way. The attitude does not jump."""
        return self._engine.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._engine.retune(settings)

    def reset(self) -> None:
        """Start again from the next sample."""
        self._engine.reset()

    def update(
        self,
        t: float,
        gyro: ArrayLike,
        accel: ArrayLike,
        mag: ArrayLike | None = None,
        *,
        mag_time: float | None = None,
        body_velocity: ArrayLike | None = None,
        yaw_rate: float | None = None,
        world_velocity: ArrayLike | None = None,
        heading: float | None = None,
        world_position: ArrayLike | None = None,
        vectors: Iterable[tuple[ArrayLike | None, ArrayLike]] | None = None,
    ) -> Estimate | None:
        """Take a sample in s, rad/s and m/s², and a field in any unit, read at `mag_time` if not at `t`.

        The aiding readings are those of `estimate`, one row of each.
        Returns None until a sample has shown gravity or a vector. A refused sample returns the last estimate.
        """
        field = _NO_FIELD if mag is None else _vector("mag", mag)
        age = 0.0 if mag_time is None else float(t - mag_time)
        is_aided = not (
            body_velocity is yaw_rate is world_velocity is heading is world_position is None and vectors is None
        )
        reading = named(Reading, (float(t), _vector("gyro", gyro), _vector("accel", accel), field, age))
        aids: Sequence[Aid] = ()
        if is_aided:
            given = _aids(body_velocity, yaw_rate, world_velocity, heading, world_position)
            given += _sightings([] if vectors is None else list(vectors), self.settings)
            self._engine.sight(aids := list(filter(None, map(checked, given))), reading.t)
        stream = self._engine.feed(reading)
        for aid in aids:
            self._engine.aid(aid)
        self._engine.learn()
        return Estimate(stream.output) if stream.clock.started else None


def _aids(*values: Any) -> list[Aid]:
    return [
        Aid(
            kind,
            0.0,
            (_number(name, value), math.nan, math.nan) if kind in NUMBER_KINDS else _vector(name, value),
            ZERO,
        )
        for (name, kind), value in zip(AID_KINDS.items(), values, strict=True)
        if value is not None
    ]


def _sightings(pairs: Sequence[Any], settings: Settings) -> list[Aid]:
    aids = []
    for index, (pair, weight) in enumerate(zip(pairs, vector_weights(len(pairs), settings), strict=True)):
        name = f"vectors[{index}]"
        try:
            body, world = pair
        except (TypeError, ValueError):
            raise ValueError(f"{name} must be a pair: (body, world)") from None
        seen, known = (
            _NO_FIELD if body is None else _vector(f"the body of {name}", body),
            _vector(f"the world of {name}", world),
        )
        if known == ZERO and math.isfinite(sum(seen)):
            raise ValueError(f"the world of {name} must not be zero: NaN is no reading")
        aids.append(Aid(VECTOR + index, 0.0, seen, ZERO, known, weight))
    return aids


def _number(name: str, value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number, not {value!r}") from None


def _vector(name: str, value: Any) -> Vector:
    try:
        x, y, z = value.tolist() if type(value) is np.ndarray else value
        return (float(x), float(y), float(z))
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be three numbers, not {value!r}") from None
