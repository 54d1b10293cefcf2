"""Known directions on a real node's topics."""

import numpy as np
import pytest

from so3_stoch_filter.core.rotation import IDENTITY
from so3_stoch_filter.geometry import rotations

from support.scenes import degrees_apart, rpy
from support.sightings import brief_flight, fly


@pytest.mark.parametrize(("conditioning", "limit"), [(True, 1.0), (False, 2.0)])
def test_a_satellite_with_a_turned_sensor_and_references_that_change(rig, conditioning, limit):
    (run, parameters), turned = brief_flight(40), rpy(20, 90, 0)
    rig.publish_static(("base_link", "imu_link", IDENTITY), ("base_link", "sensor", turned))
    rig.start(conditioning=conditioning, publish_tf=False, **parameters)

    def errors(rows, world=IDENTITY):
        seen = [(rotations.rotate(rotations.conjugate(turned), body[rows]), None) for body, _ in run.vectors]
        found, at = fly(rig, run._replace(t=run.t[rows], gyro=run.gyro[rows], vectors=seen), "sensor")
        return degrees_apart(found, rotations.multiply(world, run.truth_wxyz[rows][at]))

    assert errors(slice(300))[-100:].max() < limit
    assert rig.values()["Vector 3 rejected (%)"] == "0"
    assert not any(word in rig.filter.log for word in ("ERROR", "gravity", "mounting"))

    assert "vector_references" in rig.set(vector_references=[1.0, 0.0, 0.0]).reason
    references = rotations.rotate(rpy(0, 30, 0), np.reshape(parameters["vector_references"], (3, 3)))
    assert rig.set(vector_references=references.ravel().tolist()).successful
    assert errors(slice(300, None), rpy(0, 30, 0))[-100:].max() < limit
