"""What certain loggers mean by their columns, where the general rules cannot tell."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from . import text
from .columns import Heading, TableOptions, candidates


class Logger(NamedTuple):
    """Each name is a pattern for the end of a column's name, with {} for the axis."""

    mark: str  # the name by which it is known
    sensors: dict[str, str]
    axes: Sequence[str] = "xyz"
    microseconds: str = ""  # the time column that is in them
    instance: str = ""  # the column that tells its IMUs apart
    is_frd: bool = False  # its axes are forward, right and down


_PX4_SENSORS = {
    "gyro": r"gyro_rad\W0?{}\W?",
    "accel": r"accelerometer_m_s2\W0?{}\W?",
    "mag": r"magnetometer_ga\W0?{}\W?",
}
_LOGGERS = {
    "PX4": Logger(r"gyro_rad\W0?0\W?", _PX4_SENSORS, "012", microseconds="timestamp", is_frd=True),
    "ArduPilot": Logger("time[um]s", {}, instance="i", is_frd=True),
    "Kalibr": Logger("omega_x", {"accel": "alpha_{}"}),
    "WitMotion": Logger("asx", {"gyro": "as{}", "mag": "h{}"}),
}
_OTHER = Logger("", {})
_ECHO_FRAME = "frame of the imu"
_INSTANCES = rf"instance|(imu|device|sensor|gyro.device).?(id|name|instance)|{_ECHO_FRAME}"
_ECHO_FIELDS = [
    "header.stamp.sec", "header.stamp.nanosec", _ECHO_FRAME,
    *(
        name
        for field, axes in (("orientation", "xyzw"), ("angular_velocity", "xyz"), ("linear_acceleration", "xyz"))
        for name in [*(f"{field}.{axis}" for axis in axes), *[f"{field}_covariance"] * 9]
    ),
]  # fmt: skip
_ECHO_INFO = ["sent", "time", "published", "received", "publisher"]  # as many as --include-message-info puts first


def echoed_names(cells: Sequence[str]) -> list[str]:
    """The header that `ros2 topic echo --csv` leaves out, if this is its row for an Imu."""
    cells = cells if cells[-1].strip() else cells[:-1]
    extra = len(cells) - len(_ECHO_FIELDS)
    if not 0 <= extra <= len(_ECHO_INFO):
        return []
    sec, nanosec, frame, *values = (cell.strip() for cell in cells[extra:])
    are_numbers = all(text.is_number(cell) or cell.lstrip("-") in ("nan", "inf") for cell in values)
    is_imu = sec.isdecimal() and nanosec.isdecimal() and not text.is_number(frame) and are_numbers
    return _ECHO_INFO[:extra] + _ECHO_FIELDS if is_imu else []


def _called(header: Sequence[Heading], pattern: str) -> list[int]:
    return [
        at for at, each in enumerate(header) if pattern and re.fullmatch(rf"(.*[./])?({pattern})", each.name[-200:])
    ]


def logger_of(header: Sequence[Heading]) -> Logger:
    known = (each for each in _LOGGERS.values() if _called(header, each.mark))
    return next((each for each in known if each.sensors or _called(header, "gyrx")), _OTHER)


def completed(options: TableOptions, header: Sequence[Heading]) -> TableOptions:
    """With the logger's columns, where neither the user nor the general rules name any."""
    logger, columns = logger_of(header), dict(options.columns)
    for sensor, pattern in logger.sensors.items():
        found = [at for axis in logger.axes for at in _called(header, pattern.format(axis))]
        is_left_out = sensor == "mag" and options.columns.get("gyro")
        if len(found) == 3 and not (columns.get(sensor) or is_left_out or candidates(header, sensor)):
            columns[sensor] = ",".join(str(at + 1) for at in found)
    return replace(options, columns=columns)


def instance_column(header: Sequence[Heading], prefix: str) -> int | None:
    """The column that says which IMU a row is from. `prefix` is the gyro's."""
    found = _called(header, logger_of(header).instance) + _called(header, _INSTANCES)
    return next((at for at in found if re.sub(r"[./]?[^./]*$", "", header[at].name) in ("", prefix)), None)
