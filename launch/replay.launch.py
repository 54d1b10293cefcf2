"""Plays a bag through the filter node on the bag's clock, and ends when the bag does."""

from pathlib import Path

import yaml
from ament_index_python.packages import get_packages_with_prefixes
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node

from so3_stoch_filter.storage import parameter_file

TOPICS = {"imu_topic": "imu/data_raw", "mag_topic": "imu/mag"}
# Each names the bag's topic and the node's alike.
OPTIONAL_TOPICS = ("accel_topic", "odometry_topic", "velocity_topic", "heading_topic")


def optional_topics(given):
    """As the node will have them: an argument wins over the parameter file."""
    given = {"name": "so3_filter", "namespace": "", "params_file": "", **given}  # before filter.launch.py declares them
    node, stored = Path("/", given["namespace"], given["name"]).as_posix(), {}
    sections = parameter_file.sections(Path(given["params_file"]).expanduser()) if given["params_file"] else {}
    for pattern, parameters in sections.items():
        stored |= parameters if parameter_file.applies(pattern, node) else {}
    return {name: topic for name in OPTIONAL_TOPICS if (topic := given.get(name) or stored.get(name))}


def recorded_topics(bag):
    """Each with the QoS that it was recorded with. Empty without readable metadata."""
    try:
        metadata = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
        topics = [each["topic_metadata"] for each in metadata["topics_with_message_count"]]
        return {topic["name"]: topic.get("offered_qos_profiles") for topic in topics}
    except (OSError, ValueError, LookupError, TypeError, yaml.YAMLError):  # the player says what is wrong with it
        return {}


def recorded_name(bag, topic):
    """The bag's name for a topic, which may be relative to the robot's namespace."""
    names = recorded_topics(bag)
    whole = f"/{topic.lstrip('/')}"
    inside = [name for name in names if name.endswith(f"/{topic}")]
    if names and whole not in names and len(inside) != 1:  # ros2 bag play would go on without it
        raise ValueError(f"{topic} is not among the topics of {bag}: {', '.join(names)}")
    return whole if whole in names or not inside else inside[0]


def suits_rosbag2(bag, given):
    """It plays only ROS 2 bags, and does not find topics by their type as our player does."""
    metadata = bag / "metadata.yaml"
    if "ros2bag" not in get_packages_with_prefixes() or not metadata.is_file():
        return False
    if optional_topics(given).keys() - {"accel_topic"} and not recorded_topics(bag).get("/tf_static", True):
        return False  # a converted bag: it would not latch the mounting, which aiding needs
    return bool(given["bag_imu_topic"]) or "name: /imu/data_raw\n" in metadata.read_text()


def rosbag2(bag, given):
    inputs = {given[f"bag_{argument}"] or f"/{topic}": given[argument] for argument, topic in TOPICS.items()}
    inputs |= {recorded_name(bag, topic): topic for topic in optional_topics(given).values()}
    command = ["ros2", "bag", "play", str(bag), "--clock", "100", "--rate", given["rate"], "--delay", "3"]
    command += ["--disable-keyboard-controls", "--topics", *inputs, "/tf_static", "--remap"]
    command += [f"{old}:={(Path('/', given['namespace']) / new).as_posix()}" for old, new in inputs.items()]
    return ExecuteProcess(cmd=command, output="screen", on_exit=Shutdown())


def our_player(bag, given):
    choices = [f"--imu-topic={given['bag_imu_topic']}", f"--mag-topic={given['bag_mag_topic']}"]
    choices += [f"--{name.replace('_', '-')}={topic}" for name, topic in optional_topics(given).items()]
    return Node(
        package="so3_stoch_filter",
        executable="so3_filter",
        namespace=given["namespace"],
        arguments=["play", str(bag), "--rate", given["rate"], *choices],
        remappings=[(topic, given[argument]) for argument, topic in TOPICS.items()],
        output="screen",
        on_exit=Shutdown(),
    )


def require_bag(context):
    """Before anything starts. A player that fails would end the launch as if all were well."""
    if not (bag := Path(context.launch_configurations["bag"]).expanduser()).exists():
        raise FileNotFoundError(f"the bag {bag} does not exist")
    for topic in optional_topics(context.launch_configurations).values():
        recorded_name(bag, topic)


def start_player(context):
    given = context.launch_configurations
    bag = Path(given["bag"]).expanduser()
    use_rosbag2 = given["player"] == "rosbag2" or (given["player"] == "auto" and suits_rosbag2(bag, given))
    return [(rosbag2 if use_rosbag2 else our_player)(bag, given)]


def generate_launch_description():
    node = PythonLaunchDescriptionSource(str(Path(__file__).with_name("filter.launch.py")))
    return LaunchDescription(
        [
            DeclareLaunchArgument("bag", description="a ROS 1 or ROS 2 bag"),
            DeclareLaunchArgument("rate", default_value="1.0", description="speed, 1 being real time"),
            DeclareLaunchArgument("bag_imu_topic", default_value="", description="the bag's Imu topic"),
            DeclareLaunchArgument("bag_mag_topic", default_value="", description="the bag's MagneticField topic"),
            DeclareLaunchArgument("player", default_value="auto", choices=["auto", "rosbag2", "so3_filter"]),
            OpaqueFunction(function=require_bag),
            IncludeLaunchDescription(node, launch_arguments={"use_sim_time": "true"}.items()),
            OpaqueFunction(function=start_player),
        ]
    )
