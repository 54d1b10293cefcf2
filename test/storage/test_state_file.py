import json
import subprocess
import sys
import time

import numpy as np
import pytest

from so3_stoch_filter import Settings, simulation
from so3_stoch_filter.engine.engine import Engine
from so3_stoch_filter.engine.row_engine import RowEngine
from so3_stoch_filter.engine.rows import checked_rows
from so3_stoch_filter.storage.state_file import StateFile

from support.scenes import from_simulation, rms

# As version 1 wrote it. Every later release must open this.
VERSION_1 = """{
  "version": 1,
  "gyro_bias": [0.01, -0.02, 0.03],
  "hard_iron": [1e-06, 2e-06, 3e-06],
  "mag_lag": 0.012,
  "mag_calibration": [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
}
"""


@pytest.fixture
def file(tmp_path):
    return StateFile(tmp_path / "state.json")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_opens_whole(file, encoding):
    file.path.write_text(VERSION_1, encoding=encoding)
    assert file.load(Settings()) == (True, (0.01, -0.02, 0.03), (1e-6, 2e-6, 3e-6), 0.012)


def test_hard_iron_learnt_under_another_calibration_is_not_used(file):
    file.path.write_text(VERSION_1)
    assert file.load(Settings(mag_bias_x=1e-6))[1:3] == ((0.01, -0.02, 0.03), (0, 0, 0))


def test_a_run_without_the_magnetometer_keeps_its_calibration(file):
    file.path.write_text(VERSION_1)
    file.load(Settings(mag_bias_x=1e-6))
    file.save(Engine(Settings()).status(), Settings(mag_bias_x=1e-6))
    assert json.loads(file.path.read_text()) == json.loads(VERSION_1) | {"gyro_bias": [0, 0, 0]}


def test_a_warm_start_is_right_sooner(file):
    def errors(prior):
        engine = RowEngine(Settings(), prior)
        track, _ = engine.advance(checked_rows(run.t, run.gyro, run.accel, run.mag))
        file.save(engine.status(), Settings())
        return rms(run.errors(track)[0][:1000])

    run = from_simulation(simulation.simulate("tumble"))
    run.gyro += 0.08
    run.mag += (10e-6, -5e-6, 0)
    cold = errors(file.load(Settings()))
    assert errors(StateFile(file.path).load(Settings())) < 0.3 * cold


DAMAGED = ["", "[]", "{}", VERSION_1[:60], "\0" * 100, "[" * 60000, " " * 10**6, VERSION_1.replace('": 1,', '": "1",')]
DAMAGED += [VERSION_1.replace("0.01,", bad) for bad in ("NaN,", "1e296,", '"x",', "true,", "")]


@pytest.mark.parametrize("text", [*DAMAGED, '{"version": 2}'], ids=lambda text: repr(text[:20]))
def test_an_unreadable_file_is_kept_until_the_user_removes_it(file, text):
    file.path.write_text(text)
    assert not file.load(Settings()).known
    assert ("newer" if text == '{"version": 2}' else "damaged") in file.trouble.text
    file.save(Engine(Settings()).status(), Settings())
    assert file.path.read_text() == text
    file.path.unlink()
    file.save(Engine(Settings()).status(), Settings())
    assert file.load(Settings()).known
    assert not file.trouble


def test_a_path_that_cannot_be_written_is_reported(tmp_path):
    (tmp_path / "plain").touch()
    file = StateFile(tmp_path / "plain" / "state.json")
    file.save(Engine(Settings()).status(), Settings())
    assert "cannot be written" in file.trouble.text


def test_kill_9_during_a_write_loses_nothing(file):
    program = """
import sys, pathlib
from so3_stoch_filter import Settings
from so3_stoch_filter.engine.engine import Engine
from so3_stoch_filter.storage.state_file import StateFile
settings, file = Settings(), StateFile(pathlib.Path(sys.argv[1]))
status = Engine(settings).status()
for count in range(10**5):
    file.save(status, settings)
    print(flush=True)
"""
    for delay in np.linspace(0, 0.01, 8):
        with subprocess.Popen([sys.executable, "-c", program, file.path], stdout=subprocess.PIPE) as writer:
            writer.stdout.readline()
            time.sleep(delay)
            writer.kill()
        assert file.load(Settings()).known
