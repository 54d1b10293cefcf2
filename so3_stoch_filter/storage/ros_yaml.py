"""Where ROS's own parser, rcl_yaml_param_parser, reads YAML otherwise than PyYAML, or refuses it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import yaml

KEY = "ros__parameters"

_WORDS = {True: ("y", "yes", "true", "on"), False: ("n", "no", "false", "off")}
_BOOLEANS = {form(word): truth for truth in _WORDS for word in _WORDS[truth] for form in (str, str.title, str.upper)}
_INTEGERS = {16: "0[xX][0-9a-fA-F]+", 8: "0[0-7]*", 10: "[1-9][0-9]*"}  # by base, as in C
_NODE_NAME = re.compile(r"(/(\*\*?|[A-Za-z_]\w*))+", re.ASCII)


def value(node: yaml.Node) -> Any:
    """What a ROS node is given. None for a mapping, whose entries are parameters of their own."""
    if not isinstance(node, yaml.ScalarNode):
        return [value(item) for item in node.value] if isinstance(node, yaml.SequenceNode) else None
    text = node.value
    if node.style in ("'", '"'):
        return text
    if text in _BOOLEANS:
        return _BOOLEANS[text]
    for base, digits in _INTEGERS.items():
        if re.fullmatch(f"[-+]?{digits}", text):
            return int(text, base) if len(text) < 19 else _float(text)
    return _float(text)


def _float(text: str) -> float | str:
    if text.isascii() and "_" not in text:
        with suppress(ValueError):
            return float(re.sub(r"\.(?=inf$|nan$)", "", text.lower()))
    return text


def refusals(data: bytes, root: yaml.Node) -> Iterator[str]:
    """Why ROS would not load the file that has these bytes, and this tree once they are decoded."""
    try:
        aliases = [event for event in yaml.parse(data, yaml.SafeLoader) if isinstance(event, yaml.AliasEvent)]
    except yaml.YAMLError:
        yield "it is not UTF-8: save it as that"
        return
    if aliases:
        yield f"{_line(aliases[0])} has an alias: write the value out"
    else:
        yield from _in_names(root, "")


def _line(item: Any) -> str:
    """Of a node or an event."""
    return f"line {item.start_mark.line + 1}"


def _in_names(node: yaml.Node, name: str) -> Iterator[str]:
    if not isinstance(node, yaml.MappingNode):
        yield f"{_line(node)} has a value outside '{KEY}': remove it"
        return
    for key, inner in node.value:
        if key.value != KEY:
            yield from _in_names(inner, f"{name}/{str(key.value).strip('/')}")
        elif not _NODE_NAME.fullmatch(name):
            yield f"{_line(key)} has no valid node name above it: key it '/**'"
        elif not isinstance(inner, yaml.MappingNode):
            yield f"{_line(key)} has no parameters under it: remove the section"
        else:
            yield from _in_parameters(inner)


def _in_parameters(node: yaml.Node) -> Iterator[str]:
    if isinstance(node, yaml.MappingNode):
        for _, inner in node.value:
            yield from _in_parameters(inner)
    elif isinstance(node, yaml.ScalarNode):
        if not (node.value or node.style):
            yield f"{_line(node)} has no value: give one, or remove the line"
    elif not node.value:  # rcl lets it pass, but rclpy cannot declare it
        yield f"{_line(node)} has an empty list: remove the line"
    elif not all(isinstance(item, yaml.ScalarNode) for item in node.value):
        yield f"{_line(node)} has a nested list: write one flat list"
    elif len(kinds := {type(item) for item in value(node)}) > 1:
        remedy = "give every number a decimal point" if kinds == {int, float} else "put its text in quotes"
        yield f"{_line(node)} has a list of mixed types: {remedy}"
