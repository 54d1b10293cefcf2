"""Runs a node. This is the only module that uses anything private to rclpy.

The stock executor builds a wait set, a task and a coroutine for every message, which costs several
times the filter. So the main thread waits on the IMU alone and polls the side inputs and the
clock when it needs them, while a stock executor in a second thread sleeps until a service or the
diagnostics timer is due. Where the private calls are not as expected, that executor does it all.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from ..inputs import QUEUE_DEPTH

OnSample = Callable[[bytes, int], None]
"""Takes an IMU message and its time of arrival in ns."""
UseShortcut = Callable[[Callable[[Any], Callable[[bytes], None]]], None]
"""Takes what gives a publisher's fastest way to send bytes."""

_LEAST_BACKLOG = 10  # messages in a row that mean overload, however short the queue
_FRESH_NS = 1_000_000  # a message younger than this has not been queueing
_TRUST_NS = 200_000_000  # for which that is believed: Cyclone DDS dates a message's arrival to when it is taken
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


class Spinner:
    """Delivers a node's messages. Under the stock executor, polling does nothing."""

    def __init__(self, node: Node, imu: Any, sides: Sequence[Any]) -> None:
        """`imu` and `sides` are raw subscriptions of the node."""
        self.polls = False
        self.overloaded = False  # set when the IMU's queue was full; its reader clears it
        self._node, self._imu, self._sides = node, imu, sides
        self._polled = _Polled()
        self._pollers: list[Callable[[], None]] = []

    def poll_sides(self) -> None:
        for poll in self._pollers:
            poll()

    def take_over(self, subscription: Any) -> Callable[[], None]:
        """For a subscription that is made under way, in a callback. Returns what polls it."""
        if not self.polls:
            return lambda: None
        self._polled.hide(subscription)
        return _poller(subscription)

    def poll_clock(self) -> None:
        """rclpy subscribes to /clock whenever use_sim_time turns on, and would wake for every tick."""
        for subscription in list(self._node.subscriptions) if self.polls else ():
            if subscription.topic == "/clock":
                self._polled.hide(subscription)
                _poller(subscription)()

    def spin(self, on_sample: OnSample, use_shortcut: UseShortcut, running: Callable[[], bool]) -> None:
        executor = SingleThreadedExecutor()
        executor.add_node(self._node)
        try:  # every private call is made once, so that a changed rclpy fails here and not under way
            wait = _waiter(self._node, self._imu)
            pollers = [_poller(subscription) for subscription in self._sides]
            for poll in pollers:
                poll()
            use_shortcut(lambda publisher: publisher.handle.publish_raw)
        except (ImportError, AttributeError, TypeError) as error:
            self._node.get_logger().info(f"using the stock executor, which costs more CPU ({error})")
            while running():
                executor.spin_once(_WAKE_TIME)
            return

        for subscription in (self._imu, *self._sides):
            self._polled.hide(subscription)
        self.polls, self._pollers = True, pollers
        self.poll_clock()
        _spin_in_two_threads(executor, wait, self._drainer(on_sample), running)

    def _drainer(self, on_sample: OnSample) -> Callable[[], None]:
        take, kind, depth = self._imu.handle.take_message, self._imu.msg_type, self._imu.qos_profile.depth
        queue = range(max(depth, _LEAST_BACKLOG) if depth else QUEUE_DEPTH)
        emptied = trusted_until = 0  # ns

        def drain() -> None:
            """Overload is a queue's worth of messages without once finding it empty."""
            nonlocal emptied, trusted_until
            now = 0
            for _ in queue:
                if (taken := take(kind, True)) is None:
                    if now:
                        emptied, trusted_until = now, now + _TRUST_NS
                    self.poll_sides()
                    return
                data, info = taken
                now, arrival = time.time_ns(), info.get("received_timestamp")  # not every middleware tells
                on_sample(data, arrival or now)
                if arrival and now - arrival < _FRESH_NS and emptied < now < trusted_until:
                    return  # no queue is behind it, and asking would only cost
            self.overloaded = True

        return drain


def _spin_in_two_threads(
    executor: SingleThreadedExecutor, wait: Callable[[], None], drain: Callable[[], None], running: Callable[[], bool]
) -> None:
    both_run = True  # cheaper to ask for every sample than a thread or an event

    def keep_house() -> None:
        nonlocal both_run
        try:
            while both_run:
                executor.spin_once()
        finally:
            both_run = False

    sys.setswitchinterval(_SWITCH_TIME)
    _calm_dds_timers()
    housekeeper = threading.Thread(target=keep_house, name="housekeeping")
    housekeeper.start()
    try:
        while both_run and running():
            wait()
            drain()
    finally:
        stopped_early, both_run = not both_run, False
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


def _waiter(node: Node, subscription: Any) -> Callable[[], None]:
    if os.environ.get("SO3_STOCK_EXECUTOR"):
        raise ImportError("SO3_STOCK_EXECUTOR is set")
    from rclpy.impl.implementation_singleton import rclpy_implementation

    wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, node.context.handle)
    handle = subscription.handle

    def wait(nanoseconds: int = int(_WAKE_TIME * 1e9)) -> None:
        wait_set.clear_entities()
        wait_set.add_subscription(handle)
        wait_set.wait(nanoseconds)

    wait(0)
    return wait


def _poller(subscription: Any) -> Callable[[], None]:
    """Hands on the waiting messages, until there are none or the callback returns True."""
    take, kind, raw = subscription.handle.take_message, subscription.msg_type, subscription.raw
    callback, queue = subscription.callback, range(max(subscription.qos_profile.depth, QUEUE_DEPTH))

    def poll() -> None:
        for _ in queue:  # bounded, however fast they come
            if (taken := take(kind, raw)) is None or callback(taken[0]):
                return

    return poll
