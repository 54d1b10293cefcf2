"""Starts the filter node."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

TOPICS = {"imu_topic": "imu/data_raw", "mag_topic": "imu/mag", "output_topic": "imu/data"}
# Topics that are parameters of the node, and off unless given.
OPTIONAL_TOPICS = {
    "accel_topic": "an Imu topic that carries the accelerometer apart from the gyro",
    "odometry_topic": "the base's own velocity and yaw rate, to aid the filter",
    "velocity_topic": "a receiver's velocity in the world, to aid the filter",
    "heading_topic": "the base's heading, from two antennas or a map, to aid the filter",
}


def start_node(context):
    given = context.launch_configurations
    parameters = []
    if given["params_file"]:
        path = Path(given["params_file"]).expanduser()
        if not path.is_file():  # launch_ros would only warn, and run on the defaults
            raise FileNotFoundError(f"params_file {path} does not exist")
        parameters.append(str(path))
    parameters += [{name: given[name]} for name in ("filter", *OPTIONAL_TOPICS) if given[name]]
    if given["use_sim_time"]:
        parameters.append({"use_sim_time": given["use_sim_time"].lower() in ("true", "1")})
    node = Node(
        package="so3_stoch_filter",
        executable="so3_filter_node",
        name=given["name"],
        namespace=given["namespace"],
        parameters=parameters,
        remappings=[(topic, given[argument]) for argument, topic in TOPICS.items()],
        output="screen",
    )
    return [node]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("params_file", default_value="", description="the node's parameter file"),
            DeclareLaunchArgument("name", default_value="so3_filter", description="the node's name"),
            DeclareLaunchArgument("namespace", default_value="", description="the node's namespace"),
            DeclareLaunchArgument("filter", default_value="", description="stratonovich, ito or deterministic"),
            DeclareLaunchArgument("use_sim_time", default_value="", description="true to follow /clock"),
            *(
                DeclareLaunchArgument(argument, default_value=topic, description=f"replaces {topic}")
                for argument, topic in TOPICS.items()
            ),
            *(
                DeclareLaunchArgument(name, default_value="", description=text)
                for name, text in OPTIONAL_TOPICS.items()
            ),
            OpaqueFunction(function=start_node),
        ]
    )
