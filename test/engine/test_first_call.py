"""When `estimate` and `run` use numba, and what they say about it. Each test needs a process of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import so3_stoch_filter

from support.scenes import stay_compiled

pytest.importorskip("numba")

# The thresholds are lowered, so that the tests need not spend the time that the real ones stand for.
PRELUDE = """
import sys
import numpy as np
from so3_stoch_filter import estimate
from so3_stoch_filter.engine import choice

def lower_thresholds():
    choice.WORTH_LOADING, choice.WORTH_COMPILING = 1000, 3000

def call(rows):
    track = estimate(np.arange(rows) / 100, np.zeros((rows, 3)), np.tile([0, 0, 9.81], (rows, 1)))
    assert np.allclose(track.quaternion_wxyz, (1, 0, 0, 0))
    report()

def report():
    module = sys.modules.get("so3_stoch_filter.engine.compiled.dispatch")
    print("compiled" if module and module.dispatcher.signatures else "looked" if sys.modules.get("numba") else "plain")
"""


def outcome(folder, program, **environment):
    """What `report` printed each time, and the lines on stderr."""
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)  # the package need not be installed
    command = [sys.executable, "-c", PRELUDE + program]
    done = subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split(), done.stderr.splitlines()


@pytest.fixture
def cached():
    stay_compiled()


def test_a_short_input_does_not_even_import_numba(tmp_path):
    assert outcome(tmp_path, "call(500)", NUMBA_CACHE_DIR=str(tmp_path)) == (["plain"], [])


def test_a_medium_input_does_not_wait_for_the_compiler(tmp_path):
    assert outcome(tmp_path, "call(50_000)", NUMBA_CACHE_DIR=str(tmp_path)) == (["looked"], [])


@pytest.mark.usefixtures("cached")
def test_a_medium_input_uses_what_an_earlier_process_compiled(tmp_path):
    assert outcome(tmp_path, "call(50_000)") == (["compiled"], [])


@pytest.mark.usefixtures("cached")
def test_run_judges_by_the_whole_recording_and_not_by_its_first_chunk(tmp_path):
    rows = np.c_[np.arange(80_000) / 100, np.zeros((80_000, 5)), np.full(80_000, 9.81)]
    np.savetxt(tmp_path / "in.csv", rows, "%.2f", ",", header="t,gx,gy,gz,ax,ay,az", comments="")
    program = """
from pathlib import Path
from so3_stoch_filter import Settings
from so3_stoch_filter.recordings.source import Source, filtered
from so3_stoch_filter.recordings.tables.columns import TableOptions
NAMES = ("time", "gyro", "accel", "mag")
source = Source(Path("in.csv"), TableOptions(dict.fromkeys(NAMES, ""), dict.fromkeys(NAMES, "")))
with source.open() as recording:
    assert len(next(filtered(source, recording, Settings(), bool)).verdicts) < choice.WORTH_LOADING
report()
"""
    assert outcome(tmp_path, program) == (["compiled"], [])


@pytest.mark.parametrize(
    ("gravity", "ending", "words"),
    [
        (9.81, "t,gx,gy,gz,ax,ay,az,mx,my,mz", "a second header"),
        (0.0, "", "never started"),
        (9.81, "1,2\n" * 100_000, "only 6000 of its rows are usable"),
    ],
    ids=["at its end", "no gravity", "mostly skipped"],
)
def test_what_will_be_refused_does_not_wait_for_the_compiler(tmp_path, gravity, ending, words):
    rows = np.c_[np.arange(6000) / 100, np.zeros((6000, 5)), np.full(6000, gravity)]
    np.savetxt(tmp_path / "in.csv", rows, "%.2f", ",", header="t,gx,gy,gz,ax,ay,az", footer=ending, comments="")
    program = "from so3_stoch_filter.cli.main import main; lower_thresholds(); main('run in.csv -o out.csv'.split())"
    paths, (line,) = outcome(tmp_path, f"{program}; report()", NUMBA_CACHE_DIR=str(tmp_path))
    assert paths == ["looked"]
    assert words in line


def test_many_short_calls_end_up_compiled_and_say_so_once_even_with_nowhere_to_cache(tmp_path):
    package = tmp_path / "so3_stoch_filter"
    shutil.copytree(Path(so3_stoch_filter.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    blocked = package / "engine" / "compiled" / "__pycache__"
    blocked.touch()  # a file in a folder's place stops even root, which permissions do not
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    program = f"assert choice.__file__.startswith({str(package)!r}); lower_thresholds(); [call(700) for _ in range(6)]"
    paths, (line,) = outcome(tmp_path, program, **places)
    assert paths == ["plain", "looked", "looked", "looked", "compiled", "compiled"]
    assert line.startswith("compiling the filter")


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("raise ImportError('needs an older numpy')", "needs an older numpy"),
        ("raise OSError('no libllvmlite.so\\nmore')", "no libllvmlite.so"),
        ("import a_missing_dependency", "a_missing_dependency"),
    ],
)
def test_a_numba_that_cannot_load_is_named_once(tmp_path, source, cause):
    (tmp_path / "numba.py").write_text(source)
    paths, (line,) = outcome(tmp_path, "lower_thresholds(); call(2000); call(2000)")
    assert paths == ["plain", "plain"]
    assert "numba is installed but" in line
    assert cause in line


@pytest.mark.parametrize("version", ["0.54.1", "1.0.0"])
def test_an_untried_numba_is_named_once_and_neither_compiles_nor_loads(tmp_path, version):
    program = f"""
import numba
from so3_stoch_filter import smooth
numba.__version__ = {version!r}
lower_thresholds(); call(2000); call(4000)
smooth(np.arange(500) / 100, np.zeros((500, 3)), np.tile([0, 0, 9.81], (500, 1)))
assert "so3_stoch_filter.engine.compiled.dispatch" not in sys.modules
"""
    paths, (line,) = outcome(tmp_path, program)
    assert paths == ["looked", "looked"]
    assert line.startswith(f"numba {version} is outside")
    assert line.endswith("plain Python")


def test_a_numba_that_is_switched_off_is_named(tmp_path):
    _, (line,) = outcome(tmp_path, "lower_thresholds(); call(4000)", NUMBA_DISABLE_JIT="1")
    assert "NUMBA_DISABLE_JIT" in line


def test_without_numba_or_ros_nothing_is_said(tmp_path):
    program = "sys.modules.update(numba=None, llvmlite=None, rclpy=None, scipy=None); lower_thresholds(); call(4000)"
    assert outcome(tmp_path, program) == (["plain"], [])
