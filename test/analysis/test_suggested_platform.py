"""`check` suggests a platform and a mounting only where the motion shows them."""

import numpy as np
import pytest

from so3_stoch_filter import Settings
from so3_stoch_filter.geometry import euler
from so3_stoch_filter.storage import parameter_file

from support.commands import so3_filter, write_table
from support.scenes import stay_compiled
from support.vehicles import carried, clock, drive, ease, errands, fly, wave

T = clock(70.0)
SPEED, YAW_RATE = errands(T)
GOING = ease(T, 5.0, 8.0)


def checked(folder, scene, *options):
    """The lines about the platform, and the parameters."""
    pytest.importorskip("scipy")
    stay_compiled()
    done = so3_filter("check", write_table(folder / "in.csv", scene), "-o", folder / "out.yaml", *options)
    lines = [line for line in done.out.splitlines() if line[8:].startswith("platform ")]
    return "\n".join(lines), Settings(**parameter_file.read(folder / "out.yaml"))


@pytest.mark.parametrize(
    ("mounting", "expected", "tolerance"),
    [
        ((0, 0, 0), (0, 0, 0), 1e-9),
        ((2, -3, 177), (0, 0, 180), 1e-3),
        ((180, 0, -90), (180, 0, -90), 1e-3),
        ((0, 90, 0), (0, 90, 0), 1e-3),
        ((20, 0, 45), (20, 0, 45), 0.06),
    ],
)
def test_wheels_and_their_mounting_are_found(tmp_path, mounting, expected, tolerance):
    _, settings = checked(tmp_path, drive(T, SPEED, YAW_RATE).sensed(mounting))
    assert settings.platform == "wheeled"
    found = euler.to_matrix(settings.mounting_rpy)
    np.testing.assert_allclose(found, euler.to_matrix(np.radians(expected).tolist()), atol=tolerance)


def test_what_the_user_gave_is_questioned_and_kept(tmp_path):
    text, settings = checked(tmp_path, drive(T, SPEED, YAW_RATE).sensed(), "--set", "mounting_rpy=[0.0, 0.0, 1.5]")
    assert "set platform: wheeled and mounting_rpy: [0.0, 0.0, 0.0]" in text
    assert (settings.platform, settings.mounting_rpy[2]) == ("any", 1.5)


def test_a_flight_and_its_up_are_found(tmp_path):
    text, _ = checked(tmp_path, fly(T, np.ones_like(T), drag=0.15).sensed((180, 0, 0)))
    assert "platform: multirotor and mounting_rpy: [3.1416, 0.0, 0.0]" in text


@pytest.mark.parametrize(
    "scene",
    [
        pytest.param(drive(T, 0.0, 0.0).sensed(), id="rest"),
        pytest.param(drive(T, SPEED, 0.0).sensed(), id="a straight road"),
        pytest.param(drive(T, 0.0, 3.0 * YAW_RATE).sensed(position=(2.0, 0.0, 0.0)), id="an arm"),
        pytest.param(drive(T, SPEED / 3, YAW_RATE, sideways=GOING * wave(T, 9.0)).sensed(), id="mecanum wheels"),
        pytest.param(carried(drive(T, 0.0, 0.0), 5.0, 70.0).sensed(), id="a walker"),
    ],
)
def test_nothing_else_gets_a_suggestion(tmp_path, scene):
    text, settings = checked(tmp_path, scene)
    assert "not judged" in text
    assert (settings.platform, any(settings.mounting_rpy)) == ("any", False)
