"""Writes a filtered recording as CSV."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..source import Filtered, Write
from .digits import scientific

_HEADER = (
    "t,qw,qx,qy,qz,bias_x,bias_y,bias_z,sigma_x,sigma_y,sigma_z,var_x,var_y,var_z,at_rest,field_distrusted,settled\n"
)
_NOT_STARTED = b",nan" * 13 + b",0,0,0\n"


@contextmanager
def csv_writer(path: Path) -> Iterator[Write]:
    def write(piece: Filtered) -> None:
        track = piece.track
        variances = np.diagonal(track.covariance, axis1=1, axis2=2)
        waiting = np.isnan(track.quaternion_wxyz[:, 0])
        quaternions = np.nan_to_num(track.quaternion_wxyz)
        others = np.nan_to_num(np.hstack([track.gyro_bias, track.sigma, variances]))
        ends = np.tile(np.frombuffer(b",0,0,0\n", dtype=np.uint8), (len(waiting), 1))
        ends[:, 1::2] += np.column_stack([track.at_rest, track.field_distrusted, track.settled])
        text = np.hstack([scientific(quaternions, 12), scientific(others, 6), ends])
        rows = np.ascontiguousarray(text).view(f"S{text.shape[1]}")[:, 0]
        rows[waiting] = _NOT_STARTED
        file.write(b"".join([b"%r%s" % row for row in zip(piece.chunk.rows.t.tolist(), rows.tolist(), strict=True)]))

    with path.open("wb") as file:
        file.write(_HEADER.encode())
        yield write
