# For legs, mecanum wheels, boats, fixed wings and whatever is held in a hand. It is the default. See docs/platforms.md.
/**:
  ros__parameters:
    platform: any
