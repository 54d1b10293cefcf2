"""Publish a bag's IMU on imu/data_raw, its magnetometer on imu/mag, its aiding topics, /tf_static and /clock."""

import argparse
import math
import re
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..messages.side_inputs import ACCEL, IMU_TOPIC, MAG, SIDE_INPUTS
from .options import add_aid_topics, add_settings, add_topics, add_wait, all_topics, positive, settings_from, warn

if TYPE_CHECKING:
    from ..ros.player.audience import Audience


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="a ROS 1 or ROS 2 bag")
    add_topics(parser)
    add_aid_topics(parser, "also play")
    add_settings(parser)
    parser.add_argument("--rate", type=positive, default=1.0, metavar="FACTOR", help="speed (default: 1, real time)")
    parser.add_argument(
        "--duration", type=positive, default=math.inf, metavar="S", help="play only the first S seconds"
    )
    parser.add_argument("--loop", action="store_true", help="start again at the end")
    add_wait(parser)
    parser.add_argument("--player", choices=["so3_filter", "rosbag2"], help=argparse.SUPPRESS)  # for replay.launch.py


def run(arguments: argparse.Namespace) -> int:
    settings_from(arguments)  # only to refuse a misspelt name
    try:
        (_play_with_rosbag2 if arguments.player == "rosbag2" else _play)(arguments, all_topics(arguments))
    except InputError as error:
        if not arguments.player:
            raise
        raise InputError(_in_launch_terms(str(error))) from None
    return 0


def _play(arguments: argparse.Namespace, topics: dict[str, str]) -> None:
    from ..recordings.bags.reader import Bag
    from ..ros.player.player import Event, Player
    from ..ros.session import ros_session

    with Bag(arguments.bag, arguments.imu_topic, topics) as bag, ros_session(arguments.ros):
        player = Player("so3_player", with_clock=True)
        for name, kind in bag.aid_kinds().items():
            player.add_aid(name, topics[name], kind)
        _publish_static(player.audience, bag.static_transforms())
        player.wait_for_listener(arguments.wait)
        if arguments.player:
            player.audience.let_others_connect()
        player.audience.start_counting()
        while True:
            events = (Event(time_ns, topic, message) for time_ns, topic, message in bag.messages())
            count = player.play(
                takewhile(lambda event: event.time_ns - bag.start_ns <= arguments.duration * 1e9, events),
                arguments.rate,
            )
            if not (arguments.loop and count):
                break
        losses = player.audience.losses(player.sent)
        player.close()
        _report(count, bag.imu_topic, bag.notes(), losses, "see its log")


def _play_with_rosbag2(arguments: argparse.Namespace, topics: dict[str, str]) -> None:
    """The static transforms are ours to publish: it would play them in their turn, and latch only some."""
    from ..recordings.bags.aid_topics import find_aids
    from ..recordings.bags.static_tf import read_static_transforms
    from ..recordings.bags.topics import TopicFinder
    from ..ros.session import ros_session

    try:
        from ..ros.player.rosbag2 import Rosbag2, Rosbag2Player
    except ImportError as error:
        raise InputError(f"rosbag2 is not installed ({error}): use player:=so3_filter") from None
    bag = Rosbag2(arguments.bag)
    finder = TopicFinder(bag.path, bag)
    imu, sides = finder.inputs(arguments.imu_topic, topics, SIDE_INPUTS)
    if ACCEL.name in sides and ACCEL.name not in topics:  # our player merges it, and this one cannot
        raise InputError(f"the accelerometer has a topic of its own: give accel_topic:={sides[ACCEL.name]}")
    sides |= {side.name: topic for side, topic in find_aids(bag.path, bag.topics, topics).items()}
    targets = topics | {MAG.name: MAG.topic}
    with ros_session(arguments.ros):
        played = {recorded: targets[name] for name, recorded in sides.items()} | {imu: IMU_TOPIC}
        player = Rosbag2Player("so3_player", played)
        _publish_static(player.audience, read_static_transforms(bag, finder.static_tf(imu)))
        player.audience.gather(arguments.wait)
        player.audience.start_counting()
        player.play(bag.path, arguments.rate)
        count = bag.topics[imu].count
        remedy = "ros2 bag play does not wait for it, so lower the rate or use player:=so3_filter"
        _report(count, imu, bag.notes, player.audience.losses(count), remedy)


def _publish_static(audience: "Audience", transforms: Sequence[Any]) -> None:
    if not audience.publish_static(transforms):
        warn("tf2_msgs is missing, so /tf_static is not played: give the node mounting_rpy and mounting_xyz")


def _report(count: int, topic: str, notes: Sequence[str], losses: Sequence[str], remedy: str) -> None:
    for note in notes:
        warn(note)
    print(f"played {count} IMU samples from {topic}")
    if losses:
        raise InputError(f"{'; '.join(losses)}: {remedy}")


def _in_launch_terms(message: str) -> str:
    """With the launch arguments' names in place of our flags."""
    message = re.sub(r"--(imu|mag)-topic", r"bag_\1_topic", message)
    message = re.sub(r"--set (\w+)= goes without", r"remove \1 there", message)
    return re.sub(r"--(\w+)-topic", r"\1_topic", message).replace(", or pass --wait 0", "")
