"""Starts so3_filter_node, runs it, and ends it."""

import gc
from collections.abc import Callable, Sequence

from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node

from ...errors import InputError
from ...storage.parameter_file import NODE_NAME
from ..session import ros_session
from . import parameters


def run(arguments: Sequence[str], running: Callable[[], bool]) -> None:
    with ros_session(arguments):
        try:
            bare = _bare_node(arguments)
            from .node import FilterNode  # only now, so that DDS finds the other nodes while the filter loads

            node = FilterNode(bare, arguments)
        except (RuntimeError, InvalidTopicNameException) as error:  # rclpy's word for a bad name or QoS override
            raise InputError(" ".join(str(error).split())) from None
        gc.freeze()  # or each full collection would walk every import, and stall a sample
        gc.enable()
        try:
            node.spin(running)
        finally:
            node.close()


def _bare_node(arguments: Sequence[str]) -> Node:
    try:
        return Node(NODE_NAME, automatically_declare_parameters_from_overrides=True)
    except ValueError as error:  # which names no file and no parameter
        raise InputError(next(parameters.refusals(arguments), str(error))) from None
