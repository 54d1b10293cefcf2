"""Our own packing of messages, against rclpy's."""

import struct

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import TransformStamped, Vector3Stamped
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import Imu, MagneticField

from so3_stoch_filter.health import problems
from so3_stoch_filter.messages import wire

from support.rig import tf_message

LAYOUTS = {
    Imu: "orientation orientation_covariance angular_velocity angular_velocity_covariance "
    "linear_acceleration linear_acceleration_covariance",
    MagneticField: "magnetic_field magnetic_field_covariance",
    Vector3Stamped: "vector",
}
SIZES = {Imu: wire.IMU_SIZE, MagneticField: wire.FIELD_SIZE, Vector3Stamped: 3}
frames = st.text(st.characters(min_codepoint=1, blacklist_categories=["Cs"]), max_size=40)
doubles = st.floats(allow_nan=False)
stamps = st.tuples(st.integers(-(2**31), 2**31 - 1), st.integers(0, 10**9 - 1))


@st.composite
def messages(draw):
    kind = draw(st.sampled_from(list(SIZES)))
    return kind, wire.Message(*draw(stamps), draw(frames), draw(st.tuples(*[doubles] * SIZES[kind])))


def build(kind, plain):
    message, values = kind(), iter(plain.values)
    message.header.stamp.sec, message.header.stamp.nanosec, message.header.frame_id = plain[:3]
    for name in LAYOUTS[kind].split():
        if name.endswith("covariance"):
            getattr(message, name)[:] = [next(values) for _ in range(9)]
        else:
            for axis in "xyzw" if name == "orientation" else "xyz":
                setattr(getattr(message, name), axis, next(values))
    return message


def big_endian(plain):
    text = plain.frame.encode() + b"\0"
    body = struct.pack(">iII", plain.sec, plain.nanosec, len(text)) + text
    return bytes(4) + body + b"\xff" * (-len(body) % 8) + struct.pack(f">{len(plain.values)}d", *plain.values)


def check_both_ways(kind, plain, padding=b""):
    message = build(kind, plain)
    assert deserialize_message(wire.write(plain), kind) == message
    assert deserialize_message(big_endian(plain), kind) == message
    for data in (serialize_message(message), big_endian(plain)):
        assert wire.read(data + padding, SIZES[kind]) == plain


@given(messages(), st.binary(max_size=7))
def test_reading_and_writing_agree_with_rclpy(case, padding):
    check_both_ways(*case, padding)


@pytest.mark.parametrize("kind", SIZES)
def test_every_length_of_frame_id(kind):
    for length in range(300):
        check_both_ways(kind, wire.Message(1, 2, "f" * length, tuple(map(float, range(SIZES[kind])))))


@given(stamps, frames, frames, st.tuples(*[doubles] * 4))
def test_transforms_agree_with_rclpy(stamp, parent, child, quaternion):
    expected = TransformStamped(child_frame_id=child)
    expected.header.stamp.sec, expected.header.stamp.nanosec, expected.header.frame_id = *stamp, parent
    q = expected.transform.rotation
    q.w, q.x, q.y, q.z = quaternion
    assert deserialize_message(wire.transform(*stamp, parent, child, quaternion), tf_message()).transforms == [expected]


@given(
    st.integers(0, 2 * 10**18), st.sampled_from(["OK", "WARN", "ERROR"]), st.tuples(frames, frames, frames), st.data()
)
def test_diagnostics_agree_with_rclpy(time_ns, level, texts, data):
    values = data.draw(st.dictionaries(frames, frames | st.booleans() | st.integers()))
    status = DiagnosticStatus(level=getattr(DiagnosticStatus, level))
    status.name, status.message, status.hardware_id = texts
    status.values = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
    expected = DiagnosticArray(status=[status])
    expected.header.stamp.sec, expected.header.stamp.nanosec = divmod(time_ns, 10**9)
    packed = wire.diagnostics(time_ns, getattr(problems, level), *texts, values)
    assert deserialize_message(packed, DiagnosticArray) == expected


def test_diagnostics_can_name_a_file_that_is_not_in_utf8():
    packed = wire.diagnostics(0, problems.WARN, "node", b"st\xe4te".decode(errors="surrogateescape"), "imu", {})
    assert deserialize_message(packed, DiagnosticArray).status[0].message == "st\\udce4te"


@given(messages(), st.data())
def test_a_short_message_is_malformed(case, data):
    whole = wire.write(case[1])
    with pytest.raises(wire.MalformedMessage):
        wire.read(whole[: data.draw(st.integers(0, len(whole) - 1))], SIZES[case[0]])


@pytest.mark.parametrize(("at", "damage"), [(0, b"\0\7"), (12, b"\xff" * 4), (16, b"\xff"), (17, b"\0"), (19, b"x")])
def test_a_damaged_header_is_malformed(at, damage):
    whole = wire.write(wire.Message(1, 2, "imu", (0.0,) * 3))
    with pytest.raises(wire.MalformedMessage):
        wire.read(whole[:at] + damage + whole[at + len(damage) :], 3)
