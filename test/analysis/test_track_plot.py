"""What `run --plot` draws of a reference, and which panels it gives."""

from types import SimpleNamespace

import numpy as np
import pytest

from so3_stoch_filter.analysis.run.reference import Comparison
from so3_stoch_filter.analysis.survey import ThinnedTrack
from so3_stoch_filter.engine.rows import Track
from so3_stoch_filter.geometry import rotations

from support.commands import filtered, so3_filter, write_table
from support.scenes import rpy, scene

pytest.importorskip("matplotlib", "3.6")
import matplotlib
from matplotlib.figure import Figure

from so3_stoch_filter.analysis import plots
from so3_stoch_filter.analysis.run import track_plot


def about(axis, degrees):
    half = np.radians(degrees) / 2
    return np.column_stack([np.cos(half), np.outer(np.sin(half), np.eye(3)[axis])])


def streamed(t, ours, theirs, variance=1e-4, size=700):
    shown, comparison, n = ThinnedTrack(1000), Comparison(), len(t)
    covariance = np.broadcast_to(variance, n)[:, None, None] * np.eye(3)
    track = Track(ours, np.zeros((n, 3)), np.zeros((n, 3)), covariance, *np.zeros((3, n), bool))
    for start in range(0, n, size):
        part = slice(start, start + size)
        chunk = SimpleNamespace(rows=SimpleNamespace(t=t[part]), references=np.column_stack([t[part], theirs[part]]))
        rows = Track._make(field[part] for field in track)
        piece = SimpleNamespace(chunk=chunk, track=rows, verdicts=np.zeros(len(t[part]), int))
        shown.add(piece)
        comparison.add(piece)
    return track_plot.against(shown, comparison), comparison


@pytest.mark.parametrize("size", [300, 500, 700, 2000])
@pytest.mark.parametrize("jump", [-5.0, -2.0, -1e6, 1e6])
def test_the_reference_follows_jumps_of_the_clock(jump, size):
    steady = np.arange(1000) / 100
    drawn, comparison = streamed(
        steady + jump * (steady >= 5), about(0, 9 * steady), about(0, 9 * steady - 2), size=size
    )
    assert comparison.count == 1000
    np.testing.assert_allclose(drawn.inclination, 2, atol=1e-6)
    np.testing.assert_allclose(drawn.t, steady, atol=1e-6)
    np.testing.assert_allclose(drawn.angles[:, 0], 9 * steady - 2, atol=1e-6)


def test_a_long_reference_is_thinned_and_all_of_it_scored():
    t = np.arange(100_000) / 100
    drawn, comparison = streamed(t, about(0, t / 100), about(0, 0 * t))
    assert comparison.count == len(t)
    assert 4000 <= len(drawn.t) <= 8000
    np.testing.assert_allclose(drawn.inclination, drawn.t / 100, atol=0.02)


def test_a_drifting_heading_is_compared_from_each_start():
    t = np.tile(np.arange(500) / 10, 2)
    drawn, _ = streamed(t, about(2, t), about(2, np.repeat([170, -60], 500)), np.radians(t) ** 2)
    np.testing.assert_allclose(drawn.heading, t, atol=2)
    np.testing.assert_allclose(drawn.angles[:, 2], 0, atol=2)


@pytest.mark.parametrize("starts", [[170, -60], [0, 90], list(range(-100, 100, 10))])
def test_the_printed_spread_of_heading_is_the_drawn_one_across_resets(starts):
    t = np.tile(np.arange(500) / 100, len(starts))
    wobble = 1.2 * 2**0.5 * np.sin(2 * np.pi * t)
    drawn, comparison = streamed(t, about(2, wobble), about(2, np.repeat(starts, 500)))
    assert np.sqrt(np.mean(drawn.heading**2)) == pytest.approx(1.2, abs=0.005)
    assert "(1.20° about an offset of" in comparison.summary("truth")


def test_a_tiny_negative_offset_is_printed_without_its_sign():
    t = np.arange(500) / 100
    for yaw in (-0.01, 0.01):
        _, comparison = streamed(t, about(2, 0 * t), about(2, np.full(500, yaw)))
        assert "offset of 0.0°" in comparison.summary("truth")


def test_an_offset_that_hides_nothing_stays():
    t = np.arange(1000) / 100
    drawn, _ = streamed(t, about(2, 2 + 5 * np.sin(t)), about(2, 0 * t))
    np.testing.assert_allclose(drawn.heading, 2 + 5 * np.sin(t), atol=1e-6)


def test_no_line_crosses_a_gap():
    t, values = track_plot.with_gaps(np.array([0.0, 1, 2, 20, 21]), np.arange(5))
    np.testing.assert_array_equal([t, values], [[0, 1, 2, 20, 20, 21], [0, 1, 2, np.nan, 3, 4]])


@pytest.mark.parametrize("conditioning", [True, False])
def test_sigma_has_a_panel_only_where_it_acts(tmp_path, monkeypatch, conditioning):
    labels, panels = [], plots.panels
    monkeypatch.setattr(plots, "panels", lambda names, *rest: labels.extend(names) or panels(names, *rest))
    start = [] if conditioning else ["--set", "conditioning=false", "--set", "initial_orientation_wxyz=[0, 1, 0, 0]"]
    filtered(write_table(tmp_path / "log.csv", scene(2, (0.3, -0.2, 0.5), start=1).noisy()), "--plot", *start)
    assert "yaw (°)" in labels
    assert (plots.SIGMA in labels) != conditioning


@pytest.mark.parametrize("name", ["run_$1_$2", r"a\$b$", r"$\alpha$", "走行"])
def test_a_files_name_stays_text(tmp_path, name):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        _, warnings = filtered(write_table(tmp_path / f"{name}.csv", scene(1)), "--plot", tmp_path / "out.svg")
    assert f">{name}.csv: the attitude of the IMU" in (tmp_path / "out.svg").read_text("utf-8")
    assert "Glyph" not in warnings


def test_a_plot_that_fails_costs_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "panels", None)
    done = so3_filter("run", write_table(tmp_path / "in.csv", scene(1)), "-o", tmp_path / "out.csv", "--plot")
    assert (done.code, "out.png could not be drawn" in done.err) == (1, True)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["in.csv", "out.csv"]
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 101


def test_the_angles_are_the_bases(tmp_path, monkeypatch):
    drawn, mounting = [], (90, 0, -90)
    monkeypatch.setattr(Figure, "savefig", lambda figure, path, **_: (drawn.append(figure), path.touch()))
    run = scene(3, attitude=rotations.multiply(rpy(10, -20, 30), rpy(*mounting)))
    run.accel[:5] = 0.0
    options = ("--euler", "--plot", "--set", f"mounting_rpy={np.radians(mounting).tolist()}")
    rows, _ = filtered(write_table(tmp_path / "in.csv", run), *options)
    assert (tmp_path / "filtered.csv").read_text().partition("\n")[0].endswith("settled,roll_deg,pitch_deg,yaw_deg")
    assert np.isnan(rows[:5, -3:]).all()
    np.testing.assert_allclose(rows[5:, -3:] - (10, -20, 30), 0, atol=0.01)
    assert [panel.lines[0].get_ydata()[-1] for panel in drawn[0].axes[:3]] == pytest.approx((10, -20, 30), abs=0.01)
    assert drawn[0].texts[0].get_text().endswith("the base")
