"""A bag's aiding topics reach the filter, and `run` and `check` say what became of them."""

import pytest

from so3_stoch_filter.messages.side_inputs import FIX, FLAGGED_AIDS
from so3_stoch_filter.recordings.bags import reader

from support.aided_bags import expected, flags, write_aided_bag
from support.commands import filtered, refusal, so3_filter
from support.scenes import degrees_apart

ALL = {"odometry": "Odometry", "velocity": "TwistStamped", "heading": "QuaternionStamped"}
TYPES = [(side.name, kind.rpartition("/")[2]) for side in FLAGGED_AIDS if side != FIX for kind in side.kinds]


@pytest.mark.parametrize("file", ["ros2", "ros1.bag"])
@pytest.mark.parametrize(("name", "kind"), TYPES)
def test_every_type_aids_as_the_arguments_of_estimate_do(tmp_path, file, name, kind):
    rows, warnings = filtered(write_aided_bag(tmp_path / file, **{name: kind}), *flags(name))
    assert degrees_apart(rows[:, 1:5], expected(name)).max() < 1e-3
    assert degrees_apart(rows[:, 1:5], expected()).max() > 0.1
    assert name not in warnings


def test_the_odometrys_child_frame_gives_the_mounting(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "CHUNK_ROWS", 7)
    rows, _ = filtered(write_aided_bag(tmp_path / "bag", (180, 0, 90), **ALL), *flags(*ALL))
    assert degrees_apart(rows[:, 1:5], expected(*ALL, mounting=(180, 0, 90))).max() < 1e-3


def test_a_parameter_names_the_topic_and_nothing_is_used_unasked(tmp_path):
    bag = write_aided_bag(tmp_path / "bag", **ALL)
    assert degrees_apart(filtered(bag, "--set", "odometry_topic=odom")[0][:, 1:5], expected("odometry")).max() < 1e-3
    assert degrees_apart(filtered(bag)[0][:, 1:5], expected()).max() < 1e-3
    report = so3_filter("check", bag).out
    assert all(topic in report for topic in flags(*ALL)[1::2])


@pytest.mark.parametrize("command", ["run", "check"])
def test_each_inputs_rate_and_faults_are_reported(tmp_path, command):
    bag = write_aided_bag(tmp_path / "bag", speed_factor=3.6, **ALL)
    done = so3_filter(command, bag, "-o", tmp_path / "out.csv", *flags(*ALL))
    assert all(line in done.out for line in ("odometry: 49.", "yaw rate: 49.", "heading: 4.9 Hz, 0.0% rejected"))
    assert "the odometry input" in done.out + done.err


def test_check_keeps_the_topics_in_its_parameter_file(tmp_path):
    done = so3_filter("check", write_aided_bag(tmp_path / "bag", **ALL), *flags("odometry"))
    assert 'odometry_topic: "/robot/odom"' in done.out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--odometry-topic", "/wheels"], "not among the usable topics"),
        (["--set", "heading_topic=/compass"], "--set heading_topic= goes without"),
        (["--velocity-topic", "/robot/odom"], "is a nav_msgs/msg/Odometry"),
        (["--heading", "yaw"], "--heading-topic"),
    ],
)
def test_a_missing_topic_or_a_wrong_type_is_refused(tmp_path, words, cause):
    assert cause in refusal("run", write_aided_bag(tmp_path / "bag", **ALL), "-o", tmp_path / "out.csv", *words)
