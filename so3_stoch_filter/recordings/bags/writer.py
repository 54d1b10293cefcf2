"""Writes a filtered recording as a ROS 2 bag of the node's topics."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rosbags.rosbag2 import StoragePlugin
from rosbags.typesys import Stores, get_typestore

from ...core.express import Output
from ...core.rotation import IDENTITY
from ...core.stream import IMPLAUSIBLE
from ...core.vector import Matrix
from ...engine.status import Status
from ...engine.tuning import calibration
from ...errors import InputError
from ...messages import wire, wire_arrays
from ...messages.frames import Link, StaticTree, link_rotation
from ...messages.published_imu import MAX_COVARIANCE, imu_values, transformed
from ...messages.throttle import throttle_for
from ...messages.wire_arrays import Bytes, Messages
from ...settings import Settings
from ..source import Filtered, Write
from .ros2_writer import Ros2Writer

_TOPICS = {
    "/imu/data": "sensor_msgs/msg/Imu",
    "/imu/gyro_bias": "geometry_msgs/msg/Vector3Stamped",
    "/imu/sigma": "geometry_msgs/msg/Vector3Stamped",
    "/tf": "tf2_msgs/msg/TFMessage",
}
_TABLE_FRAME = "imu_link"
_STAMP_AT, _TF_STAMP_AT = 4, 8  # bytes into the message


@contextmanager
def bag_writer(path: Path, settings: Settings, tree: StaticTree, warn: Callable[[str], None]) -> Iterator[Write]:
    """A name that ends in .db3 or .mcap gives that bare file, and any other a folder."""
    throttle = throttle_for(settings.publish_rate)

    @cache
    def link_for(frame: str) -> Link | None:
        link = tree.link(frame, settings) if settings.publish_tf else None
        if link is None or isinstance(link, Link):
            return link
        warn(link.text)
        return None

    def write(piece: Filtered) -> None:
        answered = np.flatnonzero(piece.verdicts < IMPLAUSIBLE)
        if throttle:
            answered = answered[np.fromiter(map(throttle.passes, piece.chunk.rows.t[answered].tolist()), bool)]
        inputs = _inputs(piece, answered)
        times = inputs.sec * 10**9 + inputs.nanosec
        if piece.chunk.messages:  # where its stamps are frozen, the filter's own time goes on
            times += np.rint(1e9 * (piece.chunk.rows.t[answered] - inputs.stamps)).astype(np.int64)
        times = times.clip(0)  # a bag's time has no sign
        for given, rows in inputs.by_frame():
            frame, part = settings.frame_id or given, inputs.rows(rows)
            output = Output._make(np.moveaxis(values[answered[rows]], 0, -1) for values in piece.track)
            messages = _answers(part, output, piece.status, frame, link_for(frame), settings)
            writer.write_all(times[rows], list(zip(topics, messages, strict=False)))

    types = get_typestore(Stores.LATEST)
    with TemporaryDirectory(dir=path.parent) as scratch, _as_os_error():
        suffix = path.suffix.lower()
        bare = suffix in (".db3", ".mcap")
        folder = Path(scratch) / path.stem if bare else path
        storage = StoragePlugin.MCAP if suffix == ".mcap" else StoragePlugin.SQLITE3
        with Ros2Writer(folder, version=8, storage_plugin=storage) as writer:
            wanted = [topic for topic in _TOPICS if settings.publish_tf or topic != "/tf"]
            topics = [writer.add_connection(topic, _TOPICS[topic], typestore=types) for topic in wanted]
            yield write
        if bare:
            next(folder.glob(f"*{suffix}")).rename(path)


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:  # a full disk, mostly
        raise OSError(str(error)) from None


def _inputs(piece: Filtered, answered: NDArray[np.intp]) -> Messages:
    """The Imu messages of those rows: a bag's own, or what a driver would have made of a table."""
    rows, messages = piece.chunk.rows, piece.chunk.messages
    if messages:
        return messages.rows(answered)
    t = rows.t[answered]
    if len(unfit := t[(t < 0.0) | (t >= 2**31)]):
        raise InputError(f"the time {unfit[0]:g} s does not fit a ROS stamp: write CSV, or give --time-unit")
    sec, nanosec = np.divmod(t.astype(np.int64) * 10**9 + np.rint(t % 1.0 * 1e9).astype(np.int64), 10**9)
    values = np.broadcast_arrays(*wire.bare_imu(rows.gyro[answered].T, rows.accel[answered].T))
    return Messages(sec, nanosec, np.full(len(t), _TABLE_FRAME, object), np.column_stack(values))


def _answers(
    inputs: Messages, output: Output, status: Status, frame: str, link: Link | None, settings: Settings
) -> Iterator[Bytes]:
    """The messages of each topic. Every number in `output` is a column here, which the node's arithmetic allows."""
    noise = (status.gyro_variance, status.accel_variance)
    imu = imu_values(tuple(inputs.values.T), output, noise, settings, calibration(settings), _covariances)
    for columns in (imu, output.gyro_bias, output.sigma):
        yield wire_arrays.write(wire.header(0, 0, frame) + bytes(8 * len(columns)), _STAMP_AT, inputs, columns)
    if link:
        w, x, y, z = link_rotation(link, output.quaternion)
        model = wire.transform(0, 0, link.parent, link.child, IDENTITY)
        yield wire_arrays.write(model, _TF_STAMP_AT, inputs, (x, y, z, w))


def _covariances(columns: Any, matrix: Matrix | None, measured: float) -> Any:
    """The node's choice of a covariance, made for each message."""
    given = np.array(columns)
    with np.errstate(all="ignore"):
        usable = given.any(axis=0) & (np.abs(given.sum(axis=0)) < MAX_COVARIANCE)
        scaled = np.where(given[0] == wire.ABSENT, given, transformed(columns, matrix)) if matrix else given
    return np.where(usable, scaled, measured * np.eye(3).reshape(9, 1))
