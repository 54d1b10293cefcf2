"""Writes a filtered recording as CSV."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ...geometry import rotations
from ..source import Filtered, Write
from .digits import scientific

_HEADER = (
    "t,qw,qx,qy,qz,bias_x,bias_y,bias_z,sigma_x,sigma_y,sigma_z,var_x,var_y,var_z,at_rest,field_distrusted,settled"
)
_NOT_STARTED = b",nan" * 13 + b",0,0,0"
_ANGLES = ",roll_deg,pitch_deg,yaw_deg"


@contextmanager
def csv_writer(path: Path, mounting_rpy: Sequence[float] | None = None) -> Iterator[Write]:
    """With a mounting, the angles of the base come last."""
    has_angles = mounting_rpy is not None

    def write(piece: Filtered) -> None:
        track = piece.track
        variances = np.diagonal(track.covariance, axis1=1, axis2=2)
        waiting = np.isnan(track.quaternion_wxyz[:, 0])
        quaternions = np.nan_to_num(track.quaternion_wxyz)
        others = np.nan_to_num(np.hstack([track.gyro_bias, track.sigma, variances]))
        ends = np.tile(np.frombuffer(b",0,0,0", dtype=np.uint8), (len(waiting), 1))
        ends[:, 1::2] += np.column_stack([track.at_rest, track.field_distrusted, track.settled])
        parts = [scientific(quaternions, 12), scientific(others, 6), ends]
        if mounting_rpy is not None:
            parts.append(scientific(np.degrees(rotations.to_euler(rotations.of_base(quaternions, mounting_rpy))), 6))
        text = np.hstack(parts)
        rows = np.ascontiguousarray(text).view(f"S{text.shape[1]}")[:, 0]
        rows[waiting] = _NOT_STARTED + b",nan" * 3 * has_angles
        file.write(b"".join([b"%r%s\n" % row for row in zip(piece.chunk.rows.t.tolist(), rows.tolist(), strict=True)]))

    with path.open("wb") as file:
        file.write(f"{_HEADER}{_ANGLES * has_angles}\n".encode())
        yield write
