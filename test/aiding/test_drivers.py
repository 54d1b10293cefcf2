"""Messages in the shapes that real drivers give them, from their bytes to the estimate."""

import math
from functools import cache

import numpy as np
import pytest
from rclpy.serialization import serialize_message

from so3_stoch_filter import Settings
from so3_stoch_filter.core.rotation import about_z
from so3_stoch_filter.engine.aids import aid_table
from so3_stoch_filter.engine.row_engine import RowEngine
from so3_stoch_filter.engine.rows import checked_rows
from so3_stoch_filter.geometry import earth, rotations
from so3_stoch_filter.messages import aid_wire
from so3_stoch_filter.messages.pairing import Pairing
from so3_stoch_filter.messages.side_inputs import FIX, HEADING, ODOMETRY, VELOCITY

from support.aid_messages import fix_message, heading_message, on_earth, pose_message, twist_message
from support.robots import robot
from support.scenes import degrees_apart, rms, rpy, stay_compiled

NAN, LATE = math.nan, slice(6000, None)


@cache
def mower():
    return robot(speed=lambda t: 0.6 * np.clip(t - 3, 0, 1), yaw_rate=lambda t: 0.3 * np.sin(0.2 * t) * (t > 3))


@cache
def car():
    return robot()


def velocity(vehicle):
    speed = np.interp(vehicle.imu.t, vehicle.imu.t[::5], vehicle.aids["body_velocity"][::5, 0] / 1.02)
    return rotations.rotate(vehicle.imu.truth, speed[:, None] * (1, 0, 0))


def place(vehicle):
    return np.cumsum(velocity(vehicle), axis=0) / 100


def run(vehicle, side, make, every=20, **settings):
    """`make` gives the message of a row, from its number and its time."""
    stay_compiled()
    imu, pairing, aids = vehicle.imu, Pairing(aids=[side]), []
    pairing.place_aids(pairing.aid_queues[side.name].pose_of, Settings(**settings))
    for row, t in enumerate(imu.t.tolist()):
        if row % every == 0:
            message = make(row, t)
            kind = next(kind for kind in side.kinds if kind.endswith(f"/{type(message).__name__}"))
            pairing.aid_queues[side.name].add(aid_wire.read(serialize_message(message), kind))
        aids += [(row, aid) for aid in pairing.aids(t + 1e-6)]
    rows = checked_rows(imu.t, imu.gyro, imu.accel, None, aids=aid_table(aids))
    return RowEngine(Settings(**{"platform": "wheeled"} | settings)).advance(rows)[0]


def is_lost(t):
    return 1040 < t < 1050


FIXES = {
    "nmea": lambda t, at: fix_message(t, *((NAN, NAN, -1) if is_lost(t) else (*at, 2)), 16.0, 1),
    "nmea with RMC": lambda t, at: fix_message(t, *at, 0, 0.0, 0, altitude=NAN),
    "ublox": lambda t, at: fix_message(t, *((at[0] + 1e-3, at[1], -1) if is_lost(t) else (*at, 0)), 0.01, 2),
    "ublox, on GNSS time": lambda t, at: fix_message(t + 18.0 * (t > 1030), *at, 0, 0.01, 2),
    "ublox_dgnss": lambda t, at: fix_message(t, *((0, 0, -2) if t < 1005 else (*at, 1)), 1e-4, 3),
    "mavros": lambda t, at: fix_message(t, *at, 0, (-1, 0, 0), 0, frame="base_link"),
    "septentrio": lambda t, at: fix_message(t, *((NAN, NAN) if is_lost(t) else at), 2, -1.0, 3),
    "gpsd": lambda t, at: fix_message(t + 3600, *at, 0, NAN if t % 7 < 3 else 2.5, 2),
    "a status left unknown": lambda t, at: fix_message(t, *at, -2),
    "from float to fixed": lambda t, at: fix_message(t, at[0] + 1e-5 * (t < 1055), at[1], 2, 0.01, 2),
}


@pytest.mark.parametrize("driver", FIXES)
@pytest.mark.parametrize("every", [10, 100])
def test_each_drivers_fixes_give_north(driver, every):
    places = np.column_stack(on_earth(*place(mower())[:, :2].T))
    track = run(mower(), FIX, lambda row, t: FIXES[driver](t, places[row]), every)
    assert mower().imu.errors(track)[1][LATE].max() < 6


@pytest.mark.parametrize("origin", [(-17.0, 179.99995), (78.0, -180.0), (-89.9, 0.0), (0.0, 0.0)])
def test_anywhere_on_earth(origin):
    places = np.column_stack(on_earth(*place(mower())[:, :2].T, origin))
    assert mower().imu.errors(run(mower(), FIX, lambda row, t: fix_message(t, *places[row])))[1][LATE].max() < 4


@pytest.mark.parametrize(("world_frame", "turn"), [("nwu", rpy(0, 0, -90)), ("ned", rpy(180, 0, 90))])
def test_in_any_world_frame(world_frame, turn):
    places = np.column_stack(on_earth(*place(mower())[:, :2].T))
    track = run(mower(), FIX, lambda row, t: fix_message(t, *places[row]), world_frame=world_frame)
    assert degrees_apart(track.quaternion_wxyz, rotations.multiply(turn, mower().imu.truth))[LATE].max() < 4


def test_north_stays_north_over_hundreds_of_kilometres():
    path = earth.Path()
    east, north = [path.to(60.0, longitude) for longitude in np.arange(175.0, 185.0, 0.001)][-1]
    assert (east, north) == pytest.approx((557_944, 0), abs=5)  # a degree there is 55.800 km
    assert np.subtract(path.to(60.001, 184.999 - 360), (east, north)) == pytest.approx((0, 111.41), abs=0.01)


@pytest.mark.parametrize("kind", [aid_wire.IMU, aid_wire.POSE_WITH_COVARIANCE])
def test_an_unknown_roll_comes_with_a_good_yaw(kind):
    yaws = mower().aids["heading"]
    track = run(mower(), HEADING, lambda row, t: heading_message(kind, t, about_z(yaws[row]), (-1, 1e-4, 1e-4)))
    assert mower().imu.errors(track)[1][LATE].max() < 2


@pytest.mark.parametrize("jump", [0.0, 0.05, 30.0])
def test_a_pose_without_a_twist_is_differenced_and_its_jump_is_no_motion(jump):
    places = place(car()) + jump * (car().imu.t[:, None] > 1070)
    track = run(car(), ODOMETRY, lambda row, t: pose_message(t, places[row], car().imu.truth[row]), 4, platform="any")
    assert car().imu.errors(track)[2][LATE].max() < 0.5 < car().errors()[2][LATE].max()


SPEEDS, PLACES = velocity(car()), place(car())


@pytest.mark.parametrize("blank", [(0, 0, 0), (NAN, NAN, 0)], ids=["no fix", "a blank course"])
def test_a_velocity_that_is_no_measurement_does_no_harm(blank):
    track = run(
        car(), VELOCITY, lambda row, t: twist_message(aid_wire.TWIST, t, blank if 1040 < t < 1070 else SPEEDS[row])
    )
    assert rms(car().imu.errors(track)[2][3000:]) < 1.2 * rms(car().errors(platform="wheeled")[2][3000:]) + 0.15


ON_THE_WORLDS_AXES = {
    "odometry/gps": lambda row, t: pose_message(t, PLACES[row], (1, 0, 0, 0)),
    "twist_ins": lambda row, t: twist_message(aid_wire.TWIST_WITH_COVARIANCE, t, SPEEDS[row]),
    "global_position/local": lambda row, t: twist_message(aid_wire.ODOMETRY, t, SPEEDS[row] * (1, 1, -1)),
}


@pytest.mark.parametrize("name", ON_THE_WORLDS_AXES)
def test_what_is_no_odometry_is_soon_left_out(name):
    """It is believed for as long as the car happens to head along one of those axes."""
    aided = car().imu.errors(run(car(), ODOMETRY, ON_THE_WORLDS_AXES[name]))[2]
    assert rms(aided[LATE]) < rms(car().errors(platform="wheeled")[2][LATE]) + 0.6
