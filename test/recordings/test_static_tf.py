"""`run`, `check` and `calibrate` use a bag's /tf_static as the node does."""

import numpy as np
import pytest

from so3_stoch_filter.geometry import rotations
from so3_stoch_filter.storage import parameter_file

from support.bags import write_bag
from support.commands import filtered, so3_filter
from support.scenes import degrees_apart, rpy, scene
from support.vehicles import clock, drive, errands

T = clock(8.0)
RUN = drive(T, *errands(T, start=-3.0)).sensed((180, 0, 90), (0.3, 0.1, 0.2))
CHAIN = [("base_link", "mast", rpy(0, 0, 90), 0.3, 0.0, 0.0), ("mast", "imu_link", rpy(180, 0, 0), 0.1, 0.0, 0.2)]
TURN, ARM = (np.pi, 0.0, np.pi / 2), (0.3, 0.1, 0.2)
WHEELED = ("--set", "platform=wheeled")


def apart(rows, **mounting):
    return degrees_apart(rows[:, 1:5], RUN.run(platform="wheeled", **mounting).quaternion_wxyz).max()


@pytest.mark.parametrize(("name", "storage"), [("a.bag", None), ("a", "SQLITE3"), ("a", "MCAP")])
def test_a_mounting_recorded_last_holds_from_the_first_sample(tmp_path, name, storage):
    rows, warnings = filtered(write_bag(tmp_path / name, RUN, storage=storage, static=CHAIN), *WHEELED)
    assert apart(rows, mounting_rpy=TURN, mounting_xyz=ARM) < 1e-3
    assert apart(rows, mounting_rpy=TURN) > 0.01
    assert "axis up" not in warnings


def test_each_parameter_overrules_its_own_part(tmp_path):
    bag = write_bag(tmp_path / "a", RUN, static=CHAIN)
    rows, _ = filtered(bag, *WHEELED, "--set", "mounting_xyz=[1.0, 0.0, 0.0]")
    assert apart(rows, mounting_rpy=TURN, mounting_xyz=(1.0, 0.0, 0.0)) < 1e-3
    rows, warnings = filtered(bag, *WHEELED, "--set", "mounting_rpy=[0.0, 0.0, 1.0]")
    assert apart(rows, mounting_rpy=(0.0, 0.0, 1.0), mounting_xyz=ARM) < 1e-3
    assert "-z axis up, but its mounting on 'base_link' has +z up" in warnings


def test_a_base_whose_z_points_down_is_turned_upright(tmp_path):
    bag = write_bag(tmp_path / "a", RUN, static=[*CHAIN, ("base_link", "base_frd", rpy(180, 0, 0))])
    rows, _ = filtered(bag, *WHEELED, "--set", "base_frame=base_frd")
    assert apart(rows, mounting_rpy=TURN, mounting_xyz=ARM) < 1e-3


def test_a_position_that_is_not_finite_leaves_the_rotation(tmp_path):
    bag = write_bag(tmp_path / "a", RUN, static=[("base_link", "imu_link", rpy(180, 0, 90), np.nan, 0.0, 0.0)])
    assert apart(filtered(bag, *WHEELED)[0], mounting_rpy=TURN) < 1e-3


def test_the_written_tf_is_that_of_base_frame(tmp_path):
    bag, output = write_bag(tmp_path / "a", RUN, static=CHAIN), tmp_path / "out"
    assert "already gives 'imu_link' the parent 'mast'" in so3_filter("run", bag, "-o", tmp_path / "none").err
    assert "no TF" not in so3_filter("run", bag, "-o", output, "--set", "base_frame=base_link").err
    with pytest.importorskip("rosbags.highlevel").AnyReader([output]) as reader:
        *_, (connection, _, data) = reader.messages([each for each in reader.connections if each.topic == "/tf"])
        (link,) = reader.deserialize(data, connection.msgtype).transforms
    q = link.transform.rotation
    assert link.child_frame_id == "base_link"
    imu = rotations.multiply((q.w, q.x, q.y, q.z), rpy(180, 0, 90))
    assert degrees_apart(imu, RUN.run().quaternion_wxyz[-1]) < 1e-3


def test_the_magnetometers_frame_is_honoured_and_check_does_not_copy_tf(tmp_path):
    run, compass = scene(2, attitude=rpy(10, -20, 30)), rpy(180, 0, 45)
    run.mag = rotations.rotate(rotations.conjugate(compass), run.mag)
    assert "'compass' is not the IMU's" in filtered(write_bag(tmp_path / "bare", run, mag_frame="compass"))[1]
    links = [("imu_link", "compass", compass), ("base_link", "imu_link", rpy(0, 0, 90))]
    bag = write_bag(tmp_path / "linked", run, mag_frame="compass", static=links)
    rows, warnings = filtered(bag)
    assert degrees_apart(rows[-1, 1:5], run.truth[-1]) < 0.1
    assert "compass" not in warnings
    report, parameters = so3_filter("check", bag).out.split("ros__parameters")
    assert "roll, pitch and yaw 0, 0, 90°" in report
    assert "_rpy" not in parameters


def test_a_planar_calibration_is_made_in_the_magnetometers_frame(tmp_path):
    pytest.importorskip("matplotlib", "3.6")
    run, compass, iron = scene(16, (0, 0, 0.5), start=1), rpy(90, 0, 0), np.array([12e-6, -20e-6, 0])
    run.mag = rotations.rotate(rotations.conjugate(compass), run.mag + iron)
    bag = write_bag(tmp_path / "a", run, mag_frame="compass", static=[("imu_link", "compass", compass)])
    done = so3_filter("calibrate", bag, "-o", tmp_path / "a.yaml")
    assert (done.code, done.err) == (0, "")
    found = parameter_file.read(tmp_path / "a.yaml")
    assert [found[f"mag_bias_{axis}"] for axis in "xyz"] == pytest.approx([12e-6, 0, 20e-6], abs=1e-7)
    assert "mag_rotation_rpy" not in found
