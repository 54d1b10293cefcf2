"""Runs the node. This is the only module that uses anything private to rclpy.

The stock executor builds a wait set, a task and a coroutine for every message, which costs several
times the filter. So the main thread waits on the IMU alone and polls the magnetometer and the
clock when it needs them, while a stock executor in a second thread sleeps until a service or the
diagnostics timer is due. Where the private calls are not as expected, that executor does it all.
"""

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor

from .inputs import QUEUE_DEPTH

if TYPE_CHECKING:
    from .node import FilterNode

_LEAST_BACKLOG = 10  # messages in a row that mean overload, however short the queue
_FRESH_NS = 1_000_000  # a message younger than this has not been queueing
_SWITCH_TIME = 0.0002  # s for which the second thread may keep a sample waiting; Python's default is 0.005
_WAKE_TIME = 0.1  # s after which an idle loop looks for a signal


class _Polled(ReentrantCallbackGroup):  # type: ignore[misc]
    """Hides subscriptions from executors."""

    def can_execute(self, entity: object) -> bool:
        return False

    def hide(self, subscription: Any) -> None:
        # Its event handlers too: under Fast DDS they wake an executor for as long as a message waits.
        for entity in (subscription, *subscription.event_handlers):
            entity.callback_group = self


def spin(node: "FilterNode", running: Callable[[], bool]) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        wait = _waiter(node)
        node.outputs.use_shortcut(lambda publisher: publisher.handle.publish_raw)
    except (ImportError, AttributeError, TypeError) as error:
        node.get_logger().info(f"using the stock executor, which costs more CPU ({error})")
        while running():
            executor.spin_once(_WAKE_TIME)
        return

    polled, finished = _Polled(), threading.Event()
    polled.hide(node.imu.subscription)
    polled.hide(node.field.subscription)
    node.poll_fields, drain = _poller(node.field.subscription), _drainer(node)
    node.poll_clock = lambda: _poll_clock(node, polled)
    node.poll_clock()

    def keep_house() -> None:
        while not finished.is_set():
            executor.spin_once()

    sys.setswitchinterval(_SWITCH_TIME)
    _calm_dds_timers()
    housekeeper = threading.Thread(target=keep_house, name="housekeeping")
    housekeeper.start()
    try:
        while running() and housekeeper.is_alive():
            wait()
            drain()
    finally:
        stopped_early = not housekeeper.is_alive()
        finished.set()
        executor.create_task(lambda: None)  # a bare wake-up would not end `spin_once`
        housekeeper.join()
    if stopped_early:
        raise RuntimeError("the services and diagnostics stopped, as shown above")


def _calm_dds_timers() -> None:
    """Every reliable publish wakes Fast DDS's timer thread. As a batch task it does not interrupt ours."""
    with suppress(OSError):
        for task in Path("/proc/self/task").iterdir():
            thread = int(task.name)
            if (task / "comm").read_text().startswith("dds.ev") and os.sched_getscheduler(thread) == os.SCHED_OTHER:
                os.sched_setscheduler(thread, os.SCHED_BATCH, os.sched_param(0))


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
    _poller(node.field.subscription)()
    return wait


def _drainer(node: "FilterNode") -> Callable[[], None]:
    subscription, on_imu = node.imu.subscription, node.on_imu
    take, kind = subscription.handle.take_message, subscription.msg_type
    depth = subscription.qos_profile.depth
    queue = range(max(depth, _LEAST_BACKLOG) if depth else QUEUE_DEPTH)

    def drain() -> None:
        for _ in queue:
            if (taken := take(kind, True)) is None:
                node.poll_fields()
                return
            now, arrival = time.time_ns(), taken[1].get("received_timestamp")  # not every middleware tells
            on_imu(taken[0], arrival or now)
            if arrival and now - arrival < _FRESH_NS:  # then no queue is behind it, and asking would only cost
                return
        node.note_full_queue()

    return drain


def _poller(subscription: Any) -> Callable[[], None]:
    """Hands on the waiting messages, until there are none or the callback returns True."""
    take, kind, raw = subscription.handle.take_message, subscription.msg_type, subscription.raw
    callback, queue = subscription.callback, range(max(subscription.qos_profile.depth, QUEUE_DEPTH))

    def poll() -> None:
        for _ in queue:  # bounded, however fast they come
            if (taken := take(kind, raw)) is None or callback(taken[0]):
                return

    return poll


def _poll_clock(node: "FilterNode", polled: _Polled) -> None:
    """rclpy subscribes to /clock whenever use_sim_time turns on, and would wake for every tick."""
    for subscription in list(node.subscriptions):
        if subscription.topic == "/clock":
            polled.hide(subscription)
            _poller(subscription)()
