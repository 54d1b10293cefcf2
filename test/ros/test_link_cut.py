"""The sensor and the node on two hosts, with the cable pulled. Opt in, as root: SO3_NETNS=1 make test."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from support.rig import NODE, Process, wait_until

pytestmark = pytest.mark.skipif(not os.environ.get("SO3_NETNS"), reason="opt-in, needs root and iproute2: SO3_NETNS=1")

# Turns at 0.5 rad/s, and prints the stamp and yaw of each answer.
SENSOR = """
import math, sys, time, rclpy
from support.rig import Imu, imu_message, seconds
rclpy.init()
node = rclpy.create_node("sensor")
publisher = node.create_publisher(Imu, "imu/data_raw", 10)
node.create_timer(0.01, lambda: publisher.publish(imu_message(time.time(), (0, 0, 0.5), (0, 0, 9.81))))
node.create_subscription(
    Imu, "imu/data", lambda m: print([seconds(m), 2 * math.atan2(m.orientation.z, m.orientation.w)], flush=True), 100
)
rclpy.spin(node)
"""


def ip(*words):
    return subprocess.check_output(["ip", *words], text=True)


@pytest.mark.parametrize("outage", [3, 25])  # shorter and longer than DDS's lease
def test_output_resumes_and_the_gap_is_not_integrated(tmp_path, outage):
    hosts = [f"so3_{role}_{os.getpid()}" for role in ("sensor", "node")]
    with ExitStack() as stack:
        for host in hosts:
            ip("netns", "add", host)
            stack.callback(ip, "netns", "delete", host)
        ip("link", "add", "wire", "netns", hosts[0], "type", "veth", "peer", "wire", "netns", hosts[1])
        for number, host in enumerate(hosts, start=1):
            ip("-n", host, "address", "add", f"192.0.2.{number}/24", "dev", "wire")
            for device in ("lo", "wire"):
                ip("-n", host, "link", "set", device, "up")

        wait_until(lambda: all("state UP" in ip("-n", host, "link", "show", "wire") for host in hosts))

        # Shared memory would bypass the wire, and neither host has a route for multicast.
        network = {"ROS_STATIC_PEERS": "192.0.2.1;192.0.2.2", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
        program = [sys.executable, "-c", f"import sys; sys.path.append({str(Path(__file__).parents[1])!r})\n{SENSOR}"]
        sensor = Process(["ip", "netns", "exec", hosts[0], *program], tmp_path / "sensor.log", **network)
        stack.callback(sensor.stop)
        node = Process(["ip", "netns", "exec", hosts[1], *NODE], tmp_path / "node.log", **network)
        stack.callback(node.stop)

        def answers():
            return [json.loads(line) for line in sensor.log.splitlines() if line[:1] + line[-1:] == "[]"]

        wait_until(lambda: len(answers()) > 100, lambda: sensor.log + node.log)
        ip("-n", hosts[0], "link", "set", "wire", "down")
        time.sleep(outage)
        ip("-n", hosts[0], "link", "set", "wire", "up")
        restored = time.time()
        wait_until(lambda: sum(stamp > restored for stamp, _ in answers()) > 100, lambda: node.log, timeout=40)
        stamps, yaws = np.array(answers()).T

    gap = np.argmax(np.diff(stamps))
    assert np.diff(stamps)[gap] > 0.8 * outage
    assert abs(np.diff(np.unwrap(yaws))[gap]) < 0.1
    assert "no IMU messages" in node.log
