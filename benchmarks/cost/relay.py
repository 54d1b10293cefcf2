"""The baseline: a stock rclpy node that hears both inputs and republishes the Imu untouched."""

from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, MagneticField

if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("so3_filter")
    publisher = node.create_publisher(Imu, "imu/data", 10)
    node.create_subscription(Imu, "imu/data_raw", lambda message: publisher.publish(message), qos_profile_sensor_data)
    node.create_subscription(MagneticField, "imu/mag", lambda _: None, qos_profile_sensor_data)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)
