"""Starts and ends ROS in a process, and makes sure of a connection."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import rclpy
from rcl_interfaces.srv import ListParameters
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from ..errors import InputError

COUNT_SERVICE = "_samples_taken"
"""A hidden Trigger for players. The node's message is its count of IMU messages; success, that it sees a publisher."""


@contextmanager
def ros_session(arguments: Sequence[str]) -> Iterator[None]:
    """Signals stay the caller's, so that the context is still alive while the caller cleans up."""
    try:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(" ".join(str(error).split(", at /")[0].split())) from None
    try:
        yield
    finally:
        rclpy.try_shutdown()


def middleware() -> str:
    return str(rclpy.get_rmw_implementation_identifier())


def shake_hands(node: Node, other: str, patience: float) -> bool:
    """Finding another node does not mean that it has found us. Its answer does, for all our older topics."""
    client = node.create_client(ListParameters, f"{other}/list_parameters")
    answered = False
    if client.wait_for_service(patience):
        answer = client.call_async(ListParameters.Request())
        rclpy.spin_until_future_complete(node, answer, timeout_sec=patience)
        answered = answer.done()
    node.destroy_client(client)
    return answered
