"""Writes scenes as bags, through rosbags' own serialisers."""

from dataclasses import replace

import numpy as np
import pytest

from so3_stoch_filter.messages import aid_wire, wire


def imu_bytes(t, gyro=None, accel=None, flagged=True, frame="imu_link"):
    """A sensor that is not given is left at zero, and `flagged` as absent."""
    values = list(wire.bare_imu(*(np.zeros(3) if each is None else each for each in (gyro, accel))))
    values[wire.GYRO_FLAG] = wire.ABSENT if flagged and gyro is None else 0.01
    values[wire.ACCEL_FLAG] = wire.ABSENT if flagged and accel is None else 0.04
    return wire.header(*divmod(round(t * 1e9), 10**9), frame) + wire.doubles(values)


def write_records(path, records):
    """Each is (time, topic, bytes). A topic is an Imu unless it is named for the magnetometer, or for a vector."""
    rosbag2, typesys = (pytest.importorskip(f"rosbags.{name}") for name in ("rosbag2", "typesys"))
    store, connections = typesys.get_typestore(typesys.Stores.LATEST), {}
    with rosbag2.Writer(path, version=8) as writer:
        for t, topic, data in sorted(records, key=lambda record: record[0]):
            if topic not in connections:
                kind = "sensor_msgs/msg/" + ("MagneticField" if "mag" in topic else "Imu")
                kind = aid_wire.VECTOR if "vector" in topic else kind
                connections[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(connections[topic], round(t * 1e9), data)
    return path


def write_bag(
    path,
    scene,
    imu="/imu/data_raw",
    mag="/imu/mag",
    storage="SQLITE3",
    compression=None,
    more=(),
    truth=None,
    static=(),
    mag_frame="imu_link",
):
    """A ROS 1 bag if the name ends in .bag. `more` names further Imu topics, which hold nonsense.

    `static` has links for /tf_static, as `Rig.publish_static` takes them. Each is a message at the bag's very end.
    """
    pytest.importorskip("rosbags")
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    ros1 = path.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.LATEST)
    store.register(get_types_from_msg("float64 secret", "custom_msgs/msg/Secret"))
    if ros1:
        store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"))
    types, nine = store.types, np.zeros(9)
    vector, quaternion = types["geometry_msgs/msg/Vector3"], types["geometry_msgs/msg/Quaternion"]
    if ros1:
        writer = rosbag1.Writer(path)
        writer.chunk_threshold = 20_000  # several chunks
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
        if compression:
            writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)

    connections = {}

    def write(topic, time_ns, kind, *fields):
        if topic not in connections:
            connections[topic] = writer.add_connection(topic, kind, typestore=store)
        serialise = store.serialize_ros1 if ros1 else store.serialize_cdr
        writer.write(connections[topic], time_ns, serialise(types[kind](*fields), kind) if fields else b"not decodable")

    with writer:
        for i, t in enumerate(scene.t):
            time_ns = 1000 * 10**9 + i * 10**7
            stamp = types["builtin_interfaces/msg/Time"](*divmod(round(t * 1e9), 10**9))
            header = types["std_msgs/msg/Header"](*([i] if ros1 else []), stamp, "imu_link")
            for topic, sign in [(imu, 1), *((name, -1) for name in more)]:
                motion = vector(*sign * scene.gyro[i]), nine, vector(*sign * scene.accel[i]), nine
                write(
                    topic,
                    time_ns,
                    "sensor_msgs/msg/Imu",
                    header,
                    quaternion(0.0, 0.0, 0.0, 1.0),
                    nine - np.eye(9)[0],
                    *motion,
                )
            if mag and not np.isnan(scene.mag[i, 0]):
                write(
                    mag,
                    time_ns + 1000,
                    "sensor_msgs/msg/MagneticField",
                    replace(header, frame_id=mag_frame),
                    vector(*scene.mag[i]),
                    nine,
                )
            if truth and i % 3 == 0:
                write(
                    truth,
                    time_ns + 2000,
                    "geometry_msgs/msg/QuaternionStamped",
                    header,
                    quaternion(*scene.truth[i, [1, 2, 3, 0]]),
                )
            if i % 100 == 0:
                write("/secret", time_ns + 3000, "custom_msgs/msg/Secret")
        for parent, child, (w, x, y, z), *position in static:
            pose = types["geometry_msgs/msg/Transform"](vector(*position or np.zeros(3)), quaternion(x, y, z, w))
            link = types["geometry_msgs/msg/TransformStamped"](replace(header, frame_id=parent), child, pose)
            write("/tf_static", time_ns + 4000, "tf2_msgs/msg/TFMessage", [link])
    return path
