"""Writes a simulated drive with its aiding topics as a bag, through rosbags' own serialisers."""

import numpy as np
import pytest

from so3_stoch_filter import Settings, estimate, simulation
from so3_stoch_filter.geometry import rotations

from .scenes import rpy

DRIVE = ("car", 3, 50.0, 12.0, 1.0)
RUN, AIDS = simulation.simulate(*DRIVE), simulation.aids(*DRIVE)
START = 1000.0

_TOPICS = {"odometry": "/robot/odom", "velocity": "/gps/vel", "heading": "/gps/heading"}
_GIVES = {"odometry": ("body_velocity", "yaw_rate"), "velocity": ("world_velocity",), "heading": ("heading",)}


def flags(*names):
    return [word for name in names for word in (f"--{name}-topic", _TOPICS[name])]


def expected(*names, mounting=(0, 0, 0)):
    """What `estimate` makes of these inputs."""
    aids = {each: AIDS[each] for name in names for each in _GIVES[name]}
    settings = Settings(mounting_rpy=tuple(np.radians(mounting)))
    return estimate(START + RUN.t, *_sensed(mounting), None, settings, **aids).quaternion_wxyz


def _sensed(mounting):
    return [rotations.rotate(rotations.conjugate(rpy(*mounting)), each) for each in (RUN.gyro, RUN.accel)]


def write_aided_bag(path, mounting=None, speed_factor=1.0, **kinds):
    """`kinds` has each input's type, without its package. `mounting` is in degrees, on the odometry's child frame."""
    pytest.importorskip("rosbags")
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    ros1 = path.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.LATEST)
    if ros1:
        store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"))
    by_name = {name.rpartition("/")[2]: kind for name, kind in store.types.items() if name != "std_msgs/msg/Time"}

    def make(name, *fields):
        return by_name[name](*fields)

    def header(t, frame):
        return make("Header", *[0] * ros1, make("Time", *divmod(round(t * 1e9), 10**9)), frame)

    def aid(kind, t, velocity=(0.0, 0.0, 0.0), yaw_rate=0.0, yaw=0.0):
        twist = make("Twist", make("Vector3", *velocity), make("Vector3", 0.0, 0.0, yaw_rate))
        turn = make("Quaternion", 0.0, 0.0, np.sin(yaw / 2), np.cos(yaw / 2))
        pose, zero = make("Pose", make("Point", 1.0, 2.0, 3.0), turn), make("Vector3", 0.0, 0.0, 0.0)
        unsure_twist, unsure_pose = (
            make("TwistWithCovariance", twist, np.zeros(36)),
            make("PoseWithCovariance", pose, np.zeros(36)),
        )
        fields = {
            "Odometry": ("chassis", unsure_pose, unsure_twist),
            "TwistStamped": (twist,),
            "TwistWithCovarianceStamped": (unsure_twist,),
            "QuaternionStamped": (turn,),
            "PoseStamped": (pose,),
            "PoseWithCovarianceStamped": (unsure_pose,),
            "Imu": (turn, np.zeros(9), zero, np.zeros(9), zero, np.zeros(9)),
        }
        return make(kind, header(t, "odom"), *fields[kind])

    def messages():
        if mounting:
            turn = make("Quaternion", *rpy(*mounting)[[1, 2, 3, 0]])
            link = make("Transform", make("Vector3", 0.0, 0.0, 0.0), turn)
            yield START, "/tf_static", make("TFMessage", [make("TransformStamped", header(0, "chassis"), "imu", link)])
        for i, (t, gyro, accel) in enumerate(zip(START + RUN.t, *_sensed(mounting or (0, 0, 0)), strict=True)):
            motion = make("Vector3", *gyro), np.zeros(9), make("Vector3", *accel), np.zeros(9)
            yield (
                t,
                "/imu/data_raw",
                make("Imu", header(t, "imu"), make("Quaternion", 0, 0, 0, 1), np.zeros(9), *motion),
            )
            readings = {
                "odometry": {"velocity": speed_factor * AIDS["body_velocity"][i], "yaw_rate": AIDS["yaw_rate"][i]},
                "velocity": {"velocity": AIDS["world_velocity"][i]},
                "heading": {"yaw": AIDS["heading"][i]},
            }
            for name, kind in kinds.items():
                if np.isfinite(AIDS[_GIVES[name][0]][i]).all():
                    yield t + 0.001, _TOPICS[name], aid(kind, t, **readings[name])

    connections, serialise = {}, store.serialize_ros1 if ros1 else store.serialize_cdr
    with rosbag1.Writer(path) if ros1 else rosbag2.Writer(path, version=8) as writer:
        for t, topic, message in messages():
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=store)
            writer.write(connections[topic], round(t * 1e9), serialise(message, message.__msgtype__))
    return path
