"""Reports the node's state on /diagnostics, and its problems in the log without flooding it."""

import math
import re
import time
from collections.abc import Mapping, Sequence

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from ...core.express import NO_OUTPUT, Output
from ...core.stream import DUPLICATE, GAP, IMPLAUSIBLE, NO_GRAVITY, OUT_OF_ORDER, REWOUND
from ...core.vector import Vector
from ...engine.status import Status
from ...health.events import LOST_YAW
from ...health.problems import ERROR, OK, WARN, Problem
from ...messages import wire

_REPEAT_TIME = 60.0  # s before the log repeats a problem
_SAID_ONCE = ("tf_missing", "state_file", "bursts", "aid_loop", "aid_not_aligned", "aid_unconfirmed")
_WITH_A_CAUSE = ("imu_silent", "imu_paused", "no_field", "aid_silent", "aid_type")  # for these, a new cause is news
_HOLD_TIME = 2.5  # s that a passing problem stays on show, so that a slower monitor sees it
_PASSING: tuple[str, ...] = ("malformed", "overload", "implausible", "out_of_order", "gap", "rewound")
_PASSING += ("gyro_clips", "accel_clips", "spikes", "new_north", "tilt_reset", "bias_reset")
_COUNTS = {
    "Refused: not finite or out of range": IMPLAUSIBLE,
    "Refused: no gravity to start from": NO_GRAVITY,
    "Refused: duplicate stamp": DUPLICATE,
    "Refused: out of order": OUT_OF_ORDER,
    "Gaps": GAP,
    "Resets by time jump": REWOUND,
}


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._logged: dict[str, float] = {}
        self._held: dict[str, tuple[float, Problem]] = {}

    def log(self, problem: Problem) -> None:
        now = time.monotonic()
        kind = problem.key.partition(":")[0]  # an aiding input's name follows
        subject = problem.text if kind in _WITH_A_CAUSE else problem.key
        if kind == "aid_scale":  # a new guess at the unit is news, and a new digit is not
            subject = re.sub(r"[-+.\d]", "", problem.text)
        if now < self._logged.get(subject, -math.inf):
            return
        self._logged[subject] = math.inf if kind in _SAID_ONCE else now + _REPEAT_TIME
        if problem.level == ERROR:  # separate calls, since rclpy ties a severity to each line of code
            self._node.get_logger().error(problem.text)
        elif problem.level == WARN:
            self._node.get_logger().warning(problem.text)
        else:
            self._node.get_logger().info(problem.text)

    def report(self, problems: Sequence[Problem], values: Mapping[str, object], hardware: str, started: bool) -> None:
        for problem in problems:
            self.log(problem)
        now = time.monotonic()
        self._held = {key: held for key, held in self._held.items() if key in _PASSING and now - held[0] < _HOLD_TIME}
        self._held |= {problem.key: (now, problem) for problem in problems}
        if not self._publisher.get_subscription_count():
            return
        shown = sorted((problem for _, problem in self._held.values()), key=lambda problem: -problem.level)
        level = max(shown[0].level if shown else OK, OK if started else WARN)
        text = "; ".join(problem.text for problem in shown) or ("OK" if started else "waiting for the first sample")
        name = f"{self._node.get_fully_qualified_name()[1:]}: attitude"
        time_ns = self._node.get_clock().now().nanoseconds
        self._publisher.publish(wire.diagnostics(time_ns, level, name, text, hardware, values))


def filter_values(last: Output | None, status: Status, verdicts: Sequence[int]) -> dict[str, object]:
    """`last` is None until the filter has started."""
    output, started = last or NO_OUTPUT, last is not None

    def text(vector: Vector) -> str:
        return ", ".join(f"{value:.3g}" for value in vector) if started else "unknown"

    deviations = [math.degrees(math.sqrt(output.covariance[axis][axis])) for axis in range(3)]
    return {name: verdicts[verdict] for name, verdict in _COUNTS.items()} | {
        "Initialised": started,
        "Settled": output.settled and status.yaw_lost <= LOST_YAW,
        "At rest": output.at_rest,
        "Gyro bias (rad/s)": text(output.gyro_bias),
        "Sigma": text(output.sigma),
        "Attitude uncertainty (deg)": text((deviations[0], deviations[1], deviations[2])),
        "Refused: gyro spikes": status.spikes,
        "Time frozen (s)": f"{status.frozen_time:.1f}",
        "Norths adopted": status.norths,  # with the first
        "Changes of magnetic north": max(status.norths - 1, 0),
        "Heading correction to come (deg)": f"{math.degrees(status.heading_to_come):.1f}",
        "Tilt resets": status.tilt_resets,
        "Bias resets": status.bias_resets,
        "Gyro noise (rad/s)": f"{math.sqrt(status.gyro_variance):.3g}",
        "Accelerometer noise (m/s^2)": f"{math.sqrt(status.accel_variance):.3g}",
        "Field noise (%)": f"{100 * math.sqrt(status.field_variance):.3g}",
        "Learnt hard iron": text(status.hard_iron),
        "Learnt magnetometer lag (s)": f"{status.mag_lag:.3f}",
    }
