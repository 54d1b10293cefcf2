"""What `so3_filter run` costs on long recordings at 1 kHz."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from so3_stoch_filter import simulation
from so3_stoch_filter.messages import wire

from ..report import hardware, table

RATE, FIELD_EVERY, HOUR = 1000, 10, 3600
ROUNDS = 3
SPACE = 4.5e9  # bytes of scratch space for an hour, input and output
OUTPUTS = {"to CSV": "out.csv", "to MCAP": "out.mcap", "to sqlite3": "out.db3"}
DECODE_ONLY = """
import pathlib, sys
from rosbags.highlevel import AnyReader
with AnyReader([pathlib.Path(sys.argv[1])]) as reader:
    for connection, _, data in reader.messages():
        reader.deserialize(data, connection.msgtype)
"""


def repeated(rows: list[Any], seconds: int) -> Iterator[tuple[int, int, Any]]:
    """Each sample's second, its index in that second, and its row: one minute of motion, over and over."""
    for second in range(1, seconds + 1):
        start = second * RATE % len(rows)
        for index, row in enumerate(rows[start : start + RATE]):
            yield second, index, row


def write_bag(path: Path, kind: str, seconds: int) -> None:
    run, ros1 = simulation.simulate("tumble", rate=RATE), kind == "ROS 1"
    samples = (
        wire.doubles(wire.bare_imu(gyro, accel))
        for gyro, accel in zip(run.gyro.tolist(), run.accel.tolist(), strict=True)
    )
    rows = list(zip(samples, (wire.doubles([*field, *[0.0] * 9]) for field in run.mag.tolist()), strict=True))
    writer: Any = (
        rosbag1.Writer(path)
        if ros1
        else rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[kind.upper()])
    )
    if kind == "MCAP":
        writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD)
    types = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.LATEST)
    with writer:
        imu = writer.add_connection("/imu/data_raw", "sensor_msgs/msg/Imu", typestore=types)
        mag = writer.add_connection("/imu/mag", "sensor_msgs/msg/MagneticField", typestore=types)
        for second, index, (sample, field) in repeated(rows, seconds):
            nanosec = index * 10**9 // RATE
            header = wire.header(second, nanosec, "imu")
            if ros1:
                header = header[:12] + b"\3\0\0\0imu"
            if index % FIELD_EVERY == 0:
                writer.write(mag, second * 10**9 + nanosec, header + field)
            writer.write(imu, second * 10**9 + nanosec, header + sample)


def write_table(path: Path, seconds: int) -> None:
    run = simulation.simulate("tumble", rate=RATE)
    rows = [",".join(f"{value:.6g}" for value in row) for row in np.hstack(run[1:4])]
    with path.open("w") as file:
        file.write("t,gx,gy,gz,ax,ay,az,mx,my,mz\n")
        file.writelines(f"{second + index / RATE:.3f},{row}\n" for second, index, row in repeated(rows, seconds))


def make(folder: Path, kind: str, seconds: int) -> Path:
    path = folder / {"ROS 1": "in.bag", "table": "in.csv"}.get(kind, "in")
    # In a process of its own, since a child's peak memory starts from its parent's.
    call = f"write_table(path, {seconds})" if kind == "table" else f"write_bag(path, {kind!r}, {seconds})"
    measure("-c", f"from {__package__}.recordings import *; path = Path({str(path)!r}); {call}")
    return path


def measure(*words: object) -> tuple[float, float]:
    """The seconds and the peak MB of a Python process."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{words} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def run_filter(path: Path, output: str, *flags: str) -> tuple[float, float]:
    cost = measure("-m", "so3_stoch_filter.cli.main", "run", path, "-o", path.with_name(output), *flags)
    path.with_name(output).unlink()
    return cost


def speed() -> None:
    rows = []
    for kind in ("sqlite3", "MCAP", "ROS 1"):
        with tempfile.TemporaryDirectory() as scratch:
            path = make(Path(scratch), kind, 600)
            rounds = [
                [measure("-c", DECODE_ONLY, path)[0], *(run_filter(path, name)[0] for name in OUTPUTS.values())]
                for _ in range(ROUNDS)
            ]
            theirs, *ours = np.median(rounds, axis=0)
            rows.append([kind, f"{theirs:.1f}", *(f"{seconds / theirs:.2f}" for seconds in ours)])
    table("Ten minutes, whole processes: `run` ÷ rosbags only decoding", ["bag", "rosbags (s)", *OUTPUTS], rows)


def peak(kind: str, output: str, hours: int, *flags: str) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        if shutil.disk_usage(scratch).free < hours * SPACE:
            return f"needs {hours * SPACE / 1e9:.0f} GB in TMPDIR"
        megabytes = run_filter(make(Path(scratch), kind, hours * HOUR), OUTPUTS[f"to {output}"], *flags)[1]
    print(f"{kind}, {hours} h: {megabytes:.0f} MB", flush=True)
    return f"{megabytes:.0f}"


def memory() -> None:
    cases = (("sqlite3", "sqlite3"), ("MCAP", "MCAP"), ("ROS 1", "CSV"), ("table", "CSV"))
    rows = [[f"{kind} to {output}", peak(kind, output, 1), peak(kind, output, 10)] for kind, output in cases]
    table("Peak memory of `run`, in MB", ["input and output", "one hour", "ten hours"], rows)


def smoothing() -> None:
    rows = [["table to CSV", *(peak("table", "CSV", hours, "--smooth") for hours in (1, 10))]]
    table("Peak memory of `run --smooth`, in MB", ["input and output", "one hour", "ten hours"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["speed", "memory", "smoothing"])
    only = parser.parse_args().only
    print(hardware())
    measure("-m", f"{__package__}.warm")
    for part in (speed, memory, smoothing):
        if only in (None, part.__name__):
            part()
