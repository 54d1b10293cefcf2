"""What the node costs beside the plain relay. The two alternate, so that both see the same machine."""

import compileall
import gc
import os
import random
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from matplotlib.figure import Figure

import so3_stoch_filter
from so3_stoch_filter.analysis.plots import COLOURS
from so3_stoch_filter.cli.isolation import stay_on_loopback
from so3_stoch_filter.ros.session import shake_hands

from ..report import figure_path, hardware, table
from .load import AIDING, SUBJECTS, Driver, Result

ROUNDS, ROUND_TIME, WARM_UP = 5, 5.0, 3.2
# The IMU's, the magnetometer's and the clock's rates, and whether there is aiding, which the relay does not hear.
LOADS: dict[str, tuple[Any, ...]] = {
    "100 Hz, field 100 Hz": (100, 100, 0),
    "200 Hz, field 200 Hz": (200, 200, 0),
    "400 Hz, field 100 Hz": (400, 100, 0),
    "1 kHz, field 100 Hz": (1000, 100, 0),
    "1 kHz, field 1 kHz": (1000, 1000, 0),
    "200 Hz, field 100 Hz, clock 1 kHz": (200, 100, 1000),
    "100 Hz, field 100 Hz, odometry 50 Hz, receiver 5 Hz": (100, 100, 0, True),
    "200 Hz, field 200 Hz, odometry 50 Hz, receiver 5 Hz": (200, 200, 0, True),
}


def one_round(subject: str, rate: int, field_rate: int, clock_rate: int, aided: bool = False) -> Result:
    driver = Driver(aided)
    with driver.running(subject, "-p", f"use_sim_time:={bool(clock_rate)}", *(AIDING if aided else ())):
        driver.drive(rate, field_rate, WARM_UP, clock_rate)
        if subject == "ours" and not all(each.get_publisher_count() for each in driver.others):
            raise RuntimeError("an output is not connected, which would flatter the node")
        if subject == "ours" and not all(each.get_subscription_count() for each in driver.aids):
            raise RuntimeError("an aiding input is not connected, which would flatter the node")
        return driver.drive(rate, field_rate, ROUND_TIME, clock_rate)


def versus(ours: float, relay: float, unit: float = 1e-6) -> str:
    return f"{ours / relay:.2f} ({ours / unit:.0f} / {relay / unit:.0f})"


def compare() -> None:
    figure = Figure(figsize=(13, 6), layout="constrained")
    rows = []
    for panel, (name, load) in zip(figure.subplots(2, 4, sharex=True, sharey=True).flat, LOADS.items(), strict=True):
        rounds = [[one_round(subject, *load) for subject in SUBJECTS] for _ in range(ROUNDS)]
        figures = []
        for subject, results, colour in zip(SUBJECTS, zip(*rounds, strict=True), COLOURS, strict=False):
            trips = np.sort(np.concatenate([result.round_trips for result in results]))
            figures.append([np.median([result.cpu for result in results]), *np.percentile(trips, [50, 99])])
            panel.loglog(1e6 * trips, np.linspace(1, 0, len(trips), endpoint=False), color=colour, label=subject)
        panel.set_title(name.replace(", odometry", ",\nodometry"))
        panel.grid(alpha=0.3)
        panel.legend()
        rows.append([name, *map(versus, *figures)])
    table("Ours ÷ the relay (each in µs)", ["IMU", "CPU for a sample", "round trip, median", "round trip, p99"], rows)
    figure.supxlabel("round trip (µs)")
    figure.supylabel("share of samples that took longer")
    figure.savefig(figure_path("latency.png"), dpi=80)


def launch_time() -> None:
    def launch(subject: str) -> float:
        with Driver().running(subject) as seconds:
            return seconds

    times = np.median([[launch(subject) for subject in SUBJECTS] for _ in range(9)], axis=0)
    print(f"\nLaunch to first output, ours ÷ the relay (ms): {versus(times[0], times[1], 1e-3)}")


def service_time(driver: Driver) -> float:
    """The slowest of some parameter requests, in s."""
    asker, times = rclpy.create_node("asker"), []
    for _ in range(6):
        start = time.perf_counter()
        answered = shake_hands(asker, f"{driver.namespace}/so3_filter", 5.0)
        times.append(time.perf_counter() - start if answered else np.inf)
    asker.destroy_node()
    return max(times[1:])  # the first includes discovery


def endurance() -> None:
    rows = []
    for rate in (1000, 2000):
        driver = Driver()
        with driver.running("ours"):
            driver.drive(rate, 100, WARM_UP)
            short, long = driver.drive(rate, 100, 6.0), driver.drive(rate, 100, 60.0)
        rows.append([rate, f"{100 * long.lost:.3f}", f"{short.memory:.1f}", f"{long.memory:.1f}"])
    table("A minute at a high rate", ["IMU (Hz)", "lost (%)", "MB after 6 s", "MB after 60 s more"], rows)


def top_rate() -> None:
    driver, rows = Driver(), []
    with driver.running("ours"):
        driver.drive(1000, 100, WARM_UP)
        for rate in (3000, 4000, 5000, 6000, 8000, 10000, 15000, 20000):
            result = driver.drive(rate, 100, 5.0)
            trip = 1e3 * np.percentile(result.round_trips, 99)
            rows.append([f"{result.rate:.0f}", f"{100 * result.lost:.2f}", f"{trip:.1f}", f"{result.memory:.1f}"])
        flood = threading.Thread(target=driver.drive, args=(20000, 100, 10.0))
        flood.start()
        time.sleep(3.0)
        slowest = service_time(driver)
        flood.join()
    table("The top rate", ["IMU (Hz)", "lost (%)", "round trip, p99 (ms)", "MB"], rows)
    print(f"\nConnecting and asking for the parameters at the last of these rates: at most {1e3 * slowest:.0f} ms")


if __name__ == "__main__":
    stay_on_loopback(os.environ)
    os.environ["ROS_DOMAIN_ID"] = str(random.randrange(50, 101))
    rclpy.init()
    gc.disable()  # the driver's own pauses would count against either subject
    compileall.compile_dir(Path(so3_stoch_filter.__file__).parent, quiet=1)  # as any installation does
    print(hardware())
    compare()
    launch_time()
    endurance()
    top_rate()
