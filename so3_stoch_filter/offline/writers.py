"""Writes a filtered recording as CSV, or as a ROS 2 bag of the node's topics."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from .. import _wire as wire
from .._files import InputError
from .._frames import Link, StaticTree, transform_bytes
from .._messages import imu_values
from .._problems import Problem
from ..core.express import Output
from ..core.stream import IMPLAUSIBLE
from ..settings import Settings
from .digits import scientific
from .source import Filtered

Write = Callable[[Filtered], None]

_HEADER = (
    "t,qw,qx,qy,qz,bias_x,bias_y,bias_z,sigma_x,sigma_y,sigma_z,var_x,var_y,var_z,at_rest,field_distrusted,settled\n"
)
_NOT_STARTED = b",nan" * 13 + b",0,0,0\n"
_TOPICS = {
    "/imu/data": "sensor_msgs/msg/Imu",
    "/imu/gyro_bias": "geometry_msgs/msg/Vector3Stamped",
    "/imu/sigma": "geometry_msgs/msg/Vector3Stamped",
    "/tf": "tf2_msgs/msg/TFMessage",
}
_TABLE_FRAME = "imu_link"


@contextmanager
def csv_writer(path: Path) -> Iterator[Write]:
    def write(piece: Filtered) -> None:
        track = piece.track
        variances = np.diagonal(track.covariance, axis1=1, axis2=2)
        waiting = np.isnan(track.quaternion_wxyz[:, 0])
        quaternions, others = np.nan_to_num(track.quaternion_wxyz), np.nan_to_num(np.hstack([*track[1:3], variances]))
        ends = np.tile(np.frombuffer(b",0,0,0\n", dtype=np.uint8), (len(waiting), 1))
        ends[:, 1::2] += np.column_stack(track[4:])
        text = np.hstack([scientific(quaternions, 12), scientific(others, 6), ends])
        rows = np.ascontiguousarray(text).view(f"S{text.shape[1]}")[:, 0]
        rows[waiting] = _NOT_STARTED
        file.write(b"".join([b"%r%s" % row for row in zip(piece.chunk.rows.t.tolist(), rows.tolist(), strict=True)]))

    with path.open("wb") as file:
        file.write(_HEADER.encode())
        yield write


@contextmanager
def bag_writer(path: Path, settings: Settings, warn: Callable[[str], None]) -> Iterator[Write]:
    """A name that ends in .db3 or .mcap gives that bare file, and any other a folder."""
    from rosbags.rosbag2 import StoragePlugin, Writer
    from rosbags.typesys import Stores, get_typestore

    types = get_typestore(Stores.LATEST)
    links: dict[str, Link | Problem] = {}

    def write(piece: Filtered) -> None:
        for message, output in _messages(piece):
            time_ns, frame = message.sec * 10**9 + message.nanosec, settings.frame_id or message.frame
            header = wire.header(message.sec, message.nanosec, frame)
            for topic, values in zip(
                topics, (imu_values(message.values, output, piece.learnt, settings), *output[1:3]), strict=False
            ):
                writer.write(topic, time_ns, header + wire.doubles(values))
            if settings.publish_tf and frame not in links:
                link = links[frame] = StaticTree().link(frame, settings)
                if not isinstance(link, Link):
                    warn(link.text)
            if isinstance(known := links.get(frame), Link):
                writer.write(topics[-1], time_ns, transform_bytes(known, message, output.quaternion))

    with TemporaryDirectory(dir=path.parent) as scratch:
        bare = path.suffix in (".db3", ".mcap")
        folder = Path(scratch) / path.stem if bare else path
        storage = StoragePlugin.MCAP if path.suffix == ".mcap" else StoragePlugin.SQLITE3
        with Writer(folder, version=8, storage_plugin=storage) as writer:
            wanted = [topic for topic in _TOPICS if settings.publish_tf or topic != "/tf"]
            topics = [writer.add_connection(topic, _TOPICS[topic], typestore=types) for topic in wanted]
            yield write
        if bare:
            next(folder.glob(f"*{path.suffix}")).rename(path)


def _messages(piece: Filtered) -> Iterator[tuple[wire.Message, Output]]:
    """The input and the output of each sample that the node would have answered."""
    rows, messages = piece.chunk.rows, piece.chunk.messages
    answered = np.flatnonzero(piece.verdicts < IMPLAUSIBLE)
    outputs = zip(*(values[answered].tolist() for values in piece.track), strict=True)
    for row, output in zip(answered.tolist(), outputs, strict=True):
        if messages:
            yield messages[row], Output(*output)
        elif not 0.0 <= (t := float(rows.t[row])) < 2**31:
            raise InputError(f"the time {t:g} s does not fit a ROS stamp: write CSV, or give --time-unit")
        else:
            stamp = divmod(int(t) * 10**9 + round(t % 1.0 * 1e9), 10**9)
            yield (
                wire.Message(*stamp, _TABLE_FRAME, wire.bare_imu(rows.gyro[row].tolist(), rows.accel[row].tolist())),
                Output(*output),
            )
