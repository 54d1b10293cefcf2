import unittest

import pytest

from support import launching
from support.rig import wait_until
from support.scenes import degrees_apart
from support.sightings import brief_flight, fly

RUN, PARAMETERS = brief_flight()


@pytest.mark.launch_test
def generate_test_description():
    vectors = {name: PARAMETERS[name] for name in ("vector_topics", "vector_references")}
    return launching.describe("filter.launch.py", namespace="satellite", vector_weights="2, 1, 1", **vectors)


class TestRunning(unittest.TestCase):
    def test_three_directions_and_no_gravity_give_the_attitude(self):
        with launching.rig_in("/satellite") as rig:
            wait_until(rig.statuses)
            assert list(rig.get("vector_weights").double_array_value) == [2, 1, 1]
            found, rows = fly(rig, RUN)
            assert degrees_apart(found, RUN.truth_wxyz[rows])[-200:].max() < 1
