# Every parameter at its default. Copy this file and keep what you change.
/**:
  ros__parameters:
    # Which of the paper's filters runs. One of stratonovich, ito, deterministic.
    filter: "stratonovich"

    # Adaptation gain of the filter's bias (γ1).
    gamma1: 1.0

    # Adaptation gain of sigma, the filter's bound on the gyro noise (γ2).
    gamma2: 1.0

    # How fast the filter's bias estimate decays towards zero.
    k_b: 0.5

    # How fast sigma decays towards zero.
    k_sigma: 0.5

    # Correction gain. Small errors decay at 2 k1 / epsilon per second.
    k1: 0.5

    # Weight of sigma in the correction.
    k2: 0.5

    # Divides k1 in the correction (ε).
    epsilon: 0.5

    # Method for R_y, the attitude computed from gravity and the magnetic field. Both give the same result.
    # One of svd, quest.
    reconstruction: "svd"

    # Weight of gravity in R_y. The three weights matter only with conditioning off.
    accel_weight: 1.0

    # Weight of the magnetic field in R_y.
    mag_weight: 1.0

    # Weight of their cross product in R_y.
    cross_weight: 1.0

    # Remove acceleration, bias and magnetic disturbance from the readings. False runs the paper's filter
    # alone.
    conditioning: true

    # Learn the gyro bias.
    do_bias_estimation: true

    # The kind of robot. wheeled means that it cannot move sideways, so use any for mecanum or omni wheels.
    # One of any, wheeled, multirotor.
    platform: "any"

    # The IMU's orientation in the base (x forward, z up), as in a URDF. If zero, the static TF gives it.
    # Unit: rad.
    mounting_rpy: [0.0, 0.0, 0.0]

    # The IMU's position in the base, as in a URDF. If zero, the static TF gives it. Unit: m.
    mounting_xyz: [0.0, 0.0, 0.0]

    # The position of the GNSS receiver's antenna in the base. If zero, the static TF gives it. Unit: m.
    antenna_xyz: [0.0, 0.0, 0.0]

    # Largest gyro bias to expect on an axis. Lower it for a good gyro. Without a magnetometer, a steady turn
    # slower than 1.2°/s is taken for bias: on such a turntable, set this below its rate, or raise rest_time.
    # Unit: rad/s.
    max_gyro_bias: 0.18

    # How long the sensor must be still to count as at rest. Raise it for slow motion. Unit: s.
    rest_time: 1.5

    # After the magnetic field changes, the longest that the robot must turn in it before it is accepted as
    # north. A robot that does not turn keeps its old north. Raise it to trust the gyro longer. Unit: s.
    new_field_time: 60.0

    # Limit on how fast the heading is corrected, once the filter has settled. 0 is no limit. Unit: rad/s.
    max_heading_correction: 0.2

    # Learn the magnetometer's offset (hard iron) while the sensor turns.
    learn_hard_iron: true

    # File in which the node keeps the learnt bias and magnetic calibration.
    state_file: ""

    # Take the heading from the magnetometer, whenever there is one.
    use_mag: true

    # An Imu topic that carries the accelerometer, if the driver sends it apart from the gyro.
    accel_topic: ""

    # Topic with the robot's velocity and yaw rate on its own axes, as from wheels: Odometry, TwistStamped or
    # TwistWithCovarianceStamped.
    odometry_topic: ""

    # Topic with a GNSS receiver's velocity in world_frame: TwistStamped or TwistWithCovarianceStamped.
    velocity_topic: ""

    # Topic with the robot's yaw in world_frame: QuaternionStamped, Imu, PoseStamped,
    # PoseWithCovarianceStamped or Odometry.
    heading_topic: ""

    # Topic with a GNSS receiver's position: NavSatFix.
    fix_topic: ""

    # Up to four Vector3Stamped topics, each a known direction as the body sees it, such as the sun's.
    # vector_topics: ["sun"]

    # Those directions in world_frame: three numbers for each.
    # vector_references: [0.6, 0.0, 0.8]

    # The weight of each in R_y. Zero turns one off. Unset: ones.
    # vector_weights: [1.0]

    # The gyro's axes that become x, y and z, such as y,x,-z. Applied first.
    gyro_axes: "x,y,z"

    # The accelerometer's axes that become x, y and z.
    accel_axes: "x,y,z"

    # The magnetometer's axes that become x, y and z. Applied after mag_soft_iron and before mag_rotation_rpy.
    mag_axes: "x,y,z"

    # Factor that converts the gyro's readings to rad/s.
    gyro_scale: 1.0

    # Factor that converts the accelerometer's readings to m/s².
    accel_scale: 1.0

    # Accelerometer offset, subtracted after accel_axes and accel_scale. `calibrate` finds it. Unit: m/s².
    accel_bias: [0.0, 0.0, 0.0]

    # Multiplies each axis after accel_bias. `calibrate` finds it.
    accel_gain: [1.0, 1.0, 1.0]

    # Factor that converts the magnetometer's readings to tesla. The heading does not depend on it.
    mag_scale: 1.0

    # Magnetometer offset (hard iron), subtracted first. Unit: the message's.
    mag_bias_x: 0.0

    # Magnetometer offset (hard iron), subtracted first. Unit: the message's.
    mag_bias_y: 0.0

    # Magnetometer offset (hard iron), subtracted first. Unit: the message's.
    mag_bias_z: 0.0

    # Magnetometer correction matrix, row by row, applied after mag_bias_*. `calibrate` finds it.
    mag_soft_iron: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]

    # The direction on the IMU's axes that was up in a planar fit of the magnetometer, or zero for a full fit.
    # The yaw's variance grows as it tilts. `calibrate` sets it.
    mag_fit_axis: [0.0, 0.0, 0.0]

    # Rotation from the magnetometer's axes to the IMU's, applied last. If zero, the static TF gives it. Unit:
    # rad.
    mag_rotation_rpy: [0.0, 0.0, 0.0]

    # The magnetic field's direction in the world frame. Unset: magnetic north, with the inclination learnt.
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

    # Do not filter: publish the attitude from each accelerometer and magnetometer reading alone.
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

    # The robot's body frame, such as base_link. If set, /tf carries its orientation in place of the IMU's.
    base_frame: ""

    # Publish imu/rpy/filtered, imu/rpy/raw and imu/steady_state.
    publish_debug_topics: false
