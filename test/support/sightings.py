"""The simulated satellite as messages."""

import numpy as np

from so3_stoch_filter.geometry import rotations
from so3_stoch_filter.simulation.satellite import satellite

TOPICS = ["vector_sun", "vector_field", "vector_nadir"]


def brief_flight(duration=20.0):
    """With references that stay put, and the parameters for them."""
    run = satellite(1, duration=duration)
    worlds = [np.broadcast_to(world, body.shape)[0] for body, world in run.vectors]
    noise = np.random.default_rng(0).normal(0.0, 0.015, (3, len(run.t), 3))
    to_body = rotations.conjugate(run.truth_wxyz)
    vectors = [(rotations.rotate(to_body, world) + each, world) for world, each in zip(worlds, noise, strict=True)]
    parameters = {"vector_topics": TOPICS, "vector_references": np.ravel(worlds).round(6).tolist(), "use_mag": False}
    return run._replace(t=1000.0 + run.t, vectors=vectors), parameters


def fly(rig, run, frame="imu_link"):
    """Publishes it, and returns the node's attitude for each sample that it answered, and their rows."""
    from geometry_msgs.msg import Vector3Stamped

    from .rig import imu_message, seconds, wait_until, wxyz

    publishers = [rig.node.create_publisher(Vector3Stamped, topic, 1000) for topic in TOPICS]
    wait_until(lambda: all(each.get_subscription_count() for each in (rig.imu, *publishers)))
    for row, t in enumerate(run.t):
        sample = imu_message(t, run.gyro[row], run.accel[row])
        for publisher, (body, _) in zip(publishers, run.vectors, strict=True):
            seen = imu_message(t, body[row], body[row], frame)
            publisher.publish(Vector3Stamped(header=seen.header, vector=seen.angular_velocity))
        rig.imu.publish(sample)
        wait_until(lambda t=t: t < run.t[0] + 0.5 or (rig.outputs and seconds(rig.outputs[-1]) > t - 0.2))
    wait_until(lambda: seconds(rig.outputs[-1]) > run.t[-1] - 0.01)
    outputs = [each for each in rig.outputs if seconds(each) > run.t[0] - 0.01]
    rows = np.searchsorted(run.t, [seconds(each) - 0.01 for each in outputs])
    return np.array([wxyz(each.orientation) for each in outputs]), rows
