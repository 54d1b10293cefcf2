"""What the conditioner assumes of motion, sensors and surroundings.

These are standard deviations unless they are times, and none depends on the sample rate. Fields
are in units of the field's strength. docs/accuracy.md says how the values were chosen.
"""

from typing import NamedTuple


class Model(NamedTuple):
    # Set from the user's parameters, which settings.py describes.
    rest_time: float
    max_gyro_bias: float
    new_field_time: float
    bias_learning: float  # 1 or 0
    iron_learning: float  # 1 or 0

    noise_adaptation: float = 1.0  # 0 ignores the measured noise, for the ablation

    # What is unknown at the start.
    first_tilt: float = 0.061  # rad: the first block may be taken under way
    first_heading: float = 0.3  # rad, once it has been turned to a new field
    first_velocity: float = 0.5  # m/s
    first_cruise: float = 0.75  # m/s
    gyro_bias: float = 0.002  # rad/s, when the first reading is zero
    bias_hint: float = 0.62  # the share of the first reading that may be bias
    bias_sharing: float = 0.01  # how much of one axis's hint, squared, goes to the others
    bias_cap: float = 0.33  # the hint's limit, as a share of `max_gyro_bias`
    bend_bias_cap: float = 0.04  # the same, if the first reading is a turn about the vertical
    gyro_scale: float = 0.0064  # of the rate
    gyro_misalignment: float = 0.0038  # rad
    accel_bias: float = 0.032  # m/s²
    gyro_bias_by_noise: float = 880.0  # rad/s per rad²/s of gyro noise
    accel_bias_by_noise: float = 4000.0  # m/s² per rad²/s of gyro noise

    # How fast the gyro's attitude and bias go stale.
    gyro_noise: float = 0.0003  # rad/√s, on top of the measured noise
    rate_noise: float = 0.0026  # rad/√s per rad/s, for misalignment
    bias_walk: float = 5e-5  # rad/s/√s
    bias_rate_walk: float = 8.4e-5  # the same, per rad/s
    rest_noise: float = 0.0001  # rad/s·√s of real motion in what looks like rest

    # How the platform moves.
    push_time: float = 1.3  # s that an acceleration must last to change the velocity for good
    lasting_push_time: float = 8.8  # s after which an acceleration begins to look like tilt
    power_time: float = 3.3  # s for which shaking is remembered
    usual_up_time: float = 10.0  # s that an axis must stay vertical for to hide its bias from gravity
    max_push: float = 3.7  # m/s²
    max_lasting_push: float = 1.5  # m/s²
    bias_doubt: float = 0.0002  # rad/s/√s per (m/s²)² of lasting push
    stillness: float = 0.0018  # m/s·√s of velocity about zero, when calm
    stillness_power: float = 0.22  # the same, per m/s² of shaking
    velocity_walk: float = 0.0073  # m/s/√s
    velocity_push: float = 0.22  # the same, per m/s² of push
    cruise_walk: float = 0.034  # m/s/√s
    cruise_push: float = 0.6  # the same, per m/s² of push
    cruise_time: float = 60.0  # s after which an unconfirmed cruise is forgotten
    cruise_tipping: float = 3.0  # per s per (rad/s)²: what tumbles is no vehicle, and forgets it sooner

    # How far the field's heading is off.
    field_noise: float = 0.04  # √s, at rest
    field_moving_noise: float = 0.1  # √s, on the move
    disturbance_noise: float = 0.9  # √s per unit of disturbance
    disturbance_time: float = 0.71  # s for which a disturbance is remembered
    disturbance_attack: float = 0.49  # the share of a new disturbance, squared, that counts at once
    disagreement_noise: float = 0.6  # √s per rad that the field differs from the gyro
    disagreement_time: float = 0.62  # s over which that is smoothed
    disagreement_attack: float = 0.68  # the share of a sudden one, squared, that counts at once
    same_field: float = 0.12  # farther from the reference than this is another field
    reference_time: float = 130.0  # s over which the reference follows the field
    least_new_field_time: float = 2.0  # s on top of the time that the reference has stood for

    # The magnetometer's own faults.
    hard_iron: float = 0.037
    hard_iron_by_noise: float = 14.0  # per √s of noise, as for the accelerometer
    hard_iron_walk: float = 0.00058  # per √s
    iron_jump_share: float = 0.07  # of a jump in the field, squared, that may be the sensor's own
    mag_lag: float = 0.015  # s
    field_walk: float = 0.0082  # per √s, at rest
    field_moving_walk: float = 0.017  # per √s, on the move
    iron_noise: float = 0.00043  # √s that the iron model misses by
    iron_rate_noise: float = 0.0025  # the same, per rad/s
    trial_time: float = 2.8  # s of turning over which the hard iron is scored
    trial_gain: float = 0.77  # the share of the error that it must save to be used in full

    # What the published variances are made of.
    tilt_share: float = 0.22  # of the Kalman filter's
    tilt_drift: float = 1.4  # times the recent corrections
    tilt_floor: float = 0.0035  # rad, for mounting and accelerometer bias
    heading_share: float = 0.4  # of the Kalman filter's, which doubts the field more than it deserves
    heading_floor: float = 0.01  # rad, for the local field's own deviation
    heading_roughness: float = 0.6  # the share of the field's disagreement that is lasting error
