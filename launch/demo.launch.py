"""Runs the filter node on a simulated IMU, on this machine only."""

import os
from pathlib import Path

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, LogInfo
from launch_ros.actions import Node

from so3_stoch_filter.cli import launching
from so3_stoch_filter.cli.isolation import stay_on_loopback

AIDS = ("odometry", "velocity", "heading", "fix")


def rviz(given, environment):
    if "rviz2" not in get_packages_with_prefixes():
        raise FileNotFoundError("rviz:=true needs the package rviz2, which is not installed")
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=given["namespace"],
        arguments=["-d", str(Path(__file__).parents[1] / "config" / "view.rviz")],
        remappings=launching.tf_remappings(given),
        env=environment,
        output="screen",
        on_exit=launching.on_exit("RViz"),
    )


def start(given):
    launching.require_positive(given, "duration")
    environment = dict(os.environ)  # a copy, so that other launch files keep theirs
    note = stay_on_loopback(environment)
    words = ["simulate", f"--motion={given['motion']}", f"--duration={given['duration']}"]
    words += [f"--{name}-topic={given[f'{name}_topic']}" for name in AIDS]
    return [
        *([LogInfo(msg=note)] if note else []),
        launching.filter_node(given, required=True, environment=environment),
        launching.source_node(given, "the simulator", words, environment),
        *([rviz(given, environment)] if launching.is_true(given, "rviz") else []),
    ]


def generate_launch_description():
    return launching.describe(
        start,
        DeclareLaunchArgument("motion", default_value="tumble", description="see so3_filter simulate --help"),
        DeclareLaunchArgument("duration", default_value="600", description="seconds"),
        DeclareLaunchArgument("rviz", default_value="false", description="true to watch in RViz"),
    )
