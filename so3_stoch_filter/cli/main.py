"""The executable so3_filter."""

import argparse
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from .. import __version__
from .encoding import print_stand_ins, restart_in_utf8
from .process import USER_ERRORS, explain, limit_threads

_COMMANDS = {
    "demo": "see the node track a simulated IMU, or a bag",
    "simulate": "publish a simulated IMU and its true orientation",
    "play": "publish a bag's IMU and magnetometer, and /clock",
    "run": "filter recordings into CSV files or bags, without ROS",
    "check": "say what is wrong with the sensor in a recording",
    "calibrate": "calibrate the magnetometer and the accelerometer from a recording",
}
_WITH_ROS_ARGUMENTS = ("simulate", "play")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:
        restart_in_utf8()
    print_stand_ins()
    limit_threads()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it cleans up as Ctrl-C does
    words = list(sys.argv[1:] if argv is None else argv)
    split = words.index("--ros-args") if "--ros-args" in words and words[0] in _WITH_ROS_ARGUMENTS else len(words)
    parser = _Parser(prog="so3_filter", description="Attitude from an IMU, by stochastic filters on SO(3).")
    parser.add_argument("--version", action="version", version=f"so3_filter {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    parsers = {name: commands.add_parser(name, help=summary) for name, summary in _COMMANDS.items()}
    try:
        if words and words[0] in _COMMANDS:  # only the chosen command is loaded, with what it needs
            command = import_module(f".{words[0]}", __package__)
            parsers[words[0]].description = command.__doc__
            command.configure(parsers[words[0]])
        arguments = parser.parse_args(words[:split])
        arguments.ros = words[split:]
        return int(command.run(arguments))
    except USER_ERRORS as error:
        print(f"so3_filter: {explain(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 0 if words[0] in _WITH_ROS_ARGUMENTS else 130


if __name__ == "__main__":
    sys.exit(main())
