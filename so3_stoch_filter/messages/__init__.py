"""ROS messages without ROS: their bytes, their pairing and their frames. The node and `run` share these."""
