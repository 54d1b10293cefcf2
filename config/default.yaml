# Every parameter at its default. Copy this file and keep what you change.
/**:
  ros__parameters:
    # Which of the paper's filters runs. One of stratonovich, ito, deterministic.
    filter: "stratonovich"

    # Adaptation gain of the filter's bias (γ1).
    gamma1: 1.0

    # Adaptation gain of sigma (γ2).
    gamma2: 1.0

    # Leak of the filter's bias towards zero.
    k_b: 0.5

    # Leak of sigma towards zero.
    k_sigma: 0.5

    # Correction gain. Small errors decay at 2 k1 / epsilon per second.
    k1: 0.5

    # Weight of sigma in the correction.
    k2: 0.5

    # Divides k1 in the correction (ε).
    epsilon: 0.5

    # How R_y is found. Both give the same attitude. One of svd, quest.
    reconstruction: "svd"

    # Weight of up in R_y. The weights matter only without conditioning.
    accel_weight: 1.0

    # Weight of the field in R_y.
    mag_weight: 1.0

    # Weight of their cross product in R_y.
    cross_weight: 1.0

    # Clean the vectors first. False is the paper's filter exactly.
    conditioning: true

    # Learn the gyro bias.
    do_bias_estimation: true

    # What carries the sensor. wheeled goes where it points; any suits all else, mecanum wheels too. One of
    # any, wheeled, multirotor.
    platform: "any"

    # The IMU's orientation in the base (x forward, z up), as in a URDF. If zero, the static TF gives it.
    # Unit: rad.
    mounting_rpy: [0.0, 0.0, 0.0]

    # The IMU's position in the base, as in a URDF. If zero, the static TF gives it. Unit: m.
    mounting_xyz: [0.0, 0.0, 0.0]

    # Largest steady reading on an axis that may be bias. Lower it for a good gyro. With six axes, a turn
    # slower than 1.2°/s is taken for bias: on such a turntable, set this below its rate, or raise rest_time.
    # Unit: rad/s.
    max_gyro_bias: 0.18

    # How long the sensor must be still to count as at rest. Raise it for slow motion. Unit: s.
    rest_time: 1.5

    # Longest time for which turning must confirm a changed field before it becomes north. A robot that does
    # not turn keeps its north. Raise it to trust the gyro longer. Unit: s.
    new_field_time: 60.0

    # The fastest that a settled heading is corrected. 0 is no limit. Unit: rad/s.
    max_heading_correction: 0.2

    # Learn a magnetometer offset while the sensor turns.
    learn_hard_iron: true

    # File in which the node keeps the learnt bias and magnetic calibration.
    state_file: ""

    # Take the heading from the magnetometer, whenever there is one.
    use_mag: true

    # An Imu topic that carries the accelerometer, if the driver sends it apart from the gyro.
    accel_topic: ""

    # The base's own velocity and yaw rate: Odometry, TwistStamped or TwistWithCovarianceStamped.
    odometry_topic: ""

    # A receiver's velocity in world_frame: TwistStamped or TwistWithCovarianceStamped.
    velocity_topic: ""

    # The base's yaw in world_frame: QuaternionStamped, Imu, PoseStamped, PoseWithCovarianceStamped or
    # Odometry.
    heading_topic: ""

    # The gyro's axes that become x, y and z, such as y,x,-z. Applied first.
    gyro_axes: "x,y,z"

    # The same for the accelerometer.
    accel_axes: "x,y,z"

    # The same for the field, after the hard and soft iron and before mag_rotation_rpy.
    mag_axes: "x,y,z"

    # Multiplies the gyro into rad/s.
    gyro_scale: 1.0

    # Multiplies the accelerometer into m/s².
    accel_scale: 1.0

    # Subtracted after accel_axes and accel_scale. `calibrate` finds it. Unit: m/s².
    accel_bias: [0.0, 0.0, 0.0]

    # Multiplies each axis after accel_bias. `calibrate` finds it.
    accel_gain: [1.0, 1.0, 1.0]

    # Multiplies the field into tesla. The heading does not depend on it.
    mag_scale: 1.0

    # Hard iron, subtracted first. Unit: the message's.
    mag_bias_x: 0.0

    # Hard iron, subtracted first. Unit: the message's.
    mag_bias_y: 0.0

    # Hard iron, subtracted first. Unit: the message's.
    mag_bias_z: 0.0

    # Matrix applied after the hard iron, row by row.
    mag_soft_iron: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]

    # Turns the field onto the IMU's axes, last. If zero, the static TF does. Unit: rad.
    mag_rotation_rpy: [0.0, 0.0, 0.0]

    # The field's direction in the world frame. Unset: magnetic north, with the dip learnt.
    # mag_reference: [1.0, 0.0, 0.0]

    # Time step to use in place of the stamps. 0 uses the stamps. Unit: s.
    constant_dt: 0.0

    # A longer step between stamps is a gap, and is not integrated. Unit: s.
    max_gap: 0.5

    # How far time may step back before a reset. Unit: s.
    time_jump_threshold: 1.0

    # The world's axes. One of enu, nwu, ned.
    world_frame: "enu"

    # Where the filter starts. Unset: from the first usable sample.
    # initial_orientation_wxyz: [1.0, 0.0, 0.0, 0.0]

    # Yaw at a start or reset without a magnetometer. Unit: rad.
    initial_yaw: 0.0

    # Added to the published yaw. Unit: rad.
    yaw_offset: 0.0

    # Magnetic declination, east positive. Unit: rad.
    declination: 0.0

    # Fixed standard deviation to publish. 0 estimates it. Unit: rad.
    orientation_stddev: 0.0

    # Publish R_y of each raw sample, unfiltered.
    stateless: false

    # Subtract gravity from the published acceleration.
    remove_gravity_vector: false

    # Subtract the bias from the published rate.
    remove_gyro_bias: false

    # Rate of all outputs. 0 is every sample. The filter still steps on each. Unit: Hz.
    publish_rate: 0.0

    # Publish the orientation on /tf.
    publish_tf: true

    # The parent frame on /tf.
    fixed_frame: "odom"

    # Publish the inverse, with fixed_frame as the child.
    reverse_tf: false

    # Replaces the input's frame id.
    frame_id: ""

    # Publish this frame on /tf, through its static mounting, in place of the IMU's.
    base_frame: ""

    # Publish imu/rpy/filtered, imu/rpy/raw and imu/steady_state.
    publish_debug_topics: false
