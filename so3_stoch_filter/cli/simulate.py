"""Publish a simulated IMU on imu/data_raw and imu/mag, and its true orientation on imu/truth."""

import argparse
import os

from .. import simulation
from ..errors import InputError
from .isolation import require_obedient, stay_on_loopback
from .options import add_aid_topics, add_wait, flagged_topics, positive, warn

_MAX_SAMPLES = 2_000_000  # the whole run is made in advance
_REST = 2.5  # s before it sets off


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--motion",
        choices=[*simulation.MOTIONS, "paper"],
        default="tumble",
        help="how the sensor moves (default: tumble)",
    )
    parser.add_argument("--duration", type=positive, default=600.0, metavar="S", help="seconds to run (default: 600)")
    parser.add_argument("--rate", type=positive, default=100.0, metavar="HZ", help="samples per second (default: 100)")
    parser.add_argument("--seed", type=int, default=0, help="the random seed (default: 0)")
    parser.add_argument("--no-mag", action="store_true", help="leave the magnetometer out")
    parser.add_argument("--network", action="store_true", help="publish beyond this machine, where a robot may hear it")
    add_aid_topics(parser, "also publish")
    add_wait(parser)


def run(arguments: argparse.Namespace) -> int:
    if not arguments.network and (note := stay_on_loopback(os.environ)):
        warn(f"{note} (--network keeps your settings)")
    from ..ros.player.player import Player
    from ..ros.session import middleware, ros_session
    from ..ros.simulated import AID_KINDS, simulated_events

    if not arguments.network:
        require_obedient(middleware())
    if not 2 <= arguments.duration * arguments.rate <= _MAX_SAMPLES:
        raise InputError(f"--duration times --rate must be from 2 to {_MAX_SAMPLES} samples")
    topics = flagged_topics(arguments)
    if len(set(topics.values())) < len(topics):
        raise InputError("each simulated aiding input needs a topic of its own")
    if arguments.motion == "paper" and topics:
        raise InputError("the paper's scenario has no velocity or heading to publish: choose another --motion")
    route = (arguments.motion, arguments.seed, arguments.rate, arguments.duration, _REST)
    if arguments.motion == "paper":
        motion = simulation.paper(arguments.seed, arguments.rate, arguments.duration)
    else:
        motion = simulation.simulate(*route)
    aids = simulation.aids(*route) if topics else {}
    with ros_session(arguments.ros):
        player = Player("so3_simulator", with_truth=True)
        for name, topic in topics.items():
            player.add_aid(name, topic, AID_KINDS[name])
        player.wait_for_listener(arguments.wait)
        player.play(simulated_events(motion, not arguments.no_mag, aids))
        player.close()
    return 0
