# For a robot that goes where it points: differential drive, skid steering or a car. See docs/platforms.md.
/**:
  ros__parameters:
    platform: wheeled
    # The static TF from base_link gives the mounting. Without one:
    # mounting_rpy: [0.0, 0.0, 1.5708]
    # mounting_xyz: [0.2, 0.0, 0.1]
