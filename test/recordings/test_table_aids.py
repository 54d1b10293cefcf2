"""A table's columns aid the filter as the arguments of `estimate` do, and never by accident."""

import numpy as np
import pytest

from so3_stoch_filter import Settings, estimate
from so3_stoch_filter.recordings.tables import reader

from support.aided_bags import AIDS, RUN
from support.commands import filtered, refusal, so3_filter
from support.scenes import degrees_apart

SPEED, EAST, NORTH = AIDS["body_velocity"][:, 0], *AIDS["world_velocity"].T[:2]
FORWARD = AIDS["body_velocity"] * (1, np.nan, np.nan)
IMU = dict(zip(["t", "gx", "gy", "gz", "ax", "ay", "az"], np.column_stack([RUN.t, RUN.gyro, RUN.accel]).T, strict=True))


def write(folder, columns, imu=IMU):
    rows = np.column_stack([*imu.values(), *columns.values()]).tolist()
    lines = [",".join([*imu, *columns]), *(",".join(map(repr, row)).replace("nan", "") for row in rows)]
    (path := folder / "log.csv").write_text("\n".join(lines) + "\n")
    return path


def apart(rows, world_frame="enu", **aids):
    track = estimate(RUN.t, RUN.gyro, RUN.accel, None, Settings(world_frame=world_frame), **aids)
    return degrees_apart(rows[:, 1:5], track.quaternion_wxyz).max()


def held(column):
    return column[np.maximum.accumulate(np.where(np.isnan(column), 0, np.arange(len(column))))]


@pytest.mark.parametrize(
    ("columns", "flags", "aids"),
    [
        (
            {f"body_velocity_{axis}": AIDS["body_velocity"][:, i] for i, axis in enumerate("xyz")}
            | {"Yaw rate (°/s)": np.degrees(AIDS["yaw_rate"])},
            [],
            {name: AIDS[name] for name in ("body_velocity", "yaw_rate")},
        ),
        ({"speed_km_h": 3.6 * SPEED}, ["--body-velocity", "speed_km_h"], {"body_velocity": FORWARD}),
        ({"v": 3.6 * SPEED}, ["--body-velocity", "8", "--body-velocity-unit", "kph"], {"body_velocity": FORWARD}),
        ({"world_velocity_x": EAST, "world_velocity_y": NORTH}, [], {"world_velocity": AIDS["world_velocity"]}),
        ({"yaw [deg]": np.degrees(AIDS["heading"])}, ["--heading", "yaw"], {"heading": AIDS["heading"]}),
    ],
)
def test_columns_aid_as_the_arguments_of_estimate_do(tmp_path, columns, flags, aids):
    rows, _ = filtered(write(tmp_path, columns), *flags)
    assert apart(rows, **aids) < 1e-3
    assert apart(rows) > 0.1


@pytest.mark.parametrize(
    ("world", "x", "y", "yaw"),
    [
        ("enu", EAST, NORTH, AIDS["heading"]),
        ("ned", NORTH, EAST, np.pi / 2 - AIDS["heading"]),
        ("nwu", NORTH, -EAST, AIDS["heading"] - np.pi / 2),
    ],
)
def test_east_north_and_bearings_are_turned_into_the_world_frame(tmp_path, world, x, y, yaw):
    path = write(tmp_path, {"Vel_N": NORTH, "Vel_E": EAST, "course": (90 - np.degrees(AIDS["heading"])) % 360})
    flags = ["--world-velocity", "vel_n,vel_e", "--heading", "course", "--heading-unit", "bearing"]
    rows, _ = filtered(path, *flags, "--set", f"world_frame={world}")
    assert apart(rows, world, world_velocity=np.column_stack([x, y, x]), heading=yaw) < 1e-3


def test_names_that_may_be_the_sensors_own_output_are_only_suggested(tmp_path):
    columns = {"speed": SPEED, "yaw_rate": AIDS["yaw_rate"], "vel_east": EAST, "vel_north": NORTH}
    path = write(tmp_path, columns | {"heading": AIDS["heading"], "yaw": AIDS["heading"]})
    assert apart(filtered(path)[0]) < 1e-3
    report = so3_filter("check", path).out
    assert all(name in report for name in ("speed", "yaw_rate", "vel_east,vel_north", "heading"))


def test_an_input_can_be_turned_off(tmp_path):
    assert apart(filtered(write(tmp_path, {"body_velocity_x": SPEED}), "--body-velocity", "none")[0]) < 1e-3


def test_a_value_that_is_held_between_readings_counts_once(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "CHUNK_ROWS", 7)
    rows, _ = filtered(write(tmp_path, {"yaw": held(AIDS["heading"])}), "--heading", "yaw")
    first_held = np.where(np.arange(len(RUN.t)) < 10, AIDS["heading"][0], AIDS["heading"])  # before any change
    assert apart(rows, heading=first_held) < 1e-3 < apart(rows, heading=held(AIDS["heading"]))


def test_a_standstill_and_a_steady_speed_are_readings(tmp_path):
    speed = np.select([RUN.t < 1, RUN.t < 6, RUN.t < 9], [0.0, held(SPEED), 3.0], 0.0)
    rows, _ = filtered(write(tmp_path, {"body_velocity_x": speed}))
    assert apart(rows, body_velocity=speed[:, None] * (1, np.nan, np.nan)) < 1e-3


def test_a_reading_in_a_row_of_its_own_goes_to_the_next_sample(tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "CHUNK_ROWS", 7)
    imu = {name: np.column_stack([each if name == "t" else each * np.nan, each]).ravel() for name, each in IMU.items()}
    path = write(tmp_path, {"yaw": np.column_stack([AIDS["heading"], RUN.t * np.nan]).ravel()}, imu)
    assert apart(filtered(path, "--heading", "yaw")[0], heading=AIDS["heading"]) < 1e-3


def test_junk_in_an_aiding_cell_does_not_cost_the_sample(tmp_path):
    path = write(tmp_path, {"yaw": AIDS["heading"]})
    path.write_text(path.read_text().replace(",\n", ",no fix\n", 3))
    rows, warnings = filtered(path, "--heading", "yaw")
    assert apart(rows, heading=AIDS["heading"]) < 1e-3
    assert "3 aiding cells are no number" in warnings


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [
        ("yaw", ["--heading", "yaw"], "hardly radians"),
        ("yaw", ["--heading", "course"], "no columns are called 'course'"),
        ("yaw", ["--heading-unit", "deg"], "name it with --heading"),
        ("yaw", ["--world-velocity", "yaw"], "takes X,Y"),
        ("world_velocity_x", [], "needs both x and y"),
        ("body_velocity_x (rpm)", [], "give --body-velocity-unit"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, name, flags, cause):
    assert cause in refusal("run", write(tmp_path, {name: 100 + RUN.t}), "-o", tmp_path / "out.csv", *flags)
