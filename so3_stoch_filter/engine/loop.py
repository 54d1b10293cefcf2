"""The loop over a recording's rows, which runs as it is or compiled."""

import numpy as np
from numpy.typing import NDArray

from ..core.admit import Reading
from ..core.conditioner.aiding.inbox import Aid
from ..core.conditioner.kalman import read
from ..core.conditioner.learn import Learner
from ..core.pipeline import Tuning
from ..core.stream import Stream, aid, feed, learn
from ..core.vector import Vector
from .rows import Array, Rows, Track


def run(
    stream: Stream, rows: Rows, tuning: Tuning, learner: Learner, track: Track, verdicts: NDArray[np.int8]
) -> Stream:
    aids, next_aid = rows.aids, 0
    for i in range(len(rows.t)):
        reading = Reading(
            float(rows.t[i]), _row(rows.gyro, i), _row(rows.accel, i), _row(rows.mag, i), float(rows.mag_age[i])
        )
        stream = feed(stream, reading, tuning)
        while next_aid < len(aids) and aids[next_aid, 0] <= i:
            aid(stream, _aid(aids[next_aid]), learner)
            next_aid += 1
        stream = learn(stream, tuning, learner)
        verdicts[i] = stream.verdict
        # By position, since this runs for every sample and needs every field.
        quaternion, bias, sigma, covariance, track.at_rest[i], track.field_distrusted[i], track.settled[i] = (
            stream.output
        )
        blank = 0.0 if stream.clock.started else np.nan
        for axis in range(4):
            track.quaternion_wxyz[i, axis] = quaternion[axis] + blank
        for axis in range(3):
            track.gyro_bias[i, axis] = bias[axis] + blank
            track.sigma[i, axis] = sigma[axis] + blank
            for other in range(3):
                track.covariance[i, axis, other] = covariance[axis][other] + blank
    return stream


def _aid(row: Array) -> Aid:
    return Aid(int(row[1]), float(row[2]), read(row, 3), read(row, 6))


def _row(array: Array, i: int) -> Vector:
    return (float(array[i, 0]), float(array[i, 1]), float(array[i, 2]))
