"""so3_filter_node: wires the inputs, the filter, the outputs and the diagnostics together."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import Trigger

from ...core.express import Output
from ...core.stream import IMPLAUSIBLE
from ...engine.engine import Engine
from ...engine.status import Status
from ...engine.tuning import NO_PRIOR
from ...health.faults import MISLEADS_FIELD, NO_FORCE
from ...health.monitor import Health
from ...health.problems import Problem, problem
from ...messages import wire
from ...messages.frames import describe_mounting
from ...messages.late_inputs import LivePairing
from ...messages.side_inputs import ACCEL, AID_INPUTS, IMU_KIND, IMU_TOPIC, MAG, SIDE_INPUTS, SideInput
from ...settings import Settings
from ..inputs import Input
from ..session import COUNT_SERVICE
from . import parameters
from .aiding import Aiding
from .diagnostics import Diagnostics, filter_values
from .mounting import Mounting
from .outputs import Outputs
from .silence import Silence
from .spin import Spinner
from .warm_start import WarmStart


class FilterNode:
    """Samples may come on one thread and everything else on another. `_lock` keeps them apart."""

    def __init__(self, node: Node, arguments: Sequence[str]) -> None:
        self._node = node
        self._lock = threading.RLock()
        self._settings = parameters.declare(node, arguments)
        self._warm_start = WarmStart(node, self._settings) if self._settings.state_file else None
        self._engine = Engine(self._settings, self._warm_start.prior if self._warm_start else NO_PRIOR)
        self._health = Health()
        self._malformed_before = 0

        self.outputs = Outputs(node, self._settings)
        self._diagnostics = Diagnostics(node)
        self._mounting = Mounting(node, self._reconfigure)
        sides = [side for side in SIDE_INPUTS if side.topic_in(self._settings)]
        # In this order, so that the stock executor hands on a side input before the sample that came with it.
        self._sides = {
            side.name: Input(
                node,
                side.topic_in(self._settings),
                side.kind,
                side.size,
                self._side_taker(side.name),
                self._reconfigure,
            )
            for side in sides
        }
        self.field = self._sides[MAG.name]
        self.imu = Input(
            node, IMU_TOPIC, IMU_KIND, wire.IMU_SIZE, lambda data: self.on_imu(data, time.time_ns()), self._reconfigure
        )
        self._silence = Silence(node, self.imu)
        self._spinner = Spinner(node, self.imu.subscription, [each.subscription for each in self._sides.values()])
        aids = [side for side in AID_INPUTS if side.topic_in(self._settings)]
        self._pairing = LivePairing(self, self._spinner.poll_sides, sides, aids)
        self._aiding = (
            Aiding(node, self._settings, self._pairing, self._spinner, self._lock, self._mounting.set_aid_frame)
            if aids
            else None
        )
        self._aid_topics = self._aiding.topics if self._aiding else []
        self._reconfigure()

        parameters.follow_changes(node, lambda: self._settings, self._reconfigure)
        node.create_service(Trigger, "~/reset", self._on_reset)
        node.create_service(Trigger, "~/zero_yaw", self._on_zero_yaw)
        node.create_service(Trigger, f"~/{COUNT_SERVICE}", self._on_count)
        node.create_timer(1.0, self._keep_house, clock=Clock(clock_type=ClockType.STEADY_TIME))
        # rclpy's first line of log takes as long as all the above, and no sample should wait for that.
        node.create_guard_condition(partial(self._greet, sides)).trigger()

    def on_imu(self, data: bytes, arrival_ns: int) -> None:
        if not (message := self.imu.read(data)):
            return
        if not (paired := self._pairing.wait_and_pair(message, arrival_ns)):
            return
        message, reading = paired
        with self._lock:
            early = self._aiding.due(message.stamp) if self._aiding and self._settings.vector_topics else []
            self._engine.sight(early, reading.t)
            stream = self._engine.feed(reading)
            if stream.verdict < IMPLAUSIBLE:
                self.outputs.publish(message, reading, self._engine, self._settings, self._mounting.safe_link())
            self._health.see(reading, stream)
            if self._aiding:  # after the output, which so waits for none of it
                for aid in early or self._aiding.due(message.stamp):
                    self._engine.aid(aid)
            self._engine.learn()

    def spin(self, running: Callable[[], bool]) -> None:
        self._spinner.spin(self.on_imu, self.outputs.use_shortcut, running)

    def close(self) -> None:
        if self._warm_start:
            self._warm_start.save(self._engine.status(), self._engine.settings, closing=True)
        self._node.destroy_node()

    def _greet(self, sides: Sequence[SideInput]) -> None:
        used = [self._sides[side.name] for side in sides if side.is_used(self._settings)]
        inputs = " and ".join(each.topic for each in (self.imu, *used, *self._aid_topics))
        output = self.outputs.imu.publisher.topic_name
        self._node.get_logger().info(f"{self._settings.filter} filter: {inputs} -> {output}")
        for each in self._standing_problems():
            self._diagnostics.log(each)

    def _side_taker(self, name: str) -> Callable[[bytes], bool]:
        def take(data: bytes) -> bool:
            """True if polling this input can stop."""
            message = self._sides[name].read(data)
            return message is not None and self._pairing.add(name, message)

        return take

    def can_wait_for(self, side: SideInput) -> bool:
        return self._spinner.polls and side.is_used(self._settings)

    def has_publisher(self, side: SideInput) -> bool:
        return self._sides[side.name].has_publisher()

    def simulated_ns(self) -> int:
        with self._lock:
            self._spinner.poll_clock()
        clock = self._node.get_clock()
        return int(clock.now().nanoseconds) if clock.ros_time_is_active else 0

    def _reconfigure(self, settings: Settings | None = None) -> None:
        with self._lock:
            if settings:
                self._settings = settings
                self.outputs.configure(settings)
            effective = self._mounting.resolve(self._settings, self.imu.frame, self.field.frame)
            if effective != self._engine.settings:
                self._engine.retune(effective)
            self._pairing.place_aids(self._mounting.poses(effective, self.imu.frame), effective)

    def _on_reset(self, _: Any, response: Any) -> Any:
        with self._lock:
            self._engine.reset()
        response.success, response.message = True, "the filter starts again from the next sample"
        return response

    def _on_zero_yaw(self, _: Any, response: Any) -> Any:
        with self._lock:
            response.success, had_north = self._engine.stream.clock.started, self._engine.has_north()
            if response.success:
                self._engine.zero_yaw()
        warning = ", and no longer counts from north: imu/with_north is silent until a reset" if had_north else ""
        response.message = f"the yaw is initial_yaw{warning}" if response.success else "the filter has not started yet"
        return response

    def _on_count(self, _: Any, response: Any) -> Any:
        response.success, response.message = self.imu.has_publisher(), str(self.imu.count + self.imu.malformed)
        return response

    def _keep_house(self) -> None:
        with self._lock:
            self._spinner.poll_clock()
        self.outputs.refresh()
        self._mounting.restore_static()
        self.imu.measure(self.imu.count - self._pairing.merger.diverted)
        for name, each in self._sides.items():
            each.measure(self._pairing.by_name[name].count)
        self._silence.look()
        with self._lock:
            status, settings = self._engine.status(), self._engine.settings
            output = self._engine.stream.output if self._engine.stream.clock.started else None
            knows_north = self._engine.knows_north()
        if self._warm_start:
            self._warm_start.save(status, settings)
        has_field = self._settings.use_mag and self.field.ever_heard and not self.field.silent
        values = {
            "Filter": self._settings.filter,
            "IMU rate (Hz)": f"{self.imu.rate:.1f}",
            "Magnetometer rate (Hz)": f"{self.field.rate:.1f}",
            "Field age (s)": f"{self.field.age:.1f}" if self.field.ever_heard else "never",
            "Field trusted": has_field and not (output and output.field_distrusted),
            "North known": knows_north,
            "Platform": self._settings.platform,
            "Mounting": describe_mounting(settings),
            "Refused: malformed": self._malformed(),
        }
        values |= filter_values(output, status, self._health.verdicts)
        if self._aiding:
            self._aiding.refresh(status)
            values |= self._aiding.values()
            for loop in self._aiding.loops(IMU_TOPIC, self.outputs.imu.publisher.topic):
                self._diagnostics.log(loop)  # only there, as it may be a false alarm
        for other in (*self._sides.values(), *self._aid_topics) if self._silence.is_expected else ():
            other.excuse()
        hardware = self._settings.frame_id or self.imu.frame or "none"
        self._diagnostics.report(list(self._problems(status, output)), values, hardware, output is not None)

    def _malformed(self) -> int:
        return sum(each.malformed for each in (self.imu, *self._sides.values(), *self._aid_topics))

    def _standing_problems(self) -> list[Problem]:
        return self._mounting.problems + (self._warm_start.problems() if self._warm_start else [])

    def _problems(self, status: Status, output: Output | None) -> Iterator[Problem]:
        if self._silence.problem:
            yield self._silence.problem
        settings, stamped = self._engine.settings, not self._pairing.on_arrival_time
        of_sensors = list(self._health.problems(settings, status, stamped))
        explained = any(each.key in MISLEADS_FIELD for each in of_sensors)
        both_stopped = self.imu.silent and self.field.ever_heard
        if self._settings.use_mag and self.field.silent and self.imu.ever_heard and not both_stopped:
            is_held = status.has_true_north and self._aiding and self._aiding.gives_north()
            effect = "the aiding alone holds the yaw" if is_held else "the output is six-axis and yaw drifts"
            is_dead = self.field.count and not self._pairing.by_name[MAG.name].count
            hint = "it sends only zeros or NaN, so check its driver" if is_dead else self.field.hint()
            yield problem("no_field", topic=self.field.topic, effect=effect, hint=hint)
        elif output and output.field_distrusted and not (self.imu.silent or explained):
            yield problem("field_distrusted")
        malformed = self._malformed()
        if malformed > self._malformed_before:
            yield problem("malformed", count=malformed - self._malformed_before)
        if self._spinner.overloaded:
            yield problem("overload")
        self._spinner.overloaded, self._malformed_before = False, malformed
        if self.imu.rate:
            yield from self._pairing.problems(self._engine.settings)
        if self._pairing.merger.lacking > self.imu.rate > 0.0 and not settings.vector_topics:  # for over a second
            yield self._lack_of_accel()
            of_sensors = [each for each in of_sensors if each.key not in NO_FORCE]  # absent, not removed
        yield from of_sensors
        if self._aiding:
            yield from self._aiding.problems(self.imu.silent)
        has_up = not (settings.vector_topics and status.weightless)
        if output and has_up and (upset := self._mounting.check_up(output.quaternion, settings, self.imu.frame or "")):
            yield upset
        yield from self._standing_problems()

    def _lack_of_accel(self) -> Problem:
        if accel := self._sides.get(ACCEL.name):
            return problem("no_accel", where=f" from {accel.topic}", hint=accel.hint())
        return problem("no_accel", where="", hint="check the driver, or set accel_topic if it has a topic of its own")
