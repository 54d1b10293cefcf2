"""A gyro and an accelerometer in separate messages of a bag, and side inputs around a gap."""

import numpy as np
import pytest

from support.bags import imu_bytes, write_records
from support.commands import filtered, refusal, so3_filter
from support.scenes import GRAVITY, yaw_of

pytest.importorskip("rosbags")

from so3_stoch_filter.messages import wire
from so3_stoch_filter.recordings.bags.reader import Bag

GYRO_TIMES = 1000 + np.arange(2400) / 200


def split(gyro_topic, accel_topic, accel_rate=63, accel_end=12, flagged=True):
    """A quarter turn in the third second."""
    gyro = [(t, gyro_topic, imu_bytes(t, (0, 0, np.pi / 2 * (1002 <= t < 1003)), None, flagged)) for t in GYRO_TIMES]
    times = 999.999 + np.arange(accel_end * accel_rate) / accel_rate
    return gyro + [(t, accel_topic, imu_bytes(t, None, GRAVITY, flagged, "accel_link")) for t in times]


def played(path, *arguments):
    with Bag(path, *arguments) as bag:
        return [message for _, _, message in bag.messages()]


@pytest.mark.parametrize("accel_rate", [10, 63, 250])
@pytest.mark.parametrize(("accel_topic", "flagged"), [("/gyro", True), ("/accel", True), ("/accel", False)])
def test_there_is_one_row_for_each_gyro_sample_and_the_turn_is_whole(tmp_path, accel_topic, flagged, accel_rate):
    rows, warnings = filtered(write_records(tmp_path / "in", split("/gyro", accel_topic, accel_rate, flagged=flagged)))
    np.testing.assert_allclose(rows[:, 0], GYRO_TIMES)
    assert yaw_of(rows[-1, 1:5]) == pytest.approx(90, abs=0.5)
    assert "accel" not in warnings


@pytest.mark.parametrize(
    "options",
    [("--imu-topic", "/a/gyro"), ("--imu-topic", "/a/gyro", "--set", "accel_topic=a/accel"), ("--imu-topic", "/whole")],
)
def test_among_more_topics_the_gyros_is_enough_to_name(tmp_path, options):
    whole = [(t, "/whole", imu_bytes(t, (0, 0, 0), GRAVITY)) for t in GYRO_TIMES]
    path = write_records(tmp_path / "in", split("/a/gyro", "/a/accel") + whole)
    assert "--imu-topic" in refusal("run", path, "-o", tmp_path / "out.csv")
    assert np.isfinite(filtered(path, *options)[0]).all()


@pytest.mark.parametrize("option", [("--accel-topic", "/typo"), ("--set", "accel_topic=/typo")])
def test_a_mistyped_topic_is_refused(tmp_path, option):
    path = write_records(tmp_path / "in", split("/gyro", "/accel"))
    assert "/typo is not among" in refusal("run", path, "-o", tmp_path / "out.csv", *option)


def test_the_output_bag_and_the_player_carry_the_acceleration_until_it_is_stale(tmp_path):
    path = write_records(tmp_path / "in", split("/gyro", "/accel", accel_end=6))
    done = so3_filter("run", path, "-o", tmp_path / "out", "--accel-topic", "/accel")
    assert "no recent acceleration" in done.err
    for messages in (played(tmp_path / "out"), played(path)):
        found = np.array([message.values[wire.ACCEL : wire.ACCEL + 4] for message in messages])
        assert len(found) == len(GYRO_TIMES)
        assert (found[:1200] == (*GRAVITY, 0.04)).all()
        assert (found[1250:] == (0, 0, 0, wire.ABSENT)).all()


@pytest.mark.parametrize("flags", [[wire.GYRO_FLAG], [wire.ACCEL_FLAG], [wire.GYRO_FLAG, wire.ACCEL_FLAG]])
def test_a_driver_that_flags_what_it_does_send_loses_nothing(tmp_path, flags):
    values = np.array(wire.bare_imu((0, 0, 0.5), GRAVITY))
    values[flags] = wire.ABSENT
    records = [(1 + i / 100, "/imu", wire.header(1, i * 10**7, "imu") + wire.doubles(values)) for i in range(100)]
    rows, _ = filtered(write_records(tmp_path / "in", records))
    assert (len(rows), yaw_of(rows[-1, 1:5])) == (100, pytest.approx(28.4, abs=0.5))


def test_publish_rate_thins_a_bag_and_not_a_table(tmp_path):
    path = write_records(tmp_path / "in", split("/gyro", "/gyro"))
    assert so3_filter("run", path, "-o", tmp_path / "out", "--set", "publish_rate=20").code == 0
    np.testing.assert_allclose([message.stamp for message in played(tmp_path / "out")], GYRO_TIMES[::10])
    assert len(filtered(path, "--set", "publish_rate=20")[0]) == len(GYRO_TIMES)


@pytest.mark.parametrize("gap", [4, 50])
def test_the_last_sample_before_a_gap_gets_its_own_field(tmp_path, gap):
    records = []
    for i in range(100 * (gap + 2)):
        t, field = 1000 + i / 100, wire.doubles((1.0 + i, *np.zeros(11)))
        records.append((t + 0.001, "/mag", wire.header(1000 + i // 100, i % 100 * 10**7, "imu_link") + field))
        records += [] if 100 <= i < 100 * (gap + 1) else [(t, "/imu", imu_bytes(t, (0, 0, 0), GRAVITY))]
    with Bag(write_records(tmp_path / "in", records)) as bag:
        (chunk,) = bag.chunks()
    np.testing.assert_allclose(chunk.rows.mag[:, 0], 1 + 100 * (chunk.rows.t - 1000), atol=1e-6)
