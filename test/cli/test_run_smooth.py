"""`run --smooth` gives what `smooth` gives, from a recording that it reads piece by piece."""

import numpy as np
import pytest

from so3_stoch_filter import Settings, simulation, smooth
from so3_stoch_filter.analysis.run import smoothing
from so3_stoch_filter.cli.main import main

from support.scenes import degrees_apart, stay_compiled


@pytest.fixture
def log(tmp_path):
    stay_compiled()
    run = simulation.simulate("tumble", 1, duration=50.0, rest=3.0)
    run.mag[:] += (15e-6, 0, 0)
    path = tmp_path / "in.csv"
    np.savetxt(path, np.column_stack(run[:4]), "%.17g", ",", header="t,gx,gy,gz,ax,ay,az,mx,my,mz", comments="")
    return path, run


@pytest.mark.parametrize("conditioning", [True, False])
def test_it_agrees_with_smooth_and_leaves_no_file_behind(log, conditioning, monkeypatch, capsys):
    (path, run), output = log, log[0].with_name("out.csv")
    monkeypatch.setattr(smoothing, "_MEMORY", 0)
    assert not main(["run", str(path), "-o", str(output), "--smooth", "--set", f"conditioning:={conditioning}"])
    found = np.genfromtxt(output, delimiter=",", names=True)
    expected = smooth(*run[:4], Settings(conditioning=conditioning)).quaternion_wxyz
    assert degrees_apart(np.column_stack([found[f"q{axis}"] for axis in "wxyz"]), expected).max() < 1e-3
    assert "smoothed" in capsys.readouterr().out
    assert sorted(each.name for each in path.parent.iterdir()) == ["in.csv", "out.csv"]


def test_an_input_that_changes_between_the_passes_is_refused(log, monkeypatch, capsys):
    path, filtered = log[0], smoothing.filtered

    def then_cut_short(*arguments):
        yield from filtered(*arguments)
        path.write_text("".join(path.read_text().splitlines(keepends=True)[:3000]))

    monkeypatch.setattr(smoothing, "filtered", then_cut_short)
    assert main(["run", str(path), "-o", str(path.with_name("out.csv")), "--smooth"])
    assert "changed while it was being smoothed" in capsys.readouterr().err
    assert [each.name for each in path.parent.iterdir()] == ["in.csv"]
