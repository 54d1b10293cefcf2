"""The options that several commands share."""

import argparse
import math
import sys
import warnings
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..messages.side_inputs import FLAGGED_AIDS, SIDE_INPUTS, VECTOR_INPUTS, AidInput, SideInput
from ..settings import NO_COUNTERPART, SPECS, VECTOR_PARAMETERS, Settings, UnprovenGains, gains_caveat, name_complaint
from ..storage import parameter_file, precedence

_AIDS = {
    "odometry": "the robot's odometry",
    "velocity": "the GNSS velocity",
    "heading": "the robot's heading",
    "fix": "the GNSS position",
}


def positive(text: str) -> float:
    if not (value := not_negative(text)) > 0.0:
        raise argparse.ArgumentTypeError(f"{text} is not positive")
    return value


def not_negative(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0.0 <= value < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a finite number of at least 0")
    return value


def add_topics(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--imu-topic", metavar="TOPIC", default="", help="the bag's Imu topic, if it has several")
    parser.add_argument(
        "--mag-topic", metavar="TOPIC", default="", help="the bag's MagneticField topic, if it has several"
    )
    parser.add_argument(
        "--accel-topic", metavar="TOPIC", default="", help="the accelerometer's Imu topic, if it is not the gyro's"
    )


def add_aid_topics(parser: argparse.ArgumentParser, lead: str = "aid the filter with") -> None:
    for side in FLAGGED_AIDS:
        parser.add_argument(side.flag, metavar="TOPIC", default="", help=f"{lead} {_AIDS[side.name]} on this topic")


def _offered_inputs(arguments: argparse.Namespace) -> list[SideInput | AidInput]:
    """Those that this command has flags for."""
    return [side for side in (*SIDE_INPUTS, *FLAGGED_AIDS) if f"{side.name}_topic" in arguments]


def flagged_topics(arguments: argparse.Namespace) -> dict[str, str]:
    """The side inputs' topics that flags name, by the input's name."""
    sides = _offered_inputs(arguments)
    return {side.name: topic for side in sides if (topic := getattr(arguments, f"{side.name}_topic"))}


def parameter_topics(arguments: argparse.Namespace) -> dict[str, str]:
    """Those that the node's parameters name."""
    given, sides = _given_parameters(arguments), _offered_inputs(arguments)
    named = {side.name: given.get(side.parameter) for side in sides if side.parameter}
    if any(side in FLAGGED_AIDS for side in sides):
        vectors = Settings(**{name: given[name] for name in VECTOR_PARAMETERS if name in given})
        named |= {side.name: side.topic_in(vectors) for side in VECTOR_INPUTS}
    return {name: topic for name, topic in named.items() if topic}


def all_topics(arguments: argparse.Namespace) -> dict[str, str]:
    """A flag wins over a parameter."""
    return parameter_topics(arguments) | flagged_topics(arguments)


def add_wait(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--wait",
        type=not_negative,
        default=30.0,
        metavar="S",
        help="seconds to wait for a subscriber (default: 30; 0 starts at once)",
    )


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--params",
        type=Path,
        action="append",
        default=[],
        metavar="FILE.yaml",
        help="a parameter file of the node; may be repeated, and the last wins",
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="set one parameter; overrides the files"
    )


def _sections(arguments: argparse.Namespace) -> list[parameter_file.Section]:
    return [section for path in arguments.params for section in parameter_file.our_sections(path)]


def _warn_where_ros_differs(arguments: argparse.Namespace) -> None:
    sections = _sections(arguments)
    refused = filter(None, map(parameter_file.ros_refusal, arguments.params))
    misread = [text for section in sections for text in section.misread]
    for text in (*refused, *misread, *precedence.overruled(sections, precedence.as_ros_merges(sections))):
        warn(text)


def _given_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    given = parameter_file.merged(_sections(arguments))
    for assignment in arguments.set:
        name, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not '{assignment}'")
        name = name.removesuffix(":")  # as typed after ROS's -p, too
        is_text = name in SPECS and isinstance(SPECS[name].default, str)
        given[name] = text.strip("'\"") if is_text else parameter_file.parse_value(name, text, f"--set {name}")
    return given


def settings_from(arguments: argparse.Namespace) -> Settings:
    given = _given_parameters(arguments)
    for name in given:
        if name in NO_COUNTERPART:
            warn(name_complaint(name))
        elif complaint := name_complaint(name):
            raise InputError(complaint)
    warnings.simplefilter("ignore", UnprovenGains)
    settings = Settings(**{name: value for name, value in given.items() if name in SPECS})
    if caveat := gains_caveat(settings):
        warn(caveat)
    _warn_where_ros_differs(arguments)
    return settings


def changed(settings: Settings) -> dict[str, Any]:
    """The parameters that are not at their defaults."""
    return {name: value for name, spec in SPECS.items() if (value := getattr(settings, name)) != spec.default}


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)
