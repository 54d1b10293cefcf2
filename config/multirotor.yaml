# For a craft whose rotors all push along the base's z. See docs/platforms.md.
/**:
  ros__parameters:
    platform: multirotor
    # The static TF from base_link gives the mounting. Without one, for an IMU whose z points down:
    # mounting_rpy: [3.1416, 0.0, 0.0]
