"""Whatever a recorder leaves on disk is read whole, and what was cut short is said to be."""

import re
import shutil
import sqlite3
from contextlib import ExitStack, closing

import numpy as np
import pytest
from mcap_bytes import write_mcap

from support.bags import imu_bytes, write_bag
from support.commands import filtered
from support.scenes import scene

pytest.importorskip("rosbags")

from so3_stoch_filter.recordings.bags.storage import open_storage

RUN = scene(3, (0.3, -0.2, 0.5), start=1).six_axis()
IMU = [
    ("/imu", "sensor_msgs/msg/Imu", 10**9 + i * 10**7, imu_bytes(*sample))
    for i, sample in enumerate(zip(RUN.t, RUN.gyro, RUN.accel, strict=True))
]
OTHER = ("/act/_action/feedback", "robot/action/Act_FeedbackMessage", 5, b"anything")


def warnings_of(path, samples=300):
    rows, warnings = filtered(path)
    np.testing.assert_allclose(rows[:, 1:5], RUN.run().quaternion_wxyz[:samples], rtol=0, atol=1e-9)
    return warnings


@pytest.mark.parametrize("summary", [True, False])
@pytest.mark.parametrize("chunk", [0, 70])
def test_mcap_with_or_without_chunks_and_a_summary(tmp_path, chunk, summary):
    late = ("/imu/mag", "sensor_msgs/msg/MagneticField", 10**9, imu_bytes(0.0)[:28] + bytes(96))
    path = write_mcap(tmp_path / "in.mcap", [*IMU[:3], late, *IMU[3:]], chunk, summary)
    assert "damaged" not in warnings_of(path)


def test_chunks_that_overlap_are_read_in_the_order_of_time(tmp_path):
    assert warnings_of(write_mcap(tmp_path / "in.mcap", IMU[1::2] + IMU[::2], chunk=70)) == ""


@pytest.mark.parametrize(
    ("encoding", "definition"), [(b"unknown", b""), (b"", b""), (b"ros2msg", b"{ # \xb0"), (b"ros2idl", b"module")]
)
def test_no_definition_is_needed(tmp_path, encoding, definition):
    path = write_mcap(tmp_path / "in.mcap", [OTHER, *IMU], encoding=encoding, definition=definition)
    assert warnings_of(path) == ""
    folder = write_bag(tmp_path / "in", RUN)
    with closing(sqlite3.connect(folder / "in.db3")) as database, database:
        change = "UPDATE message_definitions SET encoding = ?, encoded_message_definition = CAST(? AS TEXT)"
        assert database.execute(change, (encoding.decode(), definition)).rowcount == 2
    assert warnings_of(folder) == ""


def test_a_type_that_the_file_lacks_is_taken_from_the_metadata(tmp_path):
    folder = write_bag(tmp_path / "in", RUN, storage="MCAP")
    write_mcap(folder / "in.mcap", [OTHER] * 3 + [("/imu/data_raw", "", *each[2:]) for each in IMU])
    assert warnings_of(folder) == ""


def test_an_unchunked_file_that_was_cut_gives_every_whole_message(tmp_path):
    path = write_mcap(tmp_path / "in.mcap", IMU)
    data = path.read_bytes()
    path.write_bytes(data[: data.index(IMU[200][-1]) + 10])
    assert "truncated" in warnings_of(path, 200)


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_a_ros_1_bag_that_lacks_the_end_of_its_index_is_read_whole(tmp_path, compression):
    path = write_bag(tmp_path / "in.bag", RUN, compression=compression)
    path.write_bytes(path.read_bytes()[:-20])
    assert "truncated" in warnings_of(path)


@pytest.mark.parametrize("tail", [b"", bytes(5000), b"\xff" * 5000], ids=["nothing", "zeros", "garbage"])
def test_a_ros_1_bag_that_was_never_closed_gives_every_whole_message(tmp_path, tail):
    path = write_bag(tmp_path / "in.bag", RUN)
    data = re.sub(rb"(?s)index_pos=.{8}", b"index_pos=" + bytes(8), path.read_bytes(), count=1)
    ends = [each.end() for each in re.finditer(b"imu_link", data)]
    path.write_bytes(data[: ends[200] + 8 * 37] + tail)
    assert "truncated" in warnings_of(path, 201)


def test_a_cut_sqlite_file_gives_every_whole_page(tmp_path):
    path = write_bag(tmp_path / "in", RUN, imu="/imu" + "/x" * 3000) / "in.db3"  # a row that overflows its page
    data = path.read_bytes()
    kept = data[: len(data) * 3 // 4 // 4096 * 4096]
    path.write_bytes(kept + data[len(kept) : len(kept) + 100])
    rows, warnings = filtered(path)
    assert "truncated" in warnings
    assert 150 < len(rows) <= kept.count(b"imu_link")
    np.testing.assert_allclose(rows[:, 1:5], RUN.run().quaternion_wxyz[: len(rows)], rtol=0, atol=1e-9)


def test_a_hole_in_a_closed_file_is_reported(tmp_path):
    path = write_mcap(tmp_path / "in.mcap", IMU)
    data = path.read_bytes()
    end = data.index(IMU[199][-1]) + len(IMU[199][-1])
    path.write_bytes(data[:end] + bytes(900) + data[end + 900 :])
    assert "only 200 of 300 messages" in warnings_of(path, 200)


def test_fewer_messages_than_the_metadata_counts_are_reported(tmp_path):
    folder = write_bag(tmp_path / "in", RUN)
    with closing(sqlite3.connect(folder / "in.db3")) as database, database:
        database.execute("DELETE FROM messages WHERE timestamp >= 1002000000000")
    assert "holds 202 of the 303 messages" in warnings_of(folder, 200)


@pytest.mark.parametrize("with_index", [True, False])
def test_the_write_ahead_log_is_read_and_nothing_is_changed(tmp_path, with_index):
    live, cut = write_bag(tmp_path / "live", RUN), tmp_path / "cut #1?"
    with closing(sqlite3.connect(live / "live.db3", isolation_level=None)) as database:
        tail = database.execute("SELECT * FROM messages WHERE id > 100").fetchall()
        database.executescript("DELETE FROM messages WHERE id > 100; PRAGMA journal_mode = WAL; BEGIN")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", tail)
        database.execute("COMMIT")
        shutil.copytree(live, cut, ignore=shutil.ignore_patterns("*.yaml", "" if with_index else "*-shm"))

    def contents():
        return {each.name: (each.read_bytes(), each.stat().st_mtime_ns) for each in cut.iterdir()}

    before = contents()
    with ExitStack() as stack:  # twice at once
        assert [open_storage(cut, stack).topics["/imu/data_raw"].count for _ in range(2)] == [300, 300]
    assert "write-ahead log" in warnings_of(cut)
    assert contents() == before
    for each in (*cut.iterdir(), cut):
        each.chmod(0o555)
    assert "write-ahead log" in warnings_of(cut)
    cut.chmod(0o755)
