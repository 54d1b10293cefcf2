"""so3_filter_node: wires the inputs, the filter, the outputs and the diagnostics together."""

import gc
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from sensor_msgs.msg import Imu, MagneticField
from std_srvs.srv import Trigger

from ..core.stream import IMPLAUSIBLE
from ..engine.engine import Engine
from ..engine.tuning import NO_PRIOR
from ..errors import InputError
from ..health.monitor import Health
from ..health.problems import Problem, problem
from ..messages import wire
from ..messages.pairing import Pairing
from ..settings import Settings
from ..storage.parameter_file import NODE_NAME
from . import parameters
from .diagnostics import Diagnostics, filter_values
from .inputs import Input
from .mounting import Mounting
from .outputs import Outputs
from .session import ros_session
from .spin import spin
from .warm_start import WarmStart

_FIRST_FIELD_WAIT = 0.05  # s that the first sample waits for the field sent along with it
_TWIN_FIELD_WAIT = 0.002  # s that later ones wait, if the driver sends a field just after every sample


def _no_polling() -> None:
    """The stock executor delivers the messages instead."""


class FilterNode(Node):  # type: ignore[misc]
    """Samples may come on one thread and everything else on another. `_lock` keeps them apart."""

    def __init__(self, arguments: Sequence[str]) -> None:
        super().__init__(NODE_NAME, automatically_declare_parameters_from_overrides=True)
        self.poll_fields: Callable[[], None] = _no_polling  # `spin` sets these if it polls
        self.poll_clock: Callable[[], None] = _no_polling
        self._lock = threading.RLock()
        self._settings = parameters.declare(self, arguments)
        self._warm_start = WarmStart(self, self._settings) if self._settings.state_file else None
        self._engine = Engine(self._settings, self._warm_start.prior if self._warm_start else NO_PRIOR)
        self._pairing, self._health = Pairing(), Health()
        self._overloaded, self._malformed_before = False, 0

        self.outputs = Outputs(self, self._settings)
        self._diagnostics = Diagnostics(self)
        self._mounting = Mounting(self, self._reconfigure)
        # In this order, so that the stock executor hands on a field before the sample that came with it.
        self.field = Input(self, MagneticField, wire.FIELD_SIZE, "imu/mag", self._on_field)
        self.imu = Input(self, Imu, wire.IMU_SIZE, "imu/data_raw", lambda data: self.on_imu(data, time.time_ns()))
        self._reconfigure()

        parameters.follow_changes(self, lambda: self._settings, self._reconfigure)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.create_timer(1.0, self._keep_house, clock=Clock(clock_type=ClockType.STEADY_TIME))
        inputs = f"{self.imu.topic} and {self.field.topic}" if self._settings.use_mag else self.imu.topic
        self.get_logger().info(f"{self._settings.filter} filter: {inputs} -> {self.outputs.imu.publisher.topic_name}")
        for each in self._standing_problems():
            self._diagnostics.log(each)

    def on_imu(self, data: bytes, arrival_ns: int) -> None:
        before = self.imu.stamps
        if not (message := self.imu.read(data)):
            return
        self.imu.count += 1
        self.poll_fields()
        if self.field.stamps == before and message[:2] > before[0] > before[1]:  # they had a twin, and this not yet
            self._await_field(_TWIN_FIELD_WAIT, lambda: self.field.stamps != before)
        if message.frame != self.imu.frame:
            self._on_new_imu_frame(message.frame)
        with self._lock:
            if self._pairing.lacks_time(message):
                arrival_ns = self._simulated_ns() or arrival_ns
            reading = self._pairing.reading(message, arrival_ns / 1e9)
            stream = self._engine.feed(reading)
            if stream.verdict < IMPLAUSIBLE:
                self.outputs.publish(message, reading, stream, self._settings, self._mounting.safe_link())
            self._health.see(reading, stream)
            self._engine.learn()

    def note_full_queue(self) -> None:
        self._overloaded = True

    def close(self) -> None:
        if self._warm_start:
            self._warm_start.save(self._engine, closing=True)
        self.destroy_node()

    def _on_field(self, data: bytes) -> bool:
        """True if it belongs to the very IMU sample in hand, so that polling can stop."""
        if not (message := self.field.read(data)):
            return False
        self.field.count += self._pairing.add_field(message.stamp, message.values)
        if message.frame != self.field.frame:
            self.field.frame = message.frame
            self._reconfigure()
        return self.field.stamps[0] == self.imu.stamps[0] and not self._pairing.on_arrival_time

    def _on_new_imu_frame(self, frame: str) -> None:
        if self.imu.frame is None and self.field.has_publisher():
            self._await_field(_FIRST_FIELD_WAIT, lambda: self.field.ever_heard)
        self.imu.frame = frame
        self._reconfigure()

    def _await_field(self, patience: float, arrived: Callable[[], bool]) -> None:
        if self.poll_fields is _no_polling or not self._settings.use_mag:
            return
        deadline = time.monotonic() + patience
        while not arrived() and time.monotonic() < deadline:
            time.sleep(patience / 20)
            self.poll_fields()

    def _simulated_ns(self) -> int:
        self.poll_clock()
        clock = self.get_clock()
        return int(clock.now().nanoseconds) if clock.ros_time_is_active else 0

    def _reconfigure(self, settings: Settings | None = None) -> None:
        with self._lock:
            if settings:
                self._settings = settings
                self.outputs.configure(settings)
            effective = self._mounting.resolve(self._settings, self.imu.frame, self.field.frame)
            if effective != self._engine.settings:
                self._engine.retune(effective)

    def _on_reset(self, _: Any, response: Any) -> Any:
        with self._lock:
            self._engine.reset()
        response.success, response.message = True, "the filter starts again from the next sample"
        return response

    def _keep_house(self) -> None:
        with self._lock:
            self.poll_clock()
        self.outputs.refresh()
        self.imu.measure()
        self.field.measure()
        if self._warm_start:
            self._warm_start.save(self._engine)
        stream = self._engine.stream
        has_field = self._settings.use_mag and self.field.ever_heard and not self.field.silent
        values = {
            "Filter": self._settings.filter,
            "IMU rate (Hz)": f"{self.imu.rate:.1f}",
            "Magnetometer rate (Hz)": f"{self.field.rate:.1f}",
            "Field age (s)": f"{self.field.age:.1f}" if self.field.ever_heard else "never",
            "Field trusted": has_field and not stream.output.field_distrusted,
            "Refused: malformed": self.imu.malformed + self.field.malformed,
        }
        values |= filter_values(stream, self._health.verdicts)
        hardware = self._settings.frame_id or self.imu.frame or "none"
        self._diagnostics.report(list(self._problems()), values, hardware, stream.clock.started)

    def _standing_problems(self) -> list[Problem]:
        return self._mounting.problems + (self._warm_start.problems() if self._warm_start else [])

    def _problems(self) -> Iterator[Problem]:
        if self.imu.silent:
            yield problem("imu_silent", topic=self.imu.topic, hint=self.imu.hint())
        both_stopped = self.imu.silent and self.field.ever_heard
        if self._settings.use_mag and self.field.silent and self.imu.ever_heard and not both_stopped:
            yield problem("no_field", topic=self.field.topic, hint=self.field.hint())
        elif self._engine.stream.output.field_distrusted and not self.imu.silent:
            yield problem("field_distrusted")
        malformed = self.imu.malformed + self.field.malformed
        if malformed > self._malformed_before:
            yield problem("malformed", count=malformed - self._malformed_before)
        if self._overloaded:
            yield problem("overload")
        self._overloaded, self._malformed_before = False, malformed
        yield from self._health.problems(self._engine.settings, self._pairing)
        yield from self._standing_problems()


def run(arguments: Sequence[str], running: Callable[[], bool]) -> None:
    with ros_session(arguments):
        try:
            node = FilterNode(arguments)
        except RuntimeError as error:  # rclpy's word for a bad name or QoS override
            raise InputError(" ".join(str(error).split())) from None
        gc.freeze()  # or each full collection would walk every import, and stall a sample
        try:
            spin(node, running)
        finally:
            node.close()
