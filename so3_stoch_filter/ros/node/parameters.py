"""Declares `Settings` as ROS parameters, and turns changes into new settings."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from ...errors import InputError
from ...settings import SPECS, Settings, Spec, UnprovenGains, gains_caveat, name_complaint
from ...storage import parameter_file, precedence
from ...storage.parameter_file import Section


def declare(node: Node, arguments: Sequence[str]) -> Settings:
    """The node must have declared its overrides automatically, which is how we learn their names."""
    warnings.simplefilter("ignore", UnprovenGains)  # it goes to the log instead
    given = {name: parameter.value for name, parameter in node.get_parameters_by_prefix("").items()}
    sources, name = list(_sources(arguments)), node.get_fully_qualified_name()
    applied = [each for source in sources for each in source if parameter_file.applies(each.pattern, name)]
    ignored = [*_misaddressed(sources, name), *precedence.overruled(applied, given)]
    for complaint in filter(None, [*map(name_complaint, given), *ignored]):
        node.get_logger().warning(complaint)
    ours = {name: value for name, value in given.items() if name in SPECS}
    try:
        settings = Settings(**ours)
    except ValueError as error:
        raise InputError(f"bad parameter: {error}") from None
    for name in ours:
        node.undeclare_parameter(name)
    declarations = [(name, _to_ros(getattr(settings, name)), _describe(spec)) for name, spec in SPECS.items()]
    node.declare_parameters("", declarations, ignore_override=True)
    if caveat := gains_caveat(settings):
        node.get_logger().warning(caveat)
    return settings


def follow_changes(node: Node, current: Callable[[], Settings], apply: Callable[[Settings], None]) -> None:
    def on_set(parameters: list[Parameter]) -> SetParametersResult:
        changes = {each.name: each.value for each in parameters if each.name in SPECS}
        if not changes:
            return SetParametersResult(successful=True)
        try:
            settings = replace(current(), **changes)
        except ValueError as error:
            return SetParametersResult(successful=False, reason=str(error))
        if (caveat := gains_caveat(settings)) and caveat != gains_caveat(current()):
            node.get_logger().warning(caveat)
        apply(settings)
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)
    if hasattr(node, "add_pre_set_parameters_callback"):  # Humble keeps the integer, to no harm
        node.add_pre_set_parameters_callback(lambda parameters: [_as_float(each) for each in parameters])


def _as_float(parameter: Parameter) -> Parameter:
    if parameter.name in SPECS and SPECS[parameter.name].limits:
        if parameter.type_ == Parameter.Type.INTEGER:
            return Parameter(parameter.name, value=float(parameter.value))
        if parameter.type_ == Parameter.Type.INTEGER_ARRAY:
            return Parameter(parameter.name, value=[float(item) for item in parameter.value])
    return parameter


def _to_ros(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _describe(spec: Spec) -> ParameterDescriptor:
    """Dynamically typed, or ROS would refuse 1 for 1.0 before `Settings` saw it."""
    descriptor = ParameterDescriptor(dynamic_typing=True, read_only=not spec.live, additional_constraints=spec.allowed)
    descriptor.description = f"{spec.meaning} Unit: {spec.unit}." if spec.unit else spec.meaning
    if spec.limits and not (spec.length or spec.example):
        descriptor.floating_point_range = [FloatingPointRange(from_value=spec.limits[0], to_value=spec.limits[1])]
    return descriptor


def refusals(arguments: Sequence[str]) -> Iterator[str]:
    """Why ROS cannot load a parameter file, with the remedy that its own message lacks."""
    for flag, word in pairwise(arguments):
        with suppress(InputError, OSError):
            if flag == "--params-file" and (refusal := parameter_file.ros_refusal(Path(word))):
                yield refusal


def _sources(arguments: Sequence[str]) -> Iterator[list[Section]]:
    """The sections of each parameter file, and the one that each -p amounts to, in order."""
    for flag, word in pairwise(arguments):
        with suppress(InputError, OSError):  # ROS has accepted it, and that is what counts
            if flag == "--params-file":
                yield parameter_file.all_sections(Path(word))
            elif flag in ("-p", "--param"):
                target, _, text = word.partition(":=")
                key, _, name = target.rpartition(":")
                yield [Section(f"{flag} {target}", key or "/**", {name: parameter_file.parse_value(name, text, flag)})]


def _misaddressed(sources: Sequence[list[Section]], name: str) -> Iterator[str]:
    """ROS skips, without a word, a parameter file that is keyed to another node's name."""
    for found in sources:
        keys = [each.pattern for each in found if parameter_file.is_ours(each.values) or len(found) == 1]
        if keys and not any(parameter_file.applies(key, name) for key in keys):
            cause = f"it is keyed to {', '.join(keys)} and this node is {name}"
            yield f"{found[0].source} is ignored: {cause}: key it '/**', or rename the node"
