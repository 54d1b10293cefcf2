"""A driver that is missing or dead is an error. A start, a pause and the end of a replay are not."""

import time

import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticStatus
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu

from support.rig import CLI, wait_until
from support.scenes import scene


def tick(publisher, second):
    message = Clock()
    message.clock.sec = second
    publisher.publish(message)


def test_a_driver_that_stops_is_reported_within_seconds(rig):
    rig.start()
    rig.feed(scene(0.2))
    reports = len(rig.statuses())
    status = rig.says("no IMU messages", "check the driver")
    assert status.level == DiagnosticStatus.ERROR
    assert rig.statuses().index(status) - reports <= 3


def test_simulated_time_excuses_silence_only_while_it_stands_still_and_there_is_a_driver(rig):
    clock = rig.node.create_publisher(Clock, "/clock", 1)
    node = rig.start(use_sim_time=True, publish_tf=False)
    tick(clock, 77)
    rig.feed(scene(0.2))
    assert rig.says("waiting for samples", "simulated time stands still").level == DiagnosticStatus.OK
    assert rig._reports[-1].header.stamp.sec == 77
    assert "ERROR" not in node.log
    assert "WARN" not in node.log

    rig.node.destroy_publisher(rig.imu)
    rig.says("no IMU messages", "no publisher")
    rig.imu = rig.node.create_publisher(Imu, "imu/data_raw", 1)
    for second in range(78, 84):
        tick(clock, second)
        time.sleep(0.5)
    rig.says("no IMU messages", "check the driver")


def test_a_late_start_and_the_end_of_our_player_are_no_fault(rig):
    for publisher in (rig.imu, rig.mag):
        rig.node.destroy_publisher(publisher)
    node = rig.start(connected=False, heading_topic="heading", publish_tf=False)
    assert rig.spawn([*CLI, "simulate", "--duration", 2, "--heading-topic", "heading"]).wait() == 0
    rig.says("the replay has ended")
    rig.values()
    assert "ERROR" not in node.log
    assert "WARN" not in node.log


def test_a_paused_rosbag2_player_is_no_fault(rig):
    services = pytest.importorskip("rosbag2_interfaces.srv", reason="rosbag2 is not installed")
    player = rclpy.create_node("any_name", namespace=rig.namespace, context=rig.node.context)
    player.create_service(services.IsPaused, "~/is_paused", lambda _, answer: answer)
    rig.node.destroy_publisher(rig.imu)
    rig.imu = player.create_publisher(Imu, "imu/data_raw", 100)
    node = rig.start()
    rig.feed(scene(0.2))
    wait_until(lambda: "the player is paused" in node.log, lambda: node.log)
    player.destroy_node()
    assert "ERROR" not in node.log
