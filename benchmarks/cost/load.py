"""Drives a node in another process at a set rate, and listens to everything that it publishes."""

import itertools
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistWithCovarianceStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, MagneticField
from tf2_msgs.msg import TFMessage

from so3_stoch_filter import simulation
from so3_stoch_filter.geometry.rotations import Array
from so3_stoch_filter.messages import aid_wire, wire

SUBJECTS = {"ours": "so3_stoch_filter.cli.node", "relay": "benchmarks.cost.relay"}
_OTHER_OUTPUTS = {"imu/gyro_bias": Vector3Stamped, "imu/sigma": Vector3Stamped, "/tf": TFMessage}
AIDING = ("-p", "odometry_topic:=odom", "-p", "velocity_topic:=vel")
_numbers = itertools.count()


class Result(NamedTuple):
    rate: float  # Hz that the driver achieved
    lost: float  # share
    cpu: float  # s for a sample, all threads
    round_trips: Array  # s, from before `publish` to the arrival in the driver's DDS
    memory: float  # MB resident at the end


class Driver:
    """It has no executor and takes its messages by polling, to leave the CPU to the subject."""

    def __init__(self, aided: bool = False) -> None:
        self.namespace = f"/bench_{next(_numbers)}"
        self.node = rclpy.create_node("driver", namespace=self.namespace)
        self._imu = self.node.create_publisher(Imu, "imu/data_raw", qos_profile_sensor_data)
        self._field = self.node.create_publisher(MagneticField, "imu/mag", qos_profile_sensor_data)
        self._clock = self.node.create_publisher(Clock, "/clock", qos_profile_sensor_data)
        kinds = {"odom": Odometry, "vel": TwistWithCovarianceStamped} if aided else {}
        self.aids = [self.node.create_publisher(kind, topic, qos_profile_sensor_data) for topic, kind in kinds.items()]
        self._output = self.node.create_subscription(Imu, "imu/data", print, 5000, raw=True)
        others = _OTHER_OUTPUTS | {"/diagnostics": DiagnosticArray}
        self.others = [self.node.create_subscription(kind, topic, print, 1, raw=True) for topic, kind in others.items()]
        self._time_ns = 10**12

    @contextmanager
    def running(self, subject: str, *ros_arguments: str) -> Iterator[float]:
        """Start the subject, and yield the time from its launch to its first output."""
        start = time.perf_counter()
        command = ["timeout", "-k", "3", "900", sys.executable, "-m", SUBJECTS[subject], "--ros-args"]
        with subprocess.Popen(
            [*command, "-r", f"__ns:={self.namespace}", *ros_arguments], stderr=subprocess.DEVNULL
        ) as process:
            try:
                still = wire.doubles(wire.bare_imu((0, 0, 0), (0, 0, 9.81)))
                while not any(self._take()):
                    if process.poll() is not None or time.perf_counter() > start + 30:
                        raise RuntimeError(f"{subject} gave no output")
                    self._imu.publish(self._header(5_000_000) + still)
                    time.sleep(0.005)
                launch = time.perf_counter() - start
                (self._subject,) = psutil.Process(process.pid).children()
                yield launch
            finally:
                process.send_signal(signal.SIGINT)
                self.node.destroy_node()

    def drive(self, rate: int, field_rate: int, duration: float, clock_rate: int = 0) -> Result:
        run = simulation.simulate("tumble", rate=rate, duration=duration)
        samples = [
            wire.doubles(wire.bare_imu(*pair)) for pair in zip(run.gyro.tolist(), run.accel.tolist(), strict=True)
        ]
        fields = [wire.doubles([*field, *[0.0] * 9]) for field in run.mag[:: rate // field_rate].tolist()]
        aids = self._aid_payloads(rate, duration) if self.aids else []
        ticks = max(clock_rate // rate, 1)
        sent: dict[bytes, int] = {}
        arrived: dict[bytes, int] = {}
        cpu, start = self._cpu(), time.perf_counter()
        for tick in range(len(samples) * ticks):
            if (pause := start + tick / ticks / rate - time.perf_counter()) > 0:
                time.sleep(pause)
            header = self._header(10**9 // rate // ticks)
            if clock_rate:
                self._clock.publish(header[:12])
            if tick % ticks:
                continue
            index = tick // ticks
            if index % (rate // field_rate) == 0:
                self._field.publish(header + fields[index // (rate // field_rate)])
            for publisher, frames, payloads in aids:
                if payload := payloads.get(index):
                    publisher.publish(wire.header(*divmod(self._time_ns, 10**9), *frames) + payload)
            if index % 50 == 0:
                arrived.update(self._take())
            sent[header[4:12]] = time.time_ns()
            self._imu.publish(header + samples[index])
        achieved, cpu = len(samples) / (time.perf_counter() - start), self._cpu() - cpu
        time.sleep(0.3)
        arrived.update(self._take())
        trips = np.array([arrived[stamp] - at for stamp, at in sent.items() if stamp in arrived]) / 1e9
        return Result(
            achieved, 1 - len(trips) / len(sent), cpu / len(sent), trips, self._subject.memory_info().rss / 1e6
        )

    def _aid_payloads(self, rate: int, duration: float) -> list[tuple[Any, tuple[str, ...], dict[int, bytes]]]:
        """For the odometry and the receiver: the publisher, the frame ids, and the doubles by the sample's index."""
        aids, (odometry, receiver) = simulation.aids("tumble", rate=rate, duration=duration), self.aids

        def payloads(kind: str, velocity: Array) -> dict[int, bytes]:
            layout = aid_wire.LAYOUTS[kind]
            values = np.zeros((len(velocity), layout.size))
            values[:, layout.linear.start : layout.linear.start + 3] = velocity
            values[:, layout.angular.start + 2] = aids["yaw_rate"]
            return {int(row): wire.doubles(values[row].tolist()) for row in np.flatnonzero(np.isfinite(velocity[:, 0]))}

        return [
            (odometry, ("odom", "imu_link"), payloads(aid_wire.ODOMETRY, aids["body_velocity"])),
            (receiver, ("gps",), payloads(aid_wire.TWIST_WITH_COVARIANCE, aids["world_velocity"])),
        ]

    def _header(self, step_ns: int) -> bytes:
        self._time_ns += step_ns
        return wire.header(*divmod(self._time_ns, 10**9), "imu_link")

    def _take(self) -> Iterator[tuple[bytes, Any]]:
        while taken := self._output.handle.take_message(Imu, True):
            yield taken[0][4:12], taken[1]["received_timestamp"]

    def _cpu(self) -> float:
        threads = Path(f"/proc/{self._subject.pid}/task").glob("*/schedstat")
        return sum(int(path.read_text().split()[0]) for path in threads) / 1e9
