"""What the tests share: scenes, bags, commands, and a rig of real ROS nodes."""
