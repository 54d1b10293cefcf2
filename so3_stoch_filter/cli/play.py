"""Publish a ROS 1 or ROS 2 bag's IMU on imu/data_raw, its magnetometer on imu/mag, /clock, and its aiding topics."""

import argparse
import math
from itertools import takewhile
from pathlib import Path

from .options import add_aid_topics, add_settings, add_topics, add_wait, all_topics, positive, settings_from, warn


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG")
    add_topics(parser)
    add_aid_topics(parser, "also play")
    add_settings(parser)
    parser.add_argument("--rate", type=positive, default=1.0, metavar="FACTOR", help="speed, 1 being real time")
    parser.add_argument("--duration", type=positive, default=math.inf, metavar="S", help="play only this much of it")
    parser.add_argument("--loop", action="store_true")
    add_wait(parser)


def run(arguments: argparse.Namespace) -> int:
    from ..recordings.bags.reader import Bag
    from ..ros.player import Event, Player
    from ..ros.session import ros_session

    settings_from(arguments)  # only to refuse a misspelt name
    topics = all_topics(arguments)
    with Bag(arguments.bag, arguments.imu_topic, topics) as bag, ros_session(arguments.ros):
        player = Player("so3_player", with_clock=True)
        for name, kind in bag.aid_kinds().items():
            player.add_aid(name, topics[name], kind)
        if bag.aids() and not player.publish_static(bag.static_transforms()):
            warn("tf2_msgs is missing, so /tf_static is not played: give the node mounting_rpy and mounting_xyz")
        player.wait_for_listener(arguments.wait)
        while True:
            events = (Event(time_ns, topic, message) for time_ns, topic, message in bag.messages())
            count = player.play(
                takewhile(lambda event: event.time_ns - bag.start_ns <= arguments.duration * 1e9, events),
                arguments.rate,
            )
            if not (arguments.loop and count):
                break
        player.close()
        for note in bag.notes():
            warn(note)
    print(f"played {count} IMU samples from {bag.imu_topic}")
    return 0
