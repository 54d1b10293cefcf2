"""Runs the node. This is the only module that uses anything private to rclpy.

The stock executor builds a wait set, a task and a coroutine for every message, which costs several
times the filter. So the main thread waits on the IMU alone and polls the magnetometer and the
clock when it needs them, while a stock executor in a second thread sleeps until a service or the
diagnostics timer is due. Where the private calls are not as expected, that executor does it all.
"""

import os
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.subscription import Subscription

from .inputs import QUEUE_DEPTH

if TYPE_CHECKING:
    from .node import FilterNode

_WAKE_TIME = 0.1  # s after which an idle loop looks for a signal


class _Polled(ReentrantCallbackGroup):  # type: ignore[misc]
    """Hides its subscriptions from executors."""

    def can_execute(self, entity: object) -> bool:
        return not isinstance(entity, Subscription)


def spin(node: "FilterNode", running: Callable[[], bool]) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        wait = _waiter(node)
    except (ImportError, AttributeError, TypeError) as error:
        node.get_logger().info(f"using the stock executor, which costs more CPU ({error})")
        while running():
            executor.spin_once(_WAKE_TIME)
        return

    polled, finished = _Polled(), threading.Event()
    node.imu.subscription.callback_group = node.field.subscription.callback_group = polled
    node.poll_fields = lambda: _poll(node.field.subscription)
    node.poll_clock = lambda: _poll_clock(node, polled)
    node.poll_clock()

    def keep_house() -> None:
        while not finished.is_set():
            executor.spin_once()

    housekeeper = threading.Thread(target=keep_house, name="housekeeping")
    housekeeper.start()
    try:
        while running() and housekeeper.is_alive():
            wait()
            _drain_imu(node)
    finally:
        stopped_early = not housekeeper.is_alive()
        finished.set()
        executor.create_task(lambda: None)  # a bare wake-up would not end `spin_once`
        housekeeper.join()
    if stopped_early:
        raise RuntimeError("the services and diagnostics stopped, as shown above")


def _waiter(node: "FilterNode") -> Callable[[], None]:
    """Makes every private call once, so that a changed rclpy fails here and not under way."""
    if os.environ.get("SO3_STOCK_EXECUTOR"):
        raise ImportError("SO3_STOCK_EXECUTOR is set")
    from rclpy.impl.implementation_singleton import rclpy_implementation

    wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, node.context.handle)
    handle = node.imu.subscription.handle

    def wait(nanoseconds: int = int(_WAKE_TIME * 1e9)) -> None:
        wait_set.clear_entities()
        wait_set.add_subscription(handle)
        wait_set.wait(nanoseconds)

    wait(0)
    _poll(node.field.subscription)
    return wait


def _drain_imu(node: "FilterNode") -> None:
    subscription = node.imu.subscription
    take, depth = subscription.handle.take_message, subscription.qos_profile.depth
    for count in range(max(depth, QUEUE_DEPTH)):
        taken = take(subscription.msg_type, True)
        if taken is not None or count == 0:
            node.poll_fields()
        if taken is None:
            return
        node.on_imu(taken[0], taken[1].get("received_timestamp") or time.time_ns())
    node.note_full_queue()


def _poll(subscription: Any) -> None:
    for _ in range(max(subscription.qos_profile.depth, 1)):  # bounded, however fast they come
        if (taken := subscription.handle.take_message(subscription.msg_type, subscription.raw)) is None:
            return
        subscription.callback(taken[0])


def _poll_clock(node: "FilterNode", polled: _Polled) -> None:
    """rclpy subscribes to /clock whenever use_sim_time turns on, and would wake for every tick."""
    for subscription in list(node.subscriptions):
        if subscription.topic == "/clock":
            subscription.callback_group = polled
            _poll(subscription)
