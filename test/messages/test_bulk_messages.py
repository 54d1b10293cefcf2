"""`run` reads and writes messages in bulk. The bytes must be those of the node, and of rosbags, one by one."""

import struct
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.commands import so3_filter
from support.scenes import rpy, scene

pytest.importorskip("rosbags")

from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from so3_stoch_filter import Settings
from so3_stoch_filter.engine.choice import LoopChooser
from so3_stoch_filter.engine.engine import Engine
from so3_stoch_filter.engine.status import noise_variances
from so3_stoch_filter.messages import wire, wire_arrays
from so3_stoch_filter.messages.frames import StaticTree, link_rotation
from so3_stoch_filter.messages.pairing import Pairing
from so3_stoch_filter.messages.published_imu import imu_values
from so3_stoch_filter.recordings.bags.ros2_writer import Ros2Writer

TYPES = get_typestore(Stores.LATEST)


@st.composite
def similar_messages(draw):
    """Copies of one message, with other stamps and values, and now and then a changed or a missing byte."""
    ros1, frame = draw(st.booleans()), draw(st.text("aé/", max_size=9))
    start = bytes(12) + struct.pack("<I", len(frame.encode())) + frame.encode() if ros1 else wire.header(0, 0, frame)
    datas = []
    for _ in range(draw(st.integers(0, 4))):
        data = bytearray(start + draw(st.binary(min_size=24, max_size=24)))
        data[4:12] = draw(st.binary(min_size=8, max_size=8))
        if draw(st.integers(0, 3)) == 0:
            data[draw(st.integers(0, len(start)))] = draw(st.sampled_from([0, 1, 97, 255]))
        datas.append(bytes(data[: draw(st.sampled_from([None] * 6 + [0, 20, -1]))]))
    return ros1, datas


@given(similar_messages())
def test_reading_in_bulk_is_reading_one_by_one(case):
    ros1, datas = case
    expected = {}
    for index, data in enumerate(datas):
        with suppress(wire.MalformedMessage):
            expected[index] = (wire.read_ros1 if ros1 else wire.read)(data, 3)
    found, kept = wire_arrays.read(datas, 3, ros1)
    assert kept == list(expected)
    assert list(zip(*found[:3], strict=True)) == [message[:3] for message in expected.values()]
    np.testing.assert_array_equal(found.values.ravel(), [v for message in expected.values() for v in message.values])


def odd_samples():
    """Two frames, and every kind of covariance."""
    run = scene(0.07, (0.3, -0.2, 0.5), attitude=rpy(10, 20, 30)).noisy()
    for i, first in enumerate([0.0, 0.5, -1.0, np.nan, np.inf, 1e200, 2.0]):
        values = list(wire.bare_imu(run.gyro[i], run.accel[i]))
        values[wire.GYRO + 3], values[wire.ACCEL + 7] = first, first
        values[wire.ACCEL_FLAG] = min(first, 0.0)
        yield wire.Message(5, i * 10**7, "imu" if i < 4 else "länger_link", tuple(values))


CHANGES = {"gyro_scale": 0.5, "accel_scale": 1.1, "remove_gyro_bias": True, "remove_gravity_vector": True}
CHANGES |= {"gyro_axes": "y,x,-z", "accel_axes": "z,x,y", "accel_bias": [0.1, 0.2, 0.3], "accel_gain": [1, 1.1, 0.9]}


@pytest.mark.parametrize("changes", [{}, CHANGES | {"reverse_tf": True, "world_frame": "ned"}])
def test_the_output_bag_holds_the_nodes_very_messages(tmp_path, changes, monkeypatch):
    monkeypatch.setattr("so3_stoch_filter.engine.row_engine.chooser", LoopChooser())  # plain, as the node is
    settings, expected = Settings(**changes), []
    engine, pairing = Engine(settings), Pairing()
    with Writer(tmp_path / "in", version=8) as writer:
        topic = writer.add_connection("/imu", "sensor_msgs/msg/Imu", typestore=TYPES)
        writer.write(topic, 0, b"malformed")
        for sample in odd_samples():
            writer.write(topic, sample.nanosec + 1, wire.write(sample))
            stream, header = engine.feed(pairing.reading(sample, 0.0)), wire.header(*sample[:3])
            output, link = stream.output, StaticTree().link(sample.frame, settings)
            imu = imu_values(sample.values, output, noise_variances(stream), settings, engine.tuning.calibration)
            expected += [header + wire.doubles(values) for values in (imu, output.gyro_bias, output.sigma)]
            expected += [wire.transform(*sample[:2], link.parent, link.child, link_rotation(link, output.quaternion))]
    options = [word for name, value in changes.items() for word in ("--set", f"{name}={value}")]
    assert "1 malformed" in so3_filter("run", tmp_path / "in", "-o", tmp_path / "out.mcap", *options).err
    with AnyReader([tmp_path / "out.mcap"]) as reader:
        written = [bytes(data) for _, _, data in reader.messages()]
    assert list(map(len, written)) == list(map(len, expected))
    for ours, nodes in zip(written, expected, strict=True):
        np.testing.assert_array_equal(np.frombuffer(ours[:28], "u1"), np.frombuffer(nodes[:28], "u1"))
        np.testing.assert_allclose(np.frombuffer(ours[4:]), np.frombuffer(nodes[4:]), rtol=1e-12, atol=1e-20)


@pytest.mark.parametrize("storage", list(StoragePlugin))
def test_writing_in_bulk_gives_the_file_that_rosbags_would(tmp_path, storage):
    times = np.array([7, 9, 8, 2**40])
    messages = [np.random.default_rng(0).integers(0, 2, (4, size), np.uint8) for size in (20, 31)]
    for name in ("bulk", "single"):
        with Ros2Writer(tmp_path / name / "bag", version=8, storage_plugin=storage) as writer:
            topics = [writer.add_connection(topic, "sensor_msgs/msg/Imu", typestore=TYPES) for topic in ("/a", "/b")]
            if name == "bulk":
                writer.write_all(times, list(zip(topics, messages, strict=True)))
                continue
            for row, time_ns in enumerate(times.tolist()):
                for topic, each in zip(topics, messages, strict=True):
                    writer.write(topic, time_ns, each[row].tobytes())
    bulk, single = ({path.name: path.read_bytes() for path in tmp_path.glob(f"{n}/bag/*")} for n in ("bulk", "single"))
    assert len(bulk) == 2
    assert bulk == single
