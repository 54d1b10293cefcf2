"""What the launch_testing tests share. Importing this skips a module where they cannot run."""

import tempfile
from pathlib import Path

import pytest

pytest.importorskip("launch_testing", reason="launch_testing is not installed: it comes with ROS 2, and has no wheel")

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch import LaunchContext, LaunchDescription
from launch.actions import ExecuteProcess, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_testing.actions import ReadyToTest
from launch_testing.asserts import assertExitCodes
from launch_testing.decorator import post_shutdown_test

from support.rig import Process, Rig

if "so3_stoch_filter" not in get_packages_with_prefixes():
    pytest.skip(
        "the package is not in a sourced workspace: run the launch tests with colcon test", allow_module_level=True
    )

__all__ = [
    "FOLDER",
    "SHARE",
    "ExecuteProcess",
    "LaunchContext",
    "assertExitCodes",
    "describe",
    "get_packages_with_prefixes",
    "post_shutdown_test",
    "rig_in",
]

SHARE = Path(get_package_share_directory("so3_stoch_filter"))
_scratch = tempfile.TemporaryDirectory()
FOLDER = Path(_scratch.name)


def include(file, **arguments):
    source = PythonLaunchDescriptionSource(str(SHARE / "launch" / file))
    given = [(name, str(value)) for name, value in arguments.items()]
    return IncludeLaunchDescription(source, launch_arguments=given)


def describe(file, **arguments):
    return LaunchDescription([include(file, **arguments), ReadyToTest()])


def run(file, folder, **arguments):
    words = [f"{name}:={value}" for name, value in arguments.items()]
    return Process(["ros2", "launch", SHARE / "launch" / file, *words], folder / "launch.log")


def rig_in(namespace):
    return Rig(FOLDER, namespace)
