"""What the launch files share.

Each checks its arguments and makes all its actions before the first process starts, since launch
does not stop a process that was still starting when an error came.
"""

import argparse
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from ..errors import InputError
from ..settings import SPECS, VECTOR_PARAMETERS, Settings
from ..storage import parameter_file
from .options import positive

PACKAGE = "so3_stoch_filter"
INPUT_TOPICS = {"imu_topic": "imu/data_raw", "mag_topic": "imu/mag"}
# Topics that are parameters of the node, and off unless given.
OPTIONAL_TOPICS = {
    "accel_topic": "an Imu topic that carries the accelerometer apart from the gyro",
    "odometry_topic": "the base's own velocity and yaw rate, to aid the filter",
    "velocity_topic": "a receiver's velocity in the world, to aid the filter",
    "heading_topic": "the base's heading, from two antennas or a map, to aid the filter",
    "fix_topic": "a receiver's NavSatFix, to aid the filter",
}

_TOPICS = INPUT_TOPICS | {"output_topic": "imu/data"}
_FILTER_ARGUMENTS = {
    "params_file": ("", "the node's parameter file"),
    "so3_params_file": ("", "the same, for a launch file that has a params_file of its own. It wins"),
    "name": ("so3_filter", "the node's name"),
    "namespace": ("", "the node's namespace"),
    "namespaced_tf": ("false", "true to use tf and tf_static in the namespace, in place of /tf and /tf_static"),
    "filter": ("", "stratonovich, ito or deterministic"),
    "use_sim_time": ("", "true to follow /clock"),
    **{argument: (topic, f"replaces {topic}") for argument, topic in _TOPICS.items()},
    **{argument: ("", text) for argument, text in OPTIONAL_TOPICS.items()},
    **{name: ("", f"a list in brackets. {SPECS[name].meaning}") for name in VECTOR_PARAMETERS},
}
_BOOLEANS = {"true": True, "1": True, "false": False, "0": False}  # as launch's conditions read them

Given = Mapping[str, str]
"""The launch arguments' values."""


def describe(start: Callable[[Given], list[Any]], *own_arguments: Any) -> Any:
    """With the filter's arguments too, all in a scope that ends with the file."""
    arguments = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in _FILTER_ARGUMENTS.items()
    ]
    starter = OpaqueFunction(function=lambda context: _started(start, dict(context.launch_configurations)))
    return LaunchDescription([GroupAction([*own_arguments, *arguments, starter])])


def _started(start: Callable[[Given], list[Any]], given: Given) -> list[Any]:
    """An included file gets every argument of its parent, so `params_file` may be Nav2's or another's."""
    path = params_file(given)
    try:
        stored = stored_parameters(given)
    except InputError:  # ROS has the last word on what it can read
        return start(given)
    if not path or parameter_file.is_ours(stored) or (stored and len(parameter_file.sections(path)) == 1):
        return start(given)
    advice = (
        f"{path} has no parameters for {_node_name(given)}. If it is meant for that node, key it '/**'. "
        "If it is the params_file of the launch file that includes this one, give the filter's as so3_params_file"
    )
    without = {} if stored else {"params_file": "", "so3_params_file": ""}
    return [LogInfo(msg=advice), *start({**given, **without})]


def _node_name(given: Given) -> str:
    return Path("/", given.get("ros_namespace", ""), given["namespace"], given["name"]).as_posix()


def is_true(given: Given, name: str) -> bool:
    if (value := _BOOLEANS.get(given[name].lower())) is None:
        raise InputError(f"{name} must be true or false, not '{given[name]}'")
    return value


def require_positive(given: Given, name: str) -> None:
    try:
        positive(given[name])
    except argparse.ArgumentTypeError:
        raise InputError(f"{name} must be a positive number, not '{given[name]}'") from None


def params_file(given: Given) -> Path | None:
    name = "so3_params_file" if given["so3_params_file"] else "params_file"
    if not given[name]:
        return None
    if not (path := Path(given[name]).expanduser()).is_file():  # launch_ros would run on the defaults
        raise InputError(f"{name} {path} does not exist")
    return path


def stored_parameters(given: Given) -> dict[str, Any]:
    """What the parameter file holds for this node."""
    sections = parameter_file.sections(path) if (path := params_file(given)) else {}
    applying = [each for pattern, each in sections.items() if parameter_file.applies(pattern, _node_name(given))]
    return {name: value for each in applying for name, value in each.items()}


def vector_parameters(given: Given) -> dict[str, list[Any]]:
    """Checked together, with an argument winning over the parameter file."""
    stored = stored_parameters(given)
    values: dict[str, Any] = {
        name: parameter_file.parse_value(name, f"[{given[name].strip('[] ')}]", name)
        if given[name]
        else stored.get(name)
        for name in VECTOR_PARAMETERS
    }
    settings = Settings(**values)
    return {name: list(value) for name in VECTOR_PARAMETERS if (value := getattr(settings, name))}


def tf_remappings(given: Given) -> list[tuple[str, str]]:
    return [("/tf", "tf"), ("/tf_static", "tf_static")] if is_true(given, "namespaced_tf") else []


def on_exit(what: str, *, end_ends_all: bool = False, failure_ends_all: bool = True) -> Callable[[Any, Any], Any]:
    """Launch by itself exits with 0, however its processes end."""

    def handle(event: Any, context: Any) -> Any:
        if context.is_shutdown:
            return None
        if event.returncode:  # unlike an exception, this sets the exit code and leaves the other processes alone
            context.asyncio_loop.call_exception_handler({"message": f"{what} failed: the cause is shown above"})
        ends_all = failure_ends_all if event.returncode else end_ends_all
        return Shutdown(reason=f"{what} has ended") if ends_all else None

    return handle


def filter_node(given: Given, *, required: bool, environment: Mapping[str, str] | None = None) -> Any:
    """Unless it is `required`, the rest of a robot's launch goes on without it."""
    if given["filter"]:
        Settings(filter=given["filter"])  # only to refuse a misspelt one
    parameters: list[Any] = [str(path)] if (path := params_file(given)) else []
    parameters += [{name: given[name]} for name in ("filter", *OPTIONAL_TOPICS) if given[name]]
    if any(given[name] for name in VECTOR_PARAMETERS):
        parameters.append(vector_parameters(given))
    if given["use_sim_time"]:
        parameters.append({"use_sim_time": is_true(given, "use_sim_time")})
    return Node(
        package=PACKAGE,
        executable="so3_filter_node",
        name=given["name"],
        namespace=given["namespace"],
        parameters=parameters,
        remappings=[(topic, given[argument]) for argument, topic in _TOPICS.items()] + tf_remappings(given),
        env=environment,
        output="screen",
        on_exit=on_exit("the filter node", end_ends_all=required, failure_ends_all=required),
    )


def source_node(given: Given, what: str, words: Sequence[str], environment: Mapping[str, str] | None = None) -> Any:
    """A command of so3_filter that feeds the node. The launch ends with it."""
    return Node(
        package=PACKAGE,
        executable="so3_filter",
        namespace=given["namespace"],
        arguments=list(words),
        remappings=[(topic, given[argument]) for argument, topic in INPUT_TOPICS.items()] + tf_remappings(given),
        env=environment,
        output="screen",
        on_exit=on_exit(what, end_ends_all=True),
    )
