"""Plays a bag through the filter node on the bag's clock, and ends when the bag does."""

from importlib.util import find_spec
from pathlib import Path

import yaml
from launch.actions import DeclareLaunchArgument

from so3_stoch_filter.cli import launching
from so3_stoch_filter.storage import parameter_file


def optional_topics(given):
    """Each names the bag's topic and the node's alike. An argument wins over the parameter file."""
    stored = launching.stored_parameters(given)
    return {name: topic for name in launching.OPTIONAL_TOPICS if (topic := given[name] or stored.get(name))}


def usual_topics(bag):
    """The node's own input topics, if a ROS 2 bag has messages on them: they win over others of their type."""
    try:
        metadata = yaml.safe_load((bag / "metadata.yaml").read_text("utf-8"))["rosbag2_bagfile_information"]
        counts = {
            each["topic_metadata"]["name"]: each["message_count"] for each in metadata["topics_with_message_count"]
        }
    except (OSError, ValueError, LookupError, TypeError, yaml.YAMLError):  # the player says what is wrong with it
        return {}
    found = {name: f"/{topic}" for name, topic in launching.INPUT_TOPICS.items() if counts.get(f"/{topic}")}
    return found if "imu_topic" in found else {}


def choose_player(wanted, bag):
    """Ours if it can run, since it waits for the node."""
    if wanted != "auto":
        return wanted
    return "rosbag2" if not find_spec("rosbags") and find_spec("rosbag2_py") and bag.suffix != ".bag" else "so3_filter"


def start(given):
    if not given["bag"] or not (bag := Path(given["bag"]).expanduser()).exists():
        raise FileNotFoundError(f"the bag {given['bag']} does not exist")
    launching.require_positive(given, "rate")
    topics = {} if given["bag_imu_topic"] else usual_topics(bag)
    topics |= {name: topic for name in launching.INPUT_TOPICS if (topic := given[f"bag_{name}"])}
    topics |= optional_topics(given)
    words = ["play", str(bag.absolute()), f"--rate={given['rate']}", f"--player={choose_player(given['player'], bag)}"]
    words += [f"--{name.replace('_', '-')}={topic}" for name, topic in topics.items()]
    vectors = launching.vector_parameters(given)
    words += [f"--set={name}={parameter_file.to_text(value)}" for name, value in vectors.items()]
    return [
        launching.filter_node(given | {"use_sim_time": "true"}, required=True),
        launching.source_node(given, "the replay", words),
    ]


def generate_launch_description():
    return launching.describe(
        start,
        DeclareLaunchArgument("bag", description="a ROS 1 or ROS 2 bag"),
        DeclareLaunchArgument("rate", default_value="1.0", description="speed, 1 being real time"),
        DeclareLaunchArgument("bag_imu_topic", default_value="", description="the bag's Imu topic"),
        DeclareLaunchArgument("bag_mag_topic", default_value="", description="the bag's MagneticField topic"),
        DeclareLaunchArgument("player", default_value="auto", choices=["auto", "rosbag2", "so3_filter"]),
    )
