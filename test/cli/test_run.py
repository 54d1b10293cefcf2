"""`so3_filter run`: its parameters, its outputs, and what it will not overwrite."""

import os
import pty
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from so3_stoch_filter import Settings
from so3_stoch_filter.recordings.tables.digits import scientific
from so3_stoch_filter.storage import parameter_file

from support.commands import filtered, refusal, so3_filter, write_table
from support.scenes import scene

RUN = scene(2, (0.3, -0.2, 0.5), start=1).noisy()
CONFIG = Path(__file__).parents[2] / "config"
FILE = "/**:\n  ros__parameters:\n    k1: 2\n    yaw_offset: 5e-1\n    filter: ito\n    use_sim_time: true\n"


@pytest.fixture
def log(tmp_path):
    return write_table(tmp_path / "log.csv", RUN)


@pytest.mark.parametrize("key", ["/**", "so3_filter", "/robot/imu_filter", "/**/so3_filter"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_nodes_parameter_file_and_set(log, key, encoding):
    text = FILE.replace("/**", key) + "driver:\n  ros__parameters:\n    frame_id: x\n    port: 3\n"
    (path := log.with_name("node.yaml")).write_text(text, encoding=encoding, newline="\r\n")
    rows, warnings = filtered(
        log, "--params", path, "--set", "filter=deterministic", "--set", "mag_rotation_rpy:=[0, 0, 0.5]"
    )
    expected = RUN.run(k1=2, yaw_offset=0.5, filter="deterministic", mag_rotation_rpy=(0, 0, 0.5))
    np.testing.assert_allclose(rows[:, 1:5], expected.quaternion_wxyz, atol=1e-9)
    np.testing.assert_allclose(rows[:, 5:8], expected.gyro_bias, rtol=1e-5)
    np.testing.assert_allclose(rows[:, 11:14], np.diagonal(expected.covariance, axis1=1, axis2=2), rtol=1e-5)
    assert warnings == ""


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}, *a{i - 1}]\n" for i in range(1, 30))
BAD_FILES = {
    "k1 must be a number": FILE.replace("k1: 2", "k1: 2,5"),
    "did you mean 'k1'": FILE.replace("k1", "K1"),
    "'k1' is given twice": FILE + "    k1: 3\n",
    "line 3": FILE.replace("    k1", "\tk1"),
    "no 'ros__parameters'": "k1: 2\n",
    "several nodes": FILE.replace("/**", "left") + FILE.replace("/**", "right"),
    "larger than the limit": FILE + "#" * 2**20,
    "YAML items": BOMB,
    "not valid YAML": "[" * 100_000,
    "list of 9 numbers": FILE + "    mag_soft_iron: [1,0, 0,0, 0,0, 0,0, 1,0, 0,0, 0,0, 0,0, 1,0]\n",
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_parameter_file_is_refused_with_its_cause(log, cause):
    (path := log.with_name("node.yaml")).write_text(BAD_FILES[cause])
    assert cause in refusal("run", log, "-o", log.with_name("out.csv"), "--params", path)


def test_the_shipped_and_the_written_files_load():
    assert Settings(**parameter_file.read(CONFIG / "default.yaml")) == Settings()
    assert not Settings(**parameter_file.read(CONFIG / "paper.yaml")).conditioning
    for platform in ("any", "wheeled", "multirotor"):
        assert Settings(**parameter_file.read(CONFIG / f"{platform}.yaml")).platform == platform
    values = {"k1": 1e-6, "frame_id": "no", "use_mag": False, "mag_rotation_rpy": [0.0, 1e-20, 1.0]}
    assert parameter_file.parse(parameter_file.to_file(values), "")["/**"]["ros__parameters"] == values


def test_nothing_is_overwritten_unasked_and_the_input_never(log):
    before, out, folder = log.read_bytes(), log.with_name("out.csv"), log.with_name("work")
    out.write_text("precious")
    folder.mkdir()
    (folder / "thesis.tex").touch()
    log.with_name("link.csv").symlink_to(log)
    assert "--force" in refusal("run", log, "-o", out)
    for same in (log, log.with_name("link.csv"), log.parent):
        assert "overwrite the input" in refusal("run", log, "-o", same, "--force")
    assert "will not be replaced" in refusal("run", log, "-o", folder, "--force")
    assert "No such file" in refusal("run", log.with_name("missing.csv"), "-o", out, "--force")
    assert "never started" in refusal("run", log, "-o", out, "--force", "--set", "accel_scale=0.001")
    assert (out.read_text(), log.read_bytes()) == ("precious", before)
    assert len(list(log.parent.iterdir())) == 4
    assert so3_filter("run", log, "-o", out, "--force").code == 0
    assert len(out.read_text().splitlines()) == 201


def test_force_replaces_a_bag_but_never_a_collection_of_them(log):
    pytest.importorskip("rosbags")
    bag = log.with_name("run 1.5")
    for _ in range(2):
        assert so3_filter("run", log, "-o", bag, "--force").code == 0
    (bag / "sqlite3").touch()  # a word of the metadata, but no file of the bag
    assert "will not be replaced" in refusal("run", log, "-o", bag, "--force")
    (bag / "sqlite3").rename(bag / "monday.mcap")
    assert "will not be replaced" in refusal("run", log, "-o", bag, "--force")
    (bag / "metadata.yaml").unlink()
    assert "will not be replaced" in refusal("run", log, "-o", bag, "--force")


def test_later_parameter_files_add_to_earlier_ones(log):
    first, second = log.with_name("first.yaml"), log.with_name("second.yaml")
    first.write_text(FILE)
    second.write_text(parameter_file.to_file({"k1": 3.0}))
    rows, _ = filtered(log, "--params", first, "--params", second)
    np.testing.assert_allclose(rows[:, 1:5], RUN.run(k1=3, yaw_offset=0.5, filter="ito").quaternion_wxyz, atol=1e-9)


def test_inputs_of_one_name_get_their_folders_names(tmp_path):
    inputs = [tmp_path / name / "imu0" / "data.csv" for name in ("MH_01", "MH_02")]
    for path in inputs:
        path.parent.mkdir(parents=True)
        write_table(path, RUN)
    assert so3_filter("run", *inputs, "-o", tmp_path / "all").code == 0
    assert {each.name for each in (tmp_path / "all").iterdir()} == {"MH_01_imu0_data.csv", "MH_02_imu0_data.csv"}


def test_a_field_that_is_mostly_distrusted_gives_a_warning(tmp_path):
    run = scene(10).noisy()
    run.mag[:, :2] = 0
    assert "distrusted for 9" in filtered(write_table(tmp_path / "log.csv", run))[1]


def test_a_jump_of_the_clock_does_not_stretch_the_plot():
    plots = pytest.importorskip("so3_stoch_filter.analysis.plots")
    np.testing.assert_array_equal(
        plots.elapsed(np.array([0, 1e9, 1e9 + 1, 1e9 + 2, 1e9 + 5, 7, 8])), [0, 1, 2, 3, 6, 7, 8]
    )


def test_several_inputs_and_one_of_them_bad(log):
    pytest.importorskip("matplotlib", "3.6")
    other, bad, folder = (
        write_table(log.with_name("other.csv"), RUN.six_axis()),
        log.with_name("bad.csv"),
        log.with_name("all"),
    )
    bad.write_text("nonsense")
    done = so3_filter("run", log, bad, other, "-o", folder, "--plot")
    assert (done.code, done.err.count("\n")) == (1, 1)
    assert {each.name for each in folder.iterdir()} == {"log.csv", "log.png", "other.csv", "other.png"}
    written = np.loadtxt(folder / "other.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(written, filtered(other)[0], rtol=0, atol=1e-9)  # one may be plain, one compiled


def python(program, *words, **options):
    start = "import sys; from so3_stoch_filter.cli.main import main;"
    return subprocess.run(
        [sys.executable, "-c", f"{start} {program}; sys.exit(main())", *words], check=False, **options
    )


def test_a_table_needs_neither_ros_nor_any_extra_and_a_missing_one_is_named(log):
    bare = "sys.modules.update(dict.fromkeys('rclpy rosbags matplotlib rich scipy numba'.split()))"
    assert python(bare, "run", log, "-o", log.with_name("out.csv")).returncode == 0
    for words, extra in ((["calibrate", log], "[tools]"), (["simulate"], "[ros]")):
        done = python(bare, *words, capture_output=True, text=True)
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
        assert extra in done.stderr


@pytest.mark.parametrize("name", ["out.csv", "out.mcap", "out.db3", "out"])
def test_a_full_disk_is_one_line_and_leaves_nothing(log, name):
    pytest.importorskip("rosbags")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))"
    done = python(limit, "run", log, "-o", log.with_name(name), capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert f"{log.with_name(name)}: " in done.stderr
    assert list(log.parent.iterdir()) == [log]


def test_a_terminal_shows_progress(log):
    pytest.importorskip("rich")
    screen, terminal = pty.openpty()
    python("pass", "run", log, "-o", log.with_name("out.csv"), stderr=terminal, env=os.environ | {"TERM": "xterm"})
    os.close(terminal)
    assert b"100%" in os.read(screen, 65536)
    os.close(screen)


@given(st.lists(st.one_of(st.floats(-1e90, 1e90), st.sampled_from([0.99999999, 9.9999999e-6, 1000.0])), min_size=1))
def test_numbers_are_written_to_the_stated_digits(values):
    written = scientific(np.array([values]), 6).tobytes().split(b",")[1:]
    assert list(map(float, written)) == pytest.approx(values, rel=5.1e-6, abs=1e-98)


def test_rows_before_the_start_are_nan(tmp_path):
    run = RUN.rows(np.arange(200))
    run.accel[:5] = 0
    rows, _ = filtered(write_table(tmp_path / "log.csv", run))
    assert np.isnan(rows[:5, 1:14]).all()
    np.testing.assert_array_equal(rows[5:, 14:], np.column_stack(run.run()[4:])[5:])
