"""The commands work where the locale or the terminal knows only ASCII."""

import os
import subprocess
import sys

import numpy as np
import pytest

from support.commands import so3_filter, write_table
from support.scenes import scene

LOCALES = {
    "C": {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
    "ascii streams": {"PYTHONIOENCODING": "ascii"},
}
HEADER = "t,α (°/s),β (°/s),γ (°/s),ax (m/s²),ay (m/s²),az (m/s²),mx (µT),my (µT),mz (µT)"


def printed(locale, *words):
    done = subprocess.run([sys.executable, *words], env=os.environ | locale, capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode("ascii")


@pytest.mark.parametrize("locale", LOCALES.values(), ids=LOCALES)
def test_commands_print_stand_ins_and_write_the_same_files(tmp_path, locale):
    run = scene(3.0, (0.0, 0.0, 0.0)).noisy()
    log = write_table(tmp_path / "café.csv", run, HEADER, (1, 180 / np.pi, 1, 1e6))
    for command, words in (("run", "'alpha (deg/s)' in deg/s"), ("check", " m/s^2 at rest")):
        ours, usual = tmp_path / f"{command}_é.csv", tmp_path / f"{command}.csv"
        given = [command, log, "--gyro", "α,β,γ"]
        out = printed(locale, "-m", "so3_stoch_filter.cli.main", *given, "-o", ours)
        assert words in out
        assert "in uT" in out
        assert so3_filter(*given, "-o", usual).code == 0
        if command == "check":
            assert ours.read_bytes() == usual.read_bytes()
        else:  # this process may hold the compiled filter, which rounds differently
            np.testing.assert_allclose(
                *(np.loadtxt(each, delimiter=",", skiprows=1) for each in (ours, usual)), atol=1e-9
            )


def test_any_character_can_be_printed():
    text = "σ̂ ±5° 2 °/s é 中"
    script = f"from so3_stoch_filter.cli.encoding import print_stand_ins; print_stand_ins(); print({text!a})"
    assert printed(LOCALES["C"], "-c", script) == "sigma_hat +/-5 deg 2 deg/s \\xe9 \\u4e2d\n"
