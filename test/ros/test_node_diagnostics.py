"""What the node says when its input is wrong, and that its output goes on."""

import json
import signal
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import Vector3Stamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu

from so3_stoch_filter import simulation

from support.rig import tf_message, wait_until, xyz
from support.scenes import degrees_apart, from_simulation, rpy, scene, yaw_of


def test_a_healthy_sensor_is_ok(rig):
    tf_message()  # or the node would warn of its absence
    node = rig.start()
    run = scene(5).noisy()
    run.mag[1::2, 0] = np.nan  # routine for some drivers
    rig.feed(run, pause=0.008)
    status = rig.statuses()[-1]
    values = {pair.key: pair.value for pair in status.values}
    assert (status.level, status.message, status.hardware_id) == (DiagnosticStatus.OK, "OK", "imu_link")
    assert (values["Settled"], values["At rest"], values["Field trusted"]) == ("True",) * 3
    assert (values["Norths adopted"], values["Changes of magnetic north"]) == ("1", "0")
    assert float(values["IMU rate (Hz)"]) == pytest.approx(2 * float(values["Magnetometer rate (Hz)"]), rel=0.1)
    assert float(values["Gyro noise (rad/s)"]) == pytest.approx(0.002, rel=0.3)
    assert "WARN" not in node.log
    assert len(node.log.splitlines()) == 2  # start, and up


def test_a_qos_mismatch_is_named(rig):
    rig.node.destroy_publisher(rig.imu)
    rig.node.create_publisher(Imu, "imu/data_raw", qos_profile_sensor_data)
    rig.start("-p", f"qos_overrides.{rig.namespace}/imu/data_raw.subscription.reliability:=reliable", connected=False)
    rig.says("no IMU messages", "QoS", "qos_overrides")


def test_without_a_magnetometer_the_output_is_six_axis(rig):
    rig.start()
    run = scene(1, attitude=rpy(20, 10, 0)).six_axis()
    assert degrees_apart(rig.orientations(run), run.truth).max() < 1e-3
    rig.says("six-axis", f"{rig.namespace}/imu/mag")


@pytest.mark.parametrize("offset", [12.0, -12.0, 2.0])
def test_a_magnetometer_on_another_clock_is_still_used(rig, offset):
    rig.start()
    run = scene(12, attitude=rpy(0, 0, 60))
    assert degrees_apart(rig.orientations(run.rows(slice(1190)), mag_offset=offset)[-1], run.truth[-1]) < 0.5
    for row in range(1190, 1200):  # one at a time, since a backlog would add to the measured offset
        rig.feed(run.rows([row]), mag_offset=offset, pause=0.15)
    rig.says("stamps are offset")
    wait_until(lambda: any(f"offset {offset:+.1f} s" in status.message for status in rig.statuses()))


def test_zero_stamps_use_the_arrival_time_or_constant_dt(rig):
    rig.start(use_mag=False)
    run = scene(2, (0, 0, 0.5))
    run.t[:] = 0
    start = time.monotonic()
    first = yaw_of(rig.orientations(run, pause=0.009)[-1])
    assert first == pytest.approx(np.degrees(0.5 * (time.monotonic() - start)), abs=5)
    rig.says("stamps are zero", "arrival time")
    assert rig.set(constant_dt=0.01).successful
    assert yaw_of(rig.orientations(run)[-1]) - first == pytest.approx(57.3, abs=0.2)


def test_a_constant_dt_that_disagrees_with_the_stamps(rig):
    rig.start(constant_dt=0.01)
    rig.feed(scene(2.5, rate=200), pause=0.005)
    rig.says("constant_dt is 0.01", "disagree", "0.005")


def test_refused_samples_are_counted_by_cause_and_flood_no_log(rig):
    node = rig.start()
    run = scene(4).rows(np.r_[0:100, 99, 97, 100:400])
    run.gyro[200:300, 0] = np.nan
    rig.send(run, pause=0.006)
    rig.imu.publish(b"\0\1\0\0short")
    rig.mag.publish(b"\0\1\0\0" + bytes(40))
    values = rig.values()
    assert len(rig.outputs) == 300
    counts = [
        values[f"Refused: {cause}"]
        for cause in ("duplicate stamp", "out of order", "not finite or out of range", "malformed")
    ]
    assert counts == ["1", "1", "100", "2"]
    assert node.log.count("NaN") == 1


def test_a_looping_bag_resets(rig):
    rig.start()
    run = scene(2, (0.1, 0.2, 0.5)).noisy()
    assert degrees_apart(rig.orientations(run), rig.orientations(run)).max() < 0.2
    rig.says("time jumped back")


def test_missing_gravity(rig):
    rig.start()
    run = scene(2).noisy()
    run.accel[:, 2] -= 9.81
    rig.send(run)
    rig.says("gravity seems to have been removed")
    assert not rig.outputs


def test_wrong_units_are_named_and_never_mended_silently(rig):
    rig.start()
    run = scene(3, (0, 0, 0.5))
    run.gyro, run.accel, run.mag = np.degrees(run.gyro), run.accel / 9.81, run.mag * 1e6
    assert xyz(rig.feed(run)[-1].linear_acceleration) == pytest.approx((0, 0, 1))
    rig.says("accel_scale: 9.80665", "gyro_scale: 0.0174533", "mag_scale: 1e-06")


def test_swapped_magnetometer_axes(rig):
    rig.start()
    run = scene(12, (0.3, 0.2, 0.5)).noisy()
    run.mag = run.mag[:, [1, 0, 2]] * (1, 1, -1)
    rig.feed(run, pause=0.002)
    rig.says("axes do not turn", "mag_rotation_rpy")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_the_bias_survives_a_restart(rig, ending):
    biases, path = rig.listen(Vector3Stamped, "imu/gyro_bias"), rig.folder / "new" / "state.json"
    run = scene(5).noisy()
    run.gyro += (0.02, -0.03, 0.04)
    node = rig.start(state_file=path)
    rig.feed(run)
    wait_until(path.exists)
    node.stop(ending)
    assert node.log.count("starting cold") == 1
    assert json.loads(path.read_text())["version"] == 1

    biases.clear()
    assert "cold" not in rig.start(name="second", state_file=path).log
    rig.feed(run.rows(slice(1)))
    assert xyz(wait_until(lambda: biases)[0].vector) == pytest.approx((0.02, -0.03, 0.04), abs=1e-3)


def test_a_damaged_state_file_gives_one_warning_and_is_kept(rig):
    (path := rig.folder / "state.json").write_text('{"version": 1, "gyro_b')
    node = rig.start(state_file=path)
    rig.feed(scene(4))
    rig.says("damaged", "starting cold")
    node.stop()
    assert node.log.count("starting cold") == 1
    assert path.read_text() == '{"version": 1, "gyro_b'


def test_a_gyro_that_reads_half_is_named_in_place_of_the_field(rig):
    rig.start()
    run = from_simulation(simulation.simulate("tumble", rate=50, duration=25, rest=2))
    run.gyro /= 2
    rig.feed(run, pause=0.002)
    assert "magnet" not in rig.says("gyro's scale is wrong", "gyro_scale").message


def test_a_frozen_imu_is_an_error(rig):
    rig.start(use_mag=False)
    run = scene(6, (0, 0, 0.3), start=2).noisy()
    run.gyro[300:], run.accel[300:] = run.gyro[300], run.accel[300]
    rig.feed(run, pause=0.004)
    assert rig.says("readings are frozen").level == DiagnosticStatus.ERROR
