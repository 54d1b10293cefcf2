"""Runs the filter node on a simulated IMU, on this machine only."""

import os
from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, SetEnvironmentVariable, Shutdown
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

SHARE = Path(__file__).parents[1]
AIDS = ("odometry", "velocity", "heading")


def generate_launch_description():
    humble = os.environ.get("ROS_DISTRO") == "humble"
    loopback = ("ROS_LOCALHOST_ONLY", "1") if humble else ("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    simulator = Node(
        package="so3_stoch_filter",
        executable="so3_filter",
        namespace=LaunchConfiguration("namespace"),
        arguments=[
            "simulate",
            "--motion",
            LaunchConfiguration("motion"),
            "--duration",
            LaunchConfiguration("duration"),
            *([f"--{name}-topic=", LaunchConfiguration(f"{name}_topic")] for name in AIDS),
        ],
        remappings=[("imu/data_raw", LaunchConfiguration("imu_topic")), ("imu/mag", LaunchConfiguration("mag_topic"))],
        output="screen",
        on_exit=Shutdown(),
    )
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", str(SHARE / "config" / "view.rviz")],
        condition=IfCondition(LaunchConfiguration("rviz")),
    )
    return LaunchDescription(
        [
            DeclareLaunchArgument("motion", default_value="tumble", description="see so3_filter simulate --help"),
            DeclareLaunchArgument("duration", default_value="600", description="seconds"),
            DeclareLaunchArgument("rviz", default_value="false", description="true to watch in RViz"),
            SetEnvironmentVariable(*loopback),
            IncludeLaunchDescription(PythonLaunchDescriptionSource(str(SHARE / "launch" / "filter.launch.py"))),
            simulator,
            rviz,
        ]
    )
