"""A platform's model helps where it holds, and does no harm where it does not."""

import numpy as np
import pytest

from support.scenes import rms, scene
from support.vehicles import carried, clock, drive, ease, errands, fly, spell, wave

T = clock(90.0)
SPEED, YAW_RATE = errands(T)
PAUSED = 1.0 - spell(T, 30.0, 60.0, 3.0)
AIRBORNE = ease(T, 8.0, 12.0)
SPIN = 1.5 * (spell(T, 34.0, 44.0) - spell(T, 46.0, 56.0))
SKID = spell(T, 40.0, 43.0, 0.7)
ARM = (0.4, -0.2, 0.3)
FLOOR = 0.2  # degrees: about what the accelerometer's bias alone costs


def spinning():
    return drive(T, SPEED * PAUSED, YAW_RATE * PAUSED + SPIN)


# Each is a scene, and the mounting that the filter is told.
DRIVES = {
    "plain": lambda: (drive(T, SPEED, YAW_RATE).sensed(), {}),
    "mounted sideways": lambda: (
        drive(T, SPEED, YAW_RATE).sensed((180, 0, 90)),
        {"mounting_rpy": (np.pi, 0.0, np.pi / 2)},
    ),
    "yaw 5 degrees off": lambda: (drive(T, SPEED, YAW_RATE).sensed((0, 0, 5)), {}),
    "pitch 5 degrees off": lambda: (drive(T, SPEED, YAW_RATE).sensed((0, 5, 0)), {}),
    "roll 5 degrees off": lambda: (drive(T, SPEED, YAW_RATE).sensed((5, 0, 0)), {}),
    "reversing": lambda: (drive(T, 2.5 * ease(T, 5.0, 8.0) * wave(T, 24.0, np.pi), YAW_RATE).sensed(), {}),
    "on the spot": lambda: (spinning().sensed(), {}),
    "on the spot with a lever arm": lambda: (spinning().sensed(position=ARM), {"mounting_xyz": ARM}),
    "on the spot with an untold lever arm": lambda: (spinning().sensed(position=ARM), {}),
    "over a ramp": lambda: (drive(T, SPEED, YAW_RATE * PAUSED, 12.0 * spell(T, 35.0, 55.0, 2.0)).sensed(), {}),
    "from rest on a ramp": lambda: (drive(T, SPEED, YAW_RATE, 12.0 * (1.0 - ease(T, 20.0, 22.0))).sensed(), {}),
    "parked on a ramp": lambda: (drive(T, SPEED * PAUSED, YAW_RATE * PAUSED, 12.0 * ease(T, 24.0, 26.0)).sensed(), {}),
    "a skid": lambda: (drive(T, SPEED, YAW_RATE + 0.8 * SKID, sideways=-2.0 * SKID).sensed(), {}),
    "carried": lambda: (carried(drive(T, SPEED * PAUSED, YAW_RATE * PAUSED), 35.0, 55.0).sensed(), {}),
}
FLIGHTS = {
    "plain": lambda: fly(T, AIRBORNE).sensed(),
    "wind": lambda: fly(T, AIRBORNE, wind=(6.0, -3.0, 0.0)).sensed(),
    "standing on a slope": lambda: fly(T, AIRBORNE * PAUSED, slope=12.0).sensed(),
    "carried": lambda: carried(fly(T, AIRBORNE * PAUSED), 35.0, 55.0).sensed(),
}
WRONG = {
    "a car as a multirotor": lambda: (drive(T, 4.0 * SPEED, 0.5 * YAW_RATE).sensed(), "multirotor"),
    "a robot as a multirotor": lambda: (drive(T, SPEED, YAW_RATE).sensed(), "multirotor"),
    "a walker as a multirotor": lambda: (carried(drive(T, 0.0, 0.0), 5.0, 90.0).sensed(), "multirotor"),
    "a walker on wheels": lambda: (carried(drive(T, 0.0, 0.0), 5.0, 90.0).sensed(), "wheeled"),
    "a flight on wheels": lambda: (fly(T, AIRBORNE).sensed(), "wheeled"),
    "mecanum wheels": lambda: (drive(T, SPEED / 3, YAW_RATE, sideways=AIRBORNE * wave(T, 9.0)).sensed(), "wheeled"),
    "a quarter turn off": lambda: (drive(T, SPEED, YAW_RATE).sensed((0, 0, 90)), "wheeled"),
    "on its side": lambda: (drive(T, SPEED, YAW_RATE).sensed((90, 0, 0)), "wheeled"),
}


def tilt(run, **settings):
    return rms(run.errors(**settings)[2])


@pytest.mark.parametrize("case", DRIVES)
def test_wheels_tolerate(case):
    run, mounting = DRIVES[case]()
    assert tilt(run, platform="wheeled", **mounting) < min(tilt(run) + FLOOR, 1.0)


def test_wheels_help():
    run = drive(T, 4.0 * SPEED, 0.5 * YAW_RATE).sensed()
    assert tilt(run, platform="wheeled") < 0.7 * tilt(run)


@pytest.mark.parametrize("case", FLIGHTS)
def test_a_multirotor_tolerates(case):
    run = FLIGHTS[case]()
    assert tilt(run, platform="multirotor") < min(tilt(run) + FLOOR, 1.5)


def test_gusts_cost_little():
    """A changing wind accelerates the craft without its leaning, which only time can tell from a tilt."""
    run = fly(T, AIRBORNE, wind=np.outer(4.0 + 2.0 * wave(T, 19.0), (1.0, 0.5, 0.0))).sensed()
    assert tilt(run, platform="multirotor") < min(1.5 * tilt(run), 3.0)


@pytest.mark.parametrize("case", WRONG)
def test_a_wrong_platform_does_little_harm(case):
    run, platform = WRONG[case]()
    assert tilt(run, platform=platform) < 1.5 * tilt(run) + FLOOR


@pytest.mark.parametrize("seed", range(8))
def test_a_sensor_that_is_turned_quickly_by_hand_is_not_taken_to_fly(seed):
    random = np.random.default_rng(seed)
    turn = random.uniform(1, 5, 3) * np.sin(T[:, None] * random.uniform(1, 8, 3) + random.uniform(0, 7, 3))
    assert scene(90.0, turn, start=3, rate=50).noisy(seed).run_engine()[1].status().flight_time < 1
