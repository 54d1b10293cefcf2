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
    first_tilt: float = 0.04  # rad: the first sample may be taken under way
    first_heading: float = 0.4  # rad, once it has been turned to a new field
    first_velocity: float = 0.5  # m/s
    first_cruise: float = 2.4  # m/s
    gyro_bias: float = 0.003  # rad/s, when the first reading is zero
    bias_hint: float = 0.56  # the share of the first reading that may be bias
    bias_sharing: float = 0.02  # how much of one axis's hint, squared, goes to the others
    bias_cap: float = 0.45  # the hint's limit, as a share of `max_gyro_bias`
    gyro_scale: float = 0.0046  # of the rate
    gyro_misalignment: float = 0.0037  # rad
    accel_bias: float = 0.032  # m/s²
    gyro_bias_by_noise: float = 600.0  # rad/s per rad²/s of gyro noise
    accel_bias_by_noise: float = 2900.0  # m/s² per rad²/s of gyro noise

    # How fast the gyro's attitude and bias go stale.
    gyro_noise: float = 0.0003  # rad/√s, on top of the measured noise
    rate_noise: float = 0.0033  # rad/√s per rad/s, for misalignment
    spin_noise: float = 5e-5  # rad/√s per (rad/s)², for timing and non-linearity
    bias_walk: float = 5e-5  # rad/s/√s
    bias_rate_walk: float = 9e-5  # the same, per rad/s
    rest_noise: float = 0.0001  # rad/s·√s of real motion in what looks like rest

    # How the platform moves.
    push_time: float = 1.2  # s that an acceleration must last to change the velocity for good
    lasting_push_time: float = 9.6  # s after which an acceleration begins to look like tilt
    power_time: float = 3.5  # s for which shaking is remembered
    max_push: float = 1.8  # m/s²
    max_lasting_push: float = 1.0  # m/s²
    tilt_doubt: float = 0.00048  # rad/√s per m/s² of lasting push
    bias_doubt: float = 0.00019  # rad/s/√s per (m/s²)² of lasting push
    stillness: float = 0.0036  # m/s·√s of velocity about zero, when calm
    stillness_power: float = 0.22  # the same, per m/s² of shaking
    velocity_walk: float = 0.0061  # m/s/√s
    velocity_push: float = 0.16  # the same, per m/s² of push
    cruise_walk: float = 0.033  # m/s/√s
    cruise_push: float = 0.62  # the same, per m/s² of push
    cruise_time: float = 60.0  # s after which an unconfirmed cruise is forgotten
    cruise_tipping: float = 7.1  # per s per (rad/s)²: what tumbles is no vehicle, and forgets it sooner

    # How far the field's heading is off.
    field_noise: float = 0.04  # √s, at rest
    field_moving_noise: float = 0.091  # √s, on the move
    field_rate_noise: float = 0.003  # √s per rad/s
    disturbance_noise: float = 0.97  # √s per unit of disturbance
    disturbance_time: float = 0.72  # s for which a disturbance is remembered
    disturbance_attack: float = 0.35  # the share of a new disturbance, squared, that counts at once
    disagreement_noise: float = 0.6  # √s per rad that the field differs from the gyro
    disagreement_time: float = 1.0  # s over which that is smoothed
    disagreement_attack: float = 0.53  # the share of a sudden one, squared, that counts at once
    same_field: float = 0.12  # farther from the reference than this is another field
    reference_time: float = 77.0  # s over which the reference follows the field
    least_new_field_time: float = 2.0  # s on top of the time that the reference has stood for

    # The magnetometer's own faults.
    hard_iron: float = 0.02
    hard_iron_by_noise: float = 11.0  # per √s of noise, as for the accelerometer
    hard_iron_walk: float = 0.00047  # per √s
    iron_growth: float = 0.3  # per √s, of the error that it saves: a proven iron may be larger still
    iron_jump_share: float = 0.02  # of a jump in the field, squared, that may be the sensor's own
    mag_lag: float = 0.015  # s
    field_walk: float = 0.004  # per √s, at rest
    field_moving_walk: float = 0.025  # per √s, on the move
    iron_noise: float = 0.00067  # √s that the iron model misses by
    iron_rate_noise: float = 0.0042  # the same, per rad/s
    trial_time: float = 5.8  # s of turning over which the hard iron is scored
    trial_gain: float = 0.5  # the share of the error that it must save to be used in full

    # From the Kalman filter's variances to the published ones.
    tilt_caution: float = 1.0
    tilt_floor: float = 0.004  # rad, for mounting and accelerometer bias
    heading_caution: float = 1.0
    heading_floor: float = 0.01  # rad, for the local field's own deviation
    heading_roughness: float = 0.5  # the share of the field's disagreement that is lasting error
