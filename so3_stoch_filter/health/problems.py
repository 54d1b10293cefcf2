"""Everything that can be wrong, each with its cause and its remedy, in the user's words."""

from typing import Any, NamedTuple

OK, WARN, ERROR = range(3)  # as in a DiagnosticStatus


class Problem(NamedTuple):
    key: str
    level: int
    text: str


class Fault(NamedTuple):
    problem: Problem
    mend: dict[str, Any]  # the parameters that cure it, if the data settles them


CATALOGUE: dict[str, tuple[int, str, str]] = {  # the level, the cause and the remedy
    "imu_silent": (ERROR, "no IMU messages on {topic}", "{hint}"),
    "imu_paused": (OK, "waiting for samples on {topic}", "{cause}"),
    "no_field": (
        WARN,
        "no magnetometer readings on {topic}, so {effect}",
        "{hint}, or set use_mag: false",
    ),
    "malformed": (WARN, "{count} malformed messages were dropped", "check the driver's serialisation and frame id"),
    "overload": (WARN, "the node is overloaded, and drops the oldest samples", "lower the IMU's rate, or free a core"),
    "implausible": (
        WARN,
        "{count} IMU samples were refused as NaN, infinite or out of range",
        "check the driver, gyro_scale and accel_scale",
    ),
    "out_of_order": (
        WARN,
        "{count} IMU samples were dropped for duplicate or out-of-order stamps",
        "check for a second publisher, or set constant_dt",
    ),
    "gap": (
        WARN,
        "{count} gaps in the IMU's stamps were not integrated",
        "check the driver, the link and the clock, or raise max_gap",
    ),
    "yaw_lost": (
        WARN,
        "the IMU missed some of the motion, so the yaw may be off by {angle:.0f}°",
        "only a source of north can mend that; without one, relocalise the robot and call ~/zero_yaw",
    ),
    "rewound": (
        WARN,
        "time jumped back, so the filter was reset",
        "if no bag has looped, check the clock or raise time_jump_threshold",
    ),
    "no_stamps": (
        WARN,
        "the IMU's stamps are zero or frozen, so {instead} is used",
        "have the driver stamp its messages{or_else}",
    ),
    "constant_dt": (
        WARN,
        "constant_dt is {given:g} s but the stamps disagree, at {measured:.4g} s apart",
        "correct it, or set it to 0",
    ),
    "field_clock": (
        WARN,
        "the magnetometer's stamps are offset {offset:+.1f} s from the IMU's, so it is used as it arrives",
        "stamp both from one clock",
    ),
    "accel_clock": (
        WARN,
        "the accelerometer's stamps are offset {offset:+.1f} s from the gyro's, so it is used as it arrives",
        "stamp both from one clock",
    ),
    "aid_clock": (
        WARN,
        "the {input} input is stamped {offset:+.1f} s from the IMU, so it is used as it arrives",
        "stamp both from one clock",
    ),
    "aid_no_stamps": (
        WARN,
        "the {input} input has zero stamps, so it is used as it arrives",
        "have its publisher stamp each message",
    ),
    "aid_silent": (WARN, "no {input} readings come on {topic}, so the filter goes on without", "{hint}"),
    "aid_empty": (
        WARN,
        "the {input} input has messages with no usable value",
        "check its publisher for NaN, a variance of -1 or of 1000 and more, or a quaternion that is not of unit length",
    ),
    "vector_unseen": (
        OK,
        "the {input} input has no reading now, so the filter goes on without",
        "unless it is out of sight, check its sensor",
    ),
    "vector_off": (
        WARN,
        "the {input} input does not point or turn as its reference says, so {share:.0%} of it is rejected",
        "check vector_references, world_frame, the sensor's axes and its static TF",
    ),
    "aid_type": (ERROR, "the {input} input cannot read {kind}, which is on {topic}", "{remedy}"),
    "aid_feedback": (
        ERROR,
        "the {input} input is the filter's own output, {topic}, so it is ignored",
        "give it a source that does not depend on this node",
    ),
    "aid_loop": (
        WARN,
        "the {input} input comes from {node}, which listens to this filter's output",
        "if it is made from that output, the filter confirms its own errors, so use the sensor's own topic",
    ),
    "aid_scale": (
        WARN,
        "the {input} input has to be multiplied by {scale:.3g}, so {guess}",
        "the filter has learnt that, but have the publisher send m/s and rad/s on the right axes",
    ),
    "aid_jumps": (
        WARN,
        "the {input} input jumps or slips, so {share:.0%} of it is rejected",
        "if this lasts, check the grip, the reception or the localisation",
    ),
    "aid_disagrees": (
        WARN,
        "the {input} input keeps disagreeing with the IMU, so {share:.0%} of it is rejected",
        "unless the robot is on a stand or carried, check the input's axes, sign and unit, and the mounting",
    ),
    "aid_stuck": (
        WARN,
        "the {input} input is stuck while the IMU moves, so {share:.0%} of it is rejected",
        "check its wheels' encoders or its sensor, and its driver",
    ),
    "aid_other_axes": (
        WARN,
        "the {input} input's axes do not turn together with the IMU's, so {share:.0%} of it is rejected",
        "check that the wheels grip, that the twist is x forward and y left, not the world's, and the IMU's mounting",
    ),
    "aid_rotated": (
        WARN,
        "the {input} input's axes are turned against the IMU's or the compass's, so {share:.0%} of it is rejected",
        "check its x and y axes, world_frame, and the mountings of the IMU and the magnetometer",
    ),
    "aid_mirrored": (
        WARN,
        "the {input} input has its x and y axes swapped, or one reversed, so {share:.0%} of it is rejected",
        "a receiver's axes must be those of world_frame: in ENU x is east and y north, the other way round from NED",
    ),
    "aid_not_turning": (
        WARN,
        "the {input} input does not turn with the gyro, so {share:.0%} of it is rejected",
        "it must be a yaw in world_frame, not a bearing or degrees; for one antenna's course, use velocity_topic",
    ),
    "aid_not_aligned": (
        OK,
        "the {input} input waits for motion to show north",
        "drive some metres; without odometry or platform: wheeled, speed up, brake or turn as well",
    ),
    "aid_unconfirmed": (
        OK,
        "the {input} input does not fit the few manoeuvres so far, so it is set aside",
        "more turns and changes of speed will tell whether it is sound",
    ),
    "no_accel": (ERROR, "gyro samples come with no recent acceleration{where}, so nothing corrects the tilt", "{hint}"),
    "up_axis": (
        WARN,
        "the accelerometer shows the IMU's {seen} axis up, but its mounting on '{base}' has {mounted} up",
        "if the robot is upright, correct the static TF or mounting_rpy, or set accel_axes{example}",
    ),
    "platform": (
        WARN,
        "the motion does not fit platform: {platform} for {share:.0%} of the time{sign}",
        "{remedy}",
    ),
    "no_gravity": (
        ERROR,
        "the acceleration is near zero, so gravity seems to have been removed",
        "have the driver leave it in",
    ),
    "dead": (ERROR, "the {sensor} sends only zeros, so it is dead", "check its wiring, its power and its driver"),
    "field_dead": (
        WARN,
        "the magnetometer sends only zeros or NaN, so it is not used",
        "if the robot has none, set use_mag: false; otherwise check its driver",
    ),
    "gyro_bias": (
        ERROR,
        "the gyro reads {bias} °/s at rest, which is more than max_gyro_bias",
        "have the driver calibrate it{or_else}",
    ),
    "accel_unit": (
        ERROR,
        "the acceleration is {size:.3g}, so its unit is probably {unit}",
        "set accel_scale: {scale:.6g}",
    ),
    "gyro_unit": (
        ERROR,
        "the gyro reads up to {size:.3g}, so its unit is probably deg/s",
        "set gyro_scale: {scale:.6g}",
    ),
    "field_unit": (
        WARN,
        "the field is {size:.3g}, so its unit is probably {unit}, not tesla",
        "the heading is unaffected, but set mag_scale: {scale:.6g}",
    ),
    "field_axes": (ERROR, "the magnetometer's axes do not turn with the gyro's", "{remedy}"),
    "gyro_or_field": (
        ERROR,
        "the gyro and the magnetometer disagree about the turning, and gravity cannot tell which is wrong",
        "{remedy}",
    ),
    "gyro_axes": (ERROR, "the gyro's axes are not the accelerometer's", "{remedy}"),
    "accel_axes": (
        ERROR,
        "the accelerometer's axes do not turn with the gyro's and the magnetometer's",
        'set accel_axes: "{north}", or south of the magnetic equator "{south}"',
    ),
    "gyro_gain": (
        ERROR,
        "the gyro's scale is wrong, as {witness} turns {factor:.3g} times as far as it says",
        "{remedy}",
    ),
    "no_gyro": (
        ERROR,
        "there is no gyro, as gravity moves while the rate reads zero or next to nothing",
        "check that the driver fills in angular_velocity",
    ),
    "gyro_clips": (WARN, "the gyro clips at {limit:.0f}°/s on {axes}, in {count} samples", "widen its range"),
    "accel_clips": (
        WARN,
        "the accelerometer clips at {limit:.1f} g on {axes}, in {count} samples",
        "widen its range, or damp the vibration",
    ),
    "frozen": (
        ERROR,
        "all six of the IMU's readings are frozen{extent}, so the attitude is held",
        "check the sensor's wiring and its driver",
    ),
    "field_frozen": (
        WARN,
        "the magnetometer's reading is frozen, so it is ignored and the gyro carries the heading",
        "check its wiring and its driver",
    ),
    "spikes": (WARN, "{count} lone gyro samples were refused as spikes", "check the sensor's bus and wiring"),
    "new_north": (
        WARN,
        "north has changed {count} time(s), because turning showed another field to be fixed in the world",
        "headings from before may be off; if this recurs, start away from steel, or run so3_filter calibrate",
    ),
    "heading_to_come": (
        OK,
        "the heading is being corrected, with {angle:.0f}° to go",
        "wait; once north is known, max_heading_correction sets the pace",
    ),
    "tilt_reset": (
        OK,
        "gravity overruled the tilt {count} time(s)",
        "that is right if the sensor was moved in a way that the gyro missed",
    ),
    "bias_reset": (
        OK,
        "a rest overruled the gyro bias {count} time(s)",
        "that is right if the gyro has warmed up or zeroed itself, or if state_file was out of date",
    ),
    "bursts": (
        OK,
        "the IMU's stamps come in bursts, so its steps are evened out to {rate:.1f} Hz",
        "for exact times, have the driver stamp each sample",
    ),
    "field_frame": (
        WARN,
        "the magnetometer's frame '{field}' is not the IMU's '{imu}', so their axes are assumed equal",
        "publish a static TF between them, or set mag_rotation_rpy",
    ),
    "field_distrusted": (
        WARN,
        "the magnetic field is disturbed or vertical, so the gyro carries the heading",
        "if this lasts, move the sensor away from iron and motors, or run so3_filter calibrate",
    ),
    "tf_missing": (WARN, "tf2_msgs is not installed, so there is no TF", "install it, or set publish_tf: false"),
    "tf_frame": (
        WARN,
        "no TF is published, because the frame id '{child}' and fixed_frame '{parent}' are empty or equal",
        "set frame_id or fixed_frame",
    ),
    "tf_parent": (
        WARN,
        "no TF is published, because /tf_static already gives '{child}' the parent '{parent}'",
        "set base_frame to the robot's base, or publish_tf: false",
    ),
    "tf_mounting": (
        WARN,
        "no TF is published, because /tf_static does not link base_frame '{base}' to '{imu}'",
        "publish the IMU's mounting",
    ),
    "state_file": (WARN, "state_file {path} {cause}", "{remedy}"),
}


def problem(key: str, **facts: object) -> Problem:
    level, cause, remedy = CATALOGUE[key]
    return Problem(key, level, f"{cause}: {remedy}".format(**facts))


def problem_of(aid: str, key: str, **facts: object) -> Problem:
    """Of one aiding input. Its key names that input, as several may have the same problem at once."""
    return problem(key, input=aid, **facts)._replace(key=f"{key}:{aid}")
