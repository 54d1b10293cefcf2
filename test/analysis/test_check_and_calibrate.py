import re
from dataclasses import replace

import numpy as np
import pytest

from so3_stoch_filter import Settings, simulation
from so3_stoch_filter.analysis.calibrate.iron_fit import spread
from so3_stoch_filter.geometry import rotations
from so3_stoch_filter.health.windows import calibrated_field
from so3_stoch_filter.storage import parameter_file

from support.commands import refusal, so3_filter, write_table
from support.scenes import FIELD, degrees_apart, from_simulation, rms, rpy, scene

pytest.importorskip("matplotlib", "3.6")

SOFT = np.array([[1.15, 0.08, -0.03], [0.08, 0.9, 0.05], [-0.03, 0.05, 1.0]])
SOFT /= np.cbrt(np.linalg.det(SOFT))
HARD = np.array([12e-6, -20e-6, 7e-6])
STRENGTH = np.linalg.norm(FIELD)


def tumble(seed=0):
    return from_simulation(simulation.simulate("tumble", seed, rest=5, sensor=simulation.Sensor(hard_iron=0)))


def check(tmp_path, run):
    """The problems by subject, the whole report, and the parameters that it ends with."""
    done = so3_filter("check", write_table(tmp_path / "log.csv", run), "-o", tmp_path / "node.yaml")
    assert done.code == 0, done.err
    assert done.out.endswith((tmp_path / "node.yaml").read_text())
    problems = [line[8:22].strip() for line in done.out.splitlines() if line.startswith("PROBLEM")]
    return problems, done.out, parameter_file.read(tmp_path / "node.yaml")


def test_a_healthy_sensor_passes_with_its_figures(tmp_path):
    run = scene(20, (0.3, 0.2, 0.5), start=10).noisy(gyro=0.004, accel=0.5)
    run.gyro += np.radians([0.5, 0, 0])
    problems, report, parameters = check(tmp_path, run)
    assert (problems, parameters) == ([], {"use_mag": True})
    for figure in (
        "IMU 100.0 Hz",
        "gyro 0.004 rad/s",
        "turn with the gyro's",
    ):
        assert figure in report
    assert float(re.search(r"gyro bias +(\S+),", report)[1]) == pytest.approx(0.5, abs=0.03)
    assert float(re.search(r"accelerometer (\S+) m/s²", report)[1]) == pytest.approx(0.5, rel=0.1)


def test_the_parameter_file_mends_units_axes_and_iron_at_once(tmp_path):
    run = tumble()
    mag = (run.mag @ SOFT + HARD)[:, [1, 0, 2]] * (1, 1, -1) * 1e6
    broken = replace(run, gyro=np.degrees(run.gyro), accel=run.accel / 9.80665, mag=mag)
    problems, _, parameters = check(tmp_path, broken)
    assert problems == ["units", "units", "units", "axes", "hard iron"]
    assert rms(degrees_apart(broken.run(**parameters).quaternion_wxyz, run.run().quaternion_wxyz)) < 0.5


def test_timing_faults_and_clipping(tmp_path):
    run = tumble().six_axis().rows(np.r_[0:1000, 999, 1000:2000, 2100:6000])
    run.t[3000:] += np.random.default_rng(0).uniform(0, 0.0099, len(run.t) - 3000)
    run.gyro[:, 1] = np.clip(4 * run.gyro[:, 1], -4.363, 4.363)  # which gravity contradicts, too
    problems, report, parameters = check(tmp_path, run)
    assert problems == ["jitter", "gaps", "samples", "samples", "axes", "clipping"]
    assert "longest is 1.01 s" in report
    assert "gyro clips at 250°/s on y" in report
    assert parameters == {"use_mag": False}


def lose_field(run):
    run.mag[1000:] = np.nan


def freeze_field(run):
    run.mag[1000:] = run.mag[1000]


BROKEN = {
    'set gyro_axes: "x,y,-z"': lambda run: np.negative(run.gyro[:, 2], run.gyro[:, 2]),
    "must multiply it by about [[1.0, 0.0, 0.0], [0.0, 0.3, 0.0]": lambda run: np.multiply(
        run.gyro[:, 1], 3, run.gyro[:, 1]
    ),
    "next to nothing": lambda run: run.gyro.fill(0),
    "sends only zeros": lambda run: run.mag.fill(0),
    "no reading for 50.0 s": lose_field,
    "it is frozen through": freeze_field,
}


@pytest.mark.parametrize("words", BROKEN)
def test_a_broken_sensor_is_a_problem(tmp_path, words):
    run = tumble()
    BROKEN[words](run)
    _, report, _ = check(tmp_path, run)
    assert any(line.startswith("PROBLEM") and words in line for line in report.splitlines()), report


@pytest.mark.parametrize("factor", [2, 0.25, 131 * 180 / np.pi])
def test_a_wrong_gyro_range_is_mended(tmp_path, factor):
    run = tumble()
    problems, _, parameters = check(tmp_path, replace(run, gyro=run.gyro * factor))
    assert problems.count("units") == 1
    assert parameters["gyro_scale"] == pytest.approx(1 / factor, rel=0.02)


@pytest.mark.parametrize(("burst", "apart"), [(2, 30e-6), (25, 30e-6), (8, 1e-6)])
def test_stamps_in_bursts_give_the_real_rate(tmp_path, burst, apart):
    run, index = scene(20, rate=200).noisy(), np.arange(4000)
    run.t = run.t[index // burst * burst + burst - 1] + apart * (index % burst)
    problems, report, _ = check(tmp_path, run)
    assert float(re.search(r"IMU (\S+) Hz", report)[1]) == pytest.approx(200, rel=0.01)
    assert f"bursts of about {burst}," in report
    assert "gaps" not in problems


@pytest.mark.parametrize(("roll", "sign", "doubted"), [(0, 1, False), (180, 1, False), (0, -1, True)])
def test_the_dip_tells_a_reversed_accelerometer_from_a_mounting(tmp_path, roll, sign, doubted):
    run = scene(5, attitude=rpy(roll, 0, 0)).noisy()
    problems, report, parameters = check(tmp_path, replace(run, accel=sign * run.accel))
    assert f"{'-' if roll or doubted else '+'}z points up" in report
    assert ('accel_axes: "-x,-y,-z"' in report) == doubted
    assert (problems, parameters) == ([], {"use_mag": True})  # south of the equator, the same readings are right


def test_an_accelerometer_offset_shows_at_rest(tmp_path):
    run = scene(8).noisy()
    run.accel += (0.1, 0.0, -0.3)
    problems, report, _ = check(tmp_path, run)
    assert problems == ["gravity"]
    assert re.search("9.51 m/s² at rest.*calibrate", report)


@pytest.mark.parametrize("signs", [(1, 1, -1), (1, -1, 1)])
def test_a_turn_on_the_floor_is_said_not_to_settle_the_axes(tmp_path, signs):
    run = scene(30, (0, 0, 0.5), start=3).noisy()
    assert "one axis only" in check(tmp_path, replace(run, mag=run.mag[:, [1, 0, 2]] * signs))[1]


def test_the_start_of_a_turn_is_not_taken_for_bias_or_noise(tmp_path):
    _, report, _ = check(tmp_path, scene(6, (0, 0, 1), start=2.3).noisy())
    assert float(re.search(r"gyro bias +\S+ \S+ (\S+)", report)[1]) == pytest.approx(0, abs=0.05)
    assert float(re.search(r"gyro (\S+) rad/s", report)[1]) == pytest.approx(0.002, rel=0.5)


def test_a_large_gyro_bias_does_not_turn_off_a_quiet_magnetometer(tmp_path):
    run = scene(10)
    run.gyro += 0.2
    problems, _, parameters = check(tmp_path, run)
    assert (problems, parameters) == (["gyro bias"], {"use_mag": True, "max_gyro_bias": 0.26})


def test_missing_gravity(tmp_path):
    run = scene(5).noisy()
    run.accel[:, 2] -= 9.81
    assert check(tmp_path, run)[0] == ["gravity"]


def calibrate(tmp_path, run):
    done = so3_filter("calibrate", write_table(tmp_path / "log.csv", run), "-o", tmp_path / "mag.yaml")
    assert done.code == 0, done.err
    assert (tmp_path / "mag.png").read_bytes().startswith(b"\x89PNG")
    return done.out, Settings(**parameter_file.read(tmp_path / "mag.yaml"))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("outliers", [False, True])
def test_a_known_distortion_is_recovered_to_one_per_cent(tmp_path, seed, outliers):
    run = tumble(seed)
    true = rotations.rotate(rotations.conjugate(run.truth), FIELD)
    run.mag = run.mag @ SOFT + HARD
    run.mag[2000:2100] += 3e-5 * outliers
    summary, settings = calibrate(tmp_path, run)
    assert "full fit" in summary
    assert np.linalg.norm(calibrated_field(true @ SOFT + HARD, settings) - true, axis=1).max() < 0.01 * STRENGTH


def test_a_long_wait_before_the_turning_does_not_make_the_fit_planar(tmp_path):
    run = from_simulation(simulation.simulate("tumble", rate=20, duration=440, rest=400))
    assert "full fit" in calibrate(tmp_path, replace(run, mag=run.mag @ SOFT + HARD))[0]


@pytest.mark.parametrize("mounting", [(0, 0, 0), (180, 0, 0), (0, 90, 0)])
def test_a_robot_on_the_floor_gets_the_planar_fit(tmp_path, mounting):
    run = from_simulation(simulation.simulate("circles", 1, rest=3, sensor=simulation.Sensor(hard_iron=0)))
    run.mag = run.mag @ SOFT + HARD
    to_sensor = rotations.conjugate(rpy(*mounting))
    gyro, accel, mag = (rotations.rotate(to_sensor, vectors) for vectors in (run.gyro, run.accel, run.mag))
    run = replace(run, gyro=gyro, accel=accel, mag=mag, truth=rotations.multiply(run.truth, rpy(*mounting)))
    summary, settings = calibrate(tmp_path, run)
    assert "planar" in summary
    east, north, _ = rotations.rotate(run.truth, calibrated_field(run.mag, settings)).T
    assert np.degrees(rms(np.arctan2(east, north))) < 3


@pytest.mark.parametrize(
    ("run", "missing"),
    [
        (scene(10), "full circle"),
        (scene(10, (0, 0, 0.3)), "only 172°"),
        (scene(20, (1, 0, 0)), "+x, -x upwards"),
        (scene(10, (0.1, 0.05, 0)), "-z upwards"),
        (scene(5).six_axis(), "0 usable magnetometer readings"),
    ],
)
def test_too_little_coverage_is_refused_with_the_missing_motion(tmp_path, run, missing):
    log = write_table(tmp_path / "log.csv", run.noisy(gyro=0))
    assert missing in refusal("calibrate", log, "-o", tmp_path / "mag.yaml", "--set", "do_bias_estimation=false")
    assert list(tmp_path.iterdir()) == [log]


def test_a_real_sweep_gets_a_narrower_spread(tmp_path, data):
    pytest.importorskip("rosbags")
    from so3_stoch_filter.recordings.bags.reader import Bag

    path = data / "bags" / "microstrain_magsweep"
    assert so3_filter("calibrate", path, "-o", tmp_path / "mag.yaml").code == 0
    with Bag(path) as bag:
        mag = np.concatenate([chunk.rows.mag for chunk in bag.chunks()])
    assert spread(calibrated_field(mag, Settings(**parameter_file.read(tmp_path / "mag.yaml")))) < 0.2 * spread(mag)


def test_real_sensors_have_the_right_axes(data):
    pytest.importorskip("rosbags")
    for path in [*(data / "bags").iterdir(), *(data / "logs").iterdir()]:
        done = so3_filter("check", path)
        assert done.code == 0
        assert not re.search("PROBLEM (axes|magnetometer)|gyro_scale", done.out), done.out
