"""The node, and the publishers and listener behind the command line. Only this imports rclpy."""
