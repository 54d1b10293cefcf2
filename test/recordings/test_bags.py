"""Bags in every shape give `estimate`'s result, and `run` writes bags that others can read."""

import re
from dataclasses import replace

import numpy as np
import pytest

from support.bags import write_bag
from support.commands import filtered, refusal, so3_filter, write_table
from support.scenes import rpy, scene

pytest.importorskip("rosbags")

from rosbags.highlevel import AnyReader

from so3_stoch_filter.recordings.bags import reader as bag

RUN = scene(3, (0.3, -0.2, 0.5), start=1, attitude=rpy(10, 20, 30)).noisy()


def assert_reads_as(path, run=RUN, *options):
    rows, warnings = filtered(path, *options)
    np.testing.assert_allclose(rows[:, :5], np.column_stack([run.t, run.run().quaternion_wxyz]), rtol=0, atol=1e-9)
    return warnings


@pytest.mark.parametrize("compression", [None, "BZ2", "LZ4"])
def test_ros_1(tmp_path, compression):
    assert assert_reads_as(write_bag(tmp_path / "in.bag", RUN, compression=compression)) == ""


@pytest.mark.parametrize(
    ("storage", "compression"),
    [(storage, mode) for storage in ("SQLITE3", "MCAP") for mode in (None, "FILE", "MESSAGE")] + [("MCAP", "STORAGE")],
)
def test_ros_2_as_a_folder_and_without_its_metadata(tmp_path, storage, compression):
    folder = write_bag(tmp_path / "in", RUN, storage=storage, compression=compression)
    assert assert_reads_as(folder) == ""
    (folder / "metadata.yaml").unlink()
    assert "one by one" in assert_reads_as(folder)
    assert_reads_as(next(folder.iterdir()).rename(tmp_path / "odd #name?"))


def test_metadata_that_is_out_of_date_hides_nothing(tmp_path):
    folder = write_bag(tmp_path / "in", RUN)
    (folder / "n.db3").touch()  # the end of a listed name
    assert "does not list n.db3" in assert_reads_as(folder)
    (folder / "n.db3").rename(folder / "in_1.db3")
    assert "does not list in_1.db3" in assert_reads_as(folder)
    (folder / "in_1.db3").rename(folder / "a.db3")
    metadata = folder / "metadata.yaml"
    metadata.write_text(re.sub(r"message_count: \d+", "message_count: 0", metadata.read_text()))
    assert "a.db3 is damaged" in assert_reads_as(folder)


def test_without_stamps_the_output_bag_keeps_the_pace_of_the_input(tmp_path):
    path = write_bag(tmp_path / "in", replace(RUN, t=0 * RUN.t))
    assert so3_filter("run", path, "-o", tmp_path / "out.MCAP").code == 0
    with AnyReader([(tmp_path / "out.MCAP").rename(tmp_path / "out.mcap")]) as reader:
        assert reader.duration / 1e9 == pytest.approx(2.99)


def test_chunks_leave_no_seams(tmp_path, monkeypatch):
    monkeypatch.setattr(bag, "CHUNK_ROWS", 37)
    run = RUN.rows(np.arange(300))
    run.mag[np.arange(300) % 7 != 0] = np.nan
    assert_reads_as(write_bag(tmp_path / "in", run), run)


def test_the_raw_topic_is_preferred_and_a_real_ambiguity_is_listed(tmp_path):
    assert_reads_as(write_bag(tmp_path / "raw", RUN, more=["/imu/data"]))
    two = write_bag(tmp_path / "two", RUN, imu="/left/imu", more=["/right/imu"])
    assert "--imu-topic from /left/imu, /right/imu" in refusal("run", two, "-o", tmp_path / "out.csv")
    assert_reads_as(two, RUN, "--imu-topic", "left/imu")
    assert "/left/imu" in refusal("run", two, "-o", tmp_path / "out.csv", "--imu-topic", "/secret")


@pytest.mark.parametrize(("name", "storage"), [("in.bag", ""), ("in", "SQLITE3"), ("in", "MCAP")])
@pytest.mark.parametrize("share", [0, 0.1, 0.6, 0.95])
def test_a_truncated_bag_gives_what_can_be_read_or_one_line(tmp_path, name, storage, share):
    path = write_bag(tmp_path / name, RUN, storage=storage)
    file = path if path.is_file() else next(path.glob("in*"))
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    done = so3_filter("run", path, "-o", tmp_path / "out.csv")
    assert "truncated" in done.err.replace(str(tmp_path), "") or "empty" in done.err
    if done.code:
        assert done.err.count("\n") == 1
        assert list(tmp_path.iterdir()) == [path]
    else:
        rows = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)
        np.testing.assert_allclose(rows[:-1, 1:5], RUN.run().quaternion_wxyz[: len(rows) - 1], atol=1e-9)


@pytest.mark.parametrize("tail", [b"", bytes(3000)])
@pytest.mark.parametrize("bare", [False, True])
def test_an_mcap_file_that_was_never_closed_gives_its_whole_chunks(tmp_path, bare, tail):
    run = scene(50, (0.3, -0.2, 0.5), start=1)
    folder = write_bag(tmp_path / "in", run, storage="MCAP")
    (folder / "metadata.yaml").unlink()
    data = (folder / "in.mcap").read_bytes()
    (folder / "in.mcap").write_bytes(data[: len(data) * 2 // 3] + tail)
    rows, warnings = filtered(folder / "in.mcap" if bare else folder)
    assert "last whole chunk" in warnings
    assert 2000 < len(rows) < 3400
    np.testing.assert_allclose(rows[:-1, 1:5], run.run().quaternion_wxyz[: len(rows) - 1], atol=1e-9)


@pytest.mark.parametrize("output", ["out", "out.mcap", "out.db3"])
@pytest.mark.parametrize("from_table", [False, True])
def test_the_output_bag_holds_the_nodes_topics(tmp_path, output, from_table):
    path = write_table(tmp_path / "in.csv", RUN) if from_table else write_bag(tmp_path / "in.bag", RUN)
    for _ in range(2):
        assert so3_filter("run", path, "-o", tmp_path / output, "--force", "--set", "world_frame=ned").code == 0
    last, track = {}, RUN.run(world_frame="ned")
    with AnyReader([tmp_path / output]) as reader:
        counts = {name: topic.msgcount for name, topic in reader.topics.items()}
        for connection, _, raw in reader.messages():
            last[connection.topic] = reader.deserialize(raw, connection.msgtype)
    assert counts == dict.fromkeys(["/imu/data", "/imu/gyro_bias", "/imu/sigma", "/tf"], 300)
    for q in (last["/imu/data"].orientation, last["/tf"].transforms[0].transform.rotation):
        assert (q.w, q.x, q.y, q.z) == pytest.approx(track.quaternion_wxyz[-1])
    assert last["/imu/gyro_bias"].vector.z == pytest.approx(track.gyro_bias[-1, 2])
    assert last["/imu/data"].header.stamp.nanosec == 990_000_000
    assert {each.name for each in tmp_path.iterdir()} == {path.name, output}


@pytest.mark.parametrize("output", ["run#1/out", "run#1/what?.db3", "run#1/100%41"])
def test_an_odd_name_does_not_send_the_output_elsewhere(tmp_path, output):
    path = write_table(tmp_path / "in.csv", RUN)
    (tmp_path / "run#1").mkdir()
    assert so3_filter("run", path, "-o", tmp_path / output).code == 0
    assert {each.name for each in tmp_path.iterdir()} == {"in.csv", "run#1"}
    assert len(filtered(tmp_path / output)[0]) == 300


def test_the_storage_file_is_numbered_for_reindex_and_an_unnumbered_one_is_still_a_bag(tmp_path):
    output = write_bag(tmp_path / "out", RUN)
    assert (output / "out.db3").exists()
    assert so3_filter("run", write_table(tmp_path / "in.csv", RUN), "-o", output, "--force").code == 0
    assert {each.name for each in output.iterdir()} == {"metadata.yaml", "out_0.db3"}


@pytest.mark.parametrize("name", ["in", "in.bag"])
def test_scoring_against_a_reference(tmp_path, name, monkeypatch):
    monkeypatch.setattr(bag, "CHUNK_ROWS", 50)
    path = write_bag(tmp_path / name, scene(3, (0, 0, 0.5)), truth="/truth")
    command = [
        "run",
        path,
        "-o",
        tmp_path / "out.csv",
        "--force",
        "--set",
        f"yaw_offset={np.radians(20)}",
        "--reference",
    ]
    out = so3_filter(*command, "/truth").out
    assert "100 samples: total 20.0" in out
    assert "inclination 0.0" in out
    assert "constant offset of 20.0°" in out
    assert "has no orientation" in refusal(*command, "/imu/data_raw")
