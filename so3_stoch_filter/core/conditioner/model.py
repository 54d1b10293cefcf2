"""What the conditioner assumes of motion, sensors and surroundings.

These are standard deviations unless they are times, and none depends on the sample rate. Fields
are in units of the field's strength. docs/conditioner.md gives the equations that they stand in,
and docs/accuracy.md says how the values were chosen.
"""

from ..record import Record, record
from ..rotation import IDENTITY, Quaternion
from ..vector import EAST, NORTH, UP, ZERO, Matrix, Vector

ANY, WHEELED, MULTIROTOR = range(3)

GATE = 16.0  # variances: a squared innovation beyond this is no accident
PATIENCE = 6.5  # s: longer than a push, a skid or a passing magnet
MEMORY = 20.0  # s over which the usual size of an error or of a motion is learnt


@record
class Given(Record):
    """The user's parameters, which settings.py describes."""

    rest_time: float = 0.0
    max_gyro_bias: float = 0.0
    new_field_time: float = 0.0
    max_heading_correction: float = 0.0
    bias_learning: float = 0.0  # 1 or 0
    iron_learning: float = 0.0  # 1 or 0
    taped_time: float = 0.0  # s from each start for which a smoother wants the Kalman filter's steps
    corrects_yaw: bool = False  # even without a north, as only a smoother may
    wants_north: bool = False  # an input that can give it is set, though it may not have spoken yet
    platform: int = ANY
    base_axes: Matrix = (EAST, NORTH, UP)  # forward, left and up, in the body
    lever_arm: Vector = ZERO  # m from the base to the IMU, in the body
    antenna: Vector = ZERO  # and from the base to the receiver's antenna
    fit_axis: Vector = ZERO  # up in the body, if the magnetometer's calibration holds only while that is so
    from_world: Quaternion = IDENTITY  # from the frame of the aiding inputs to magnetic ENU


@record
class Model(Given):
    # What is unknown at the start.
    first_tilt: float = 0.19  # rad: the first block may be taken under way
    first_heading: float = 0.3  # rad, once it has been turned to a new field
    first_speed: float = 2.6  # m/s
    first_acceleration: float = 2.0  # m/s²
    gyro_bias: float = 0.0085  # rad/s: the likeliest width of its prior
    bias_spread: float = 1.2  # of that width's logarithm
    blind_bias: float = 0.001  # rad/s: that width about the vertical, while nothing shows it
    wheeled_speed: float = 8.0  # m/s, in place of `first_speed`
    gyro_scale: float = 0.0064  # of the rate
    gyro_misalignment: float = 0.0025  # rad
    accel_bias: float = 0.04  # m/s²
    gravity_error: float = 0.2  # m/s² of its strength, from the accelerometer's gain

    # How fast the gyro's attitude and bias go stale.
    rate_noise: float = 0.002  # rad/√s per rad/s, on top of the measured noise
    aliasing_step: float = 0.036  # s between samples, at which vibration that has been aliased doubles their noise
    bias_walk: float = 0.0001  # rad/s/√s
    warming: float = 3e-5  # rad/s² by which the bias may ramp

    # How the platform moves.
    quick_time: float = 1.0  # s that an acceleration must last to change the velocity for good
    slow_time: float = 4.0  # s after which it begins to look like tilt
    vehicle_tipping: float = 0.13  # rad/s: what tips faster is no ground vehicle, and holds no speed
    tipping_fade: float = 2.0  # per s per (rad/s)², of its body velocity
    shaken_velocity: float = 0.26  # m/s·√s by which the velocity differs from the body velocity, per m/s² of shaking
    velocity_walk: float = 0.034  # m/s/√s of the body velocity
    speed_change: float = 0.6  # the same, per m/s² of acceleration
    drift_change: float = 0.23  # the same, for the velocity that does not turn with the body
    vertical_change: float = 0.5  # the same upwards, where an accelerometer's faults show

    # When a lasting acceleration is taken for an error of the tilt.
    lasting_limit: float = 0.28  # m/s²
    vehicle_limit: float = 1.5  # m/s² more, for what does not tip at all
    limit_tipping: float = 0.036  # rad/s at which half of that is left
    tilt_doubt: float = 0.27  # rad/√s per rad that the acceleration stands for
    bias_doubt: float = 0.0037  # rad/s/√s likewise

    # A wheeled base.
    mounting_error: float = 0.05  # rad
    axle_distance: float = 0.5  # m
    usual_slope: float = 0.042  # rad
    slip: float = 0.06  # m/s·√s, sideways or upwards
    slip_misfit: float = 1.0  # √s per unit of the recent innovations
    anchored_looseness: float = 5.5  # times looser than usual that the velocity is then bounded

    # A multirotor.
    drag: float = 0.23  # per s
    thrust_offset: float = 0.24  # m/s² across the thrust, from the mounting
    wind_walk: float = 0.14  # m/s/√s
    drag_noise: float = 0.05  # m/s²·√s
    drag_misfit: float = 0.3  # √s per unit of the recent innovations
    flight_share: float = 0.17  # of the level force's variance: if less is across the thrust, it flies

    # The aiding inputs. The noises are on top of what is stated or measured.
    velocity_noise: float = 0.035  # m/s·√s
    heading_noise: float = 0.003  # rad·√s
    multipath: float = 0.055  # m/s by which any receiver's velocity may wander unseen
    multipath_time: float = 1.0  # s for which its error lasts
    antenna_error: float = 0.3  # m from its given place
    speed_scale: float = 0.03  # the error of a velocity's scale, once it is proved
    unproven_error: float = 0.6  # m/s of error per m/s² of acceleration, until then
    declination_error: float = 0.08  # rad by which the field usually misses true north
    north_walk: float = 0.0004  # rad/√s by which magnetic north wanders

    # How far the field's heading is off.
    field_noise: float = 0.045  # √s, at rest; its square doubles on the move
    stale_field: float = 30.0  # times its variance late in a rest, so that the heading does not creep
    disturbance_noise: float = 1.2  # √s per unit of disturbance
    disagreement_noise: float = 0.25  # √s per rad that the field differs from the gyro
    lasting_disagreement: float = 1.0  # what each second of that adds to its square
    same_field: float = 0.2  # farther from the reference than this, or turned by more, is another field
    same_first_field: float = 0.14  # the same, while the reference has been seen from one pose only
    pose_proof: float = 2.7  # s that a second in quite another pose proves it for

    # The magnetometer's own faults.
    hard_iron: float = 0.025
    iron_jump_share: float = 0.22  # of a jump in the field, squared, that may be the sensor's own
    hard_iron_walk: float = 0.00058  # per √s
    mag_lag: float = 0.022  # s
    field_walk: float = 0.018  # per √s, at rest; twice that on the move
    iron_noise: float = 0.0036  # √s per rad/s that the iron's model misses by
    iron_saving: float = 0.85  # the share of the error that the hard iron must save to be used in full

    # What the published variances are made of.
    own_share: float = 0.4  # of the Kalman filter's, which doubts more than it needs to; again while a sensor confirms
    tilt_drift: float = 1.4  # times the recent corrections
    heading_floor: float = 0.01  # rad, for the mounting of a magnetometer or an antenna
    tilt_floor: float = 0.002  # rad, for the mounting
    tilt_force: float = 0.3  # of the angle that the lasting force, upwards too, differs from gravity by
    tilt_vibration: float = 4.5  # √s, times the gyro's noise density


FOR_SMOOTHING = {
    "bias_walk": 6e-5,
    "accel_bias": 0.055,
    "shaken_velocity": 0.87,
    "vehicle_tipping": 0.05,
    "flight_share": 0.08,
    "tilt_doubt": 0.04,
    "tilt_drift": 2.0,
    "tilt_vibration": 3.9,
    "disturbance_noise": 1.9,
    "lasting_disagreement": 0.5,
    "same_field": 0.4,
    "same_first_field": 0.08,
    "pose_proof": 4.0,
    "stale_field": 0.0,
}
"""A smoother trusts the gyro for longer: a live filter has to hedge against an error that it cannot take back."""
