"""A real rclpy node that plays the driver and the listeners, and the filter node as a process."""

import itertools
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import Imu, MagneticField

from so3_stoch_filter.ros.inputs import load

NODE = [sys.executable, "-m", "so3_stoch_filter.cli.node"]
CLI = [sys.executable, "-m", "so3_stoch_filter.cli.main"]
CONFIG = Path(__file__).parents[2] / "config"
_numbers = itertools.count()


def wait_until(condition, what="the condition", timeout=20.0):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what() if callable(what) else what}"
        time.sleep(0.005)
    return result


def installed(kind):
    """The class of a message such as nav_msgs/msg/Odometry. Without its package, the test is skipped."""
    return load(kind) or pytest.skip(f"{kind.partition('/')[0]} is not installed", allow_module_level=True)


def tf_message():
    return installed("tf2_msgs/msg/TFMessage")


def wxyz(q):
    return np.array([q.w, q.x, q.y, q.z])


def xyz(v):
    return np.array([v.x, v.y, v.z])


def seconds(message):
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def _stamped(message, t, frame):
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(t * 1e9), 10**9)
    message.header.frame_id = frame
    return message


def _fill(vector, values):
    vector.x, vector.y, vector.z = (float(value) for value in values)


def imu_message(t, gyro, accel, frame="imu_link"):
    message = _stamped(Imu(), t, frame)
    _fill(message.angular_velocity, gyro)
    _fill(message.linear_acceleration, accel)
    return message


def field_message(t, field, frame="imu_link"):
    message = _stamped(MagneticField(), t, frame)
    _fill(message.magnetic_field, field)
    return message


class Process:
    def __init__(self, command, log, **environment):
        self._log = log
        with log.open("w") as file:
            self._process = subprocess.Popen(
                ["timeout", "-k", "3", "180", *map(str, command)],
                stdout=file,
                stderr=subprocess.STDOUT,
                env=os.environ | environment,
                start_new_session=True,
            )

    @property
    def log(self):
        return self._log.read_text()

    def wait(self, timeout=60):
        return self._process.wait(timeout)

    def send_signal(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, number)

    def stop(self, number=signal.SIGINT):
        self.send_signal(number)
        return self.wait(10)


class Rig:
    def __init__(self, folder, namespace=None):
        self.folder, self.namespace = folder, namespace or f"/rig_{os.getpid()}_{next(_numbers)}"
        self.node_name, self._processes = "so3_filter", []

    def __enter__(self):
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=rclpy.SignalHandlerOptions.NO)
        self.node = rclpy.create_node("rig", namespace=self.namespace, context=self._context)
        self.imu = self.node.create_publisher(Imu, "imu/data_raw", 1000)
        self.mag = self.node.create_publisher(MagneticField, "imu/mag", 1000)
        self.outputs = self.listen(Imu, "imu/data")
        self._reports = self.listen(DiagnosticArray, "/diagnostics")
        self._executor, self._done = SingleThreadedExecutor(context=self._context), False
        self._executor.add_node(self.node)
        self._thread = threading.Thread(target=self._spin)
        self._thread.start()
        return self

    def __exit__(self, *_):
        for process in self._processes:
            process.stop()
        self._done = True
        self._thread.join()
        self.node.destroy_node()
        self._context.shutdown()
        assert not any("Traceback" in process.log for process in self._processes), self._processes[0].log

    def _spin(self):
        while not self._done:
            self._executor.spin_once(0.02)

    def listen(self, kind, topic):
        received = []
        self.node.create_subscription(kind, topic, received.append, 20000)
        return received

    def spawn(self, command, *ros_arguments, **environment):
        command = [*command, "--ros-args", "-r", f"__ns:={self.namespace}", *ros_arguments]
        self._processes.append(Process(command, self.folder / f"{next(_numbers)}.log", **environment))
        return self._processes[-1]

    def start(self, *ros_arguments, environment=None, command=NODE, connected=True, name="so3_filter", **parameters):
        """Start the filter node, and wait until its first diagnostics show that it is connected."""
        assignments = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
        self._reports.clear()
        self.node_name, ros_arguments = name, (*ros_arguments, "-r", f"__node:={name}")
        self.filter = self.spawn(command, *ros_arguments, *assignments, **(environment or {}))
        wait_until(self.statuses, lambda: f"the node, which says: {self.filter.log}")
        if connected:
            wait_until(lambda: self.imu.get_subscription_count() and self.mag.get_subscription_count(), "discovery")
            self.get("filter")  # its answer shows that the node has found our topics too
        return self.filter

    def send(self, scene, frame="imu_link", mag_frame=None, mag_offset=0.0, pause=0.001):
        for t, gyro, accel, mag in zip(scene.t, scene.gyro, scene.accel, scene.mag, strict=True):
            if not np.isnan(mag).all():
                self.mag.publish(field_message(t + mag_offset, mag, mag_frame or frame))
            self.imu.publish(imu_message(t, gyro, accel, frame))
            time.sleep(pause)

    def feed(self, scene, **how):
        """Send a scene, and return the node's output for each of its samples."""
        before, count = len(self.outputs), len(scene.t)

        def await_outputs(least):
            wait_until(lambda: len(self.outputs) >= before + least, lambda: f"output {len(self.outputs) - before + 1}")

        for start in range(0, count, 25):  # never far ahead, or a busy machine would overflow the node's queue
            await_outputs(start - 25)
            self.send(scene.rows(slice(start, start + 25)), **how)
        await_outputs(count)
        return self.outputs[before:]

    def orientations(self, scene, **how):
        return np.array([wxyz(message.orientation) for message in self.feed(scene, **how)])

    def publish_static(self, *links):
        """Each link is (parent, child, quaternion), and then perhaps x, y and z."""
        message = tf_message()()
        for parent, child, quaternion, *position in links:
            transform = _stamped(TransformStamped(child_frame_id=child), 0, parent)
            q = transform.transform.rotation
            q.w, q.x, q.y, q.z = (float(value) for value in quaternion)
            at = transform.transform.translation
            at.x, at.y, at.z = position or (0.0, 0.0, 0.0)
            message.transforms.append(transform)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.node.create_publisher(type(message), "/tf_static", latched).publish(message)

    def call(self, kind, service, **request):
        client = self.node.create_client(kind, f"{self.node_name}/{service}")
        assert client.wait_for_service(20), f"no service {service}"
        time.sleep(0.1)  # for the server to find the reply topic
        future = client.call_async(kind.Request(**request))
        wait_until(future.done, service)
        return future.result()

    def set(self, **values):
        parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        return self.call(SetParametersAtomically, "set_parameters_atomically", parameters=parameters).result

    def get(self, name):
        return self.call(GetParameters, "get_parameters", names=[name]).values[0]

    def statuses(self):
        found = (status for report in list(self._reports) for status in report.status)
        return [status for status in found if f"/{status.name}".startswith(self.namespace.rstrip("/") + "/")]

    def values(self):
        """Those of a report made after this call."""
        count = len(self.statuses())
        wait_until(lambda: len(self.statuses()) > count + 1, "diagnostics")
        return {pair.key: pair.value for pair in self.statuses()[-1].values}

    def says(self, *words):
        """Wait for the words in one diagnostics message and in the log. Returns that status."""

        def found():
            said = [status for status in self.statuses() if all(word in status.message for word in words)]
            return said and all(word in self.filter.log for word in words) and said[0]

        return wait_until(found, lambda: f"{words} in {self.statuses()[-1].message!r} and in {self.filter.log}")
