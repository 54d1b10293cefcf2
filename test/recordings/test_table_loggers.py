"""Dates, clock times and the exports of known loggers give the result of the same samples in a plain table."""

from dataclasses import replace
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest

from so3_stoch_filter.recordings.tables import reader as table

from support.commands import filtered, refusal, so3_filter
from support.scenes import rpy, scene

COUNT = 150
RUN = scene(1.5, (0.3, -0.2, 0.5), start=0.3, attitude=rpy(10, 20, 30)).noisy()
RUN = replace(RUN, t=np.arange(COUNT) / 100)
SIX = "gx,gy,gz,ax,ay,az"
START = datetime(2026, 3, 4, 23, 59, 59, tzinfo=timezone.utc)  # so that midnight falls in the middle
UNIX, OF_DAY = START.timestamp(), 86399.0


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(table, "CHUNK_ROWS", 50)  # midnight and the overflows then fall between two chunks
    return tmp_path / "log.csv"


def cells(values):
    return ",".join(map(repr, np.ravel(values).tolist()))


def six(row):
    return cells([RUN.gyro[row], RUN.accel[row]])


def at(row):
    return START + timedelta(milliseconds=10 * row)


def write(path, header, line):
    path.write_text("\n".join([header, *map(line, range(COUNT))]).lstrip("\n"), encoding="utf-8")
    return path


def assert_reads(path, first, *options, run=None):
    rows, warnings = filtered(path, *options)
    assert warnings == ""
    np.testing.assert_allclose(rows[:, 0] - first, RUN.t, rtol=0, atol=1e-6)
    np.testing.assert_allclose(rows[:, 1:5], (run or RUN.six_axis()).run().quaternion_wxyz, rtol=0, atol=1e-5)


def refused(path, *options):
    return refusal("run", path, "-o", path.with_name("out.csv"), *options)


def spelt(form):
    return lambda row: at(row).strftime(form)


def in_zone(hours):
    return lambda row: at(row).astimezone(timezone(timedelta(hours=hours(row)))).isoformat()


def unpadded(mark):
    return lambda row: "{0.year}-{0.month}-{0.day} {0.hour}:{0.minute}:{0.second}{1}{2}".format(
        at(row), mark, row * 10 % 1000
    )


TIMES = {
    "iso": ("timestamp", spelt("%Y-%m-%dT%H:%M:%S.%f"), UNIX),
    "nanoseconds and Z": ("Time (UTC)", spelt("%Y-%m-%dT%H:%M:%S.%f000Z"), UNIX),
    "basic iso": ("t", spelt("%Y%m%dT%H%M%S.%f+0000"), UNIX),
    "zone": ("time", in_zone(lambda _: -3.5), UNIX),
    "zone that changes": ("time", in_zone(lambda row: 1 + (row > 70)), UNIX),
    "pandas": (",time", lambda row: f"{row},{at(row).replace(tzinfo=None)}", UNIX),
    "pandas index": ("", lambda row: str(at(row)), UNIX),
    "pandas duration": ("time", lambda row: f"{row // 100} days {at(row).time()}", OF_DAY),
    "day first": ("datetime", spelt("%d/%m/%Y %H:%M:%S.%f"), OF_DAY),
    "month first": ("time", spelt("%m/%d/%y %I:%M:%S.%f %p"), OF_DAY),
    "decimal comma": ("Zeit", spelt('"%d.%m.%Y %H:%M:%S,%f"'), OF_DAY),
    "month's name": ("time", spelt("%d-%b-%Y %H:%M:%S.%f"), UNIX),
    "time of day": ("Time(s)", spelt(" %H:%M:%S.%f"), OF_DAY),
    "minutes and seconds": ("time", spelt("%M:%S.%f"), 3599.0),
    "two columns": ("Date,Time", spelt("%Y/%m/%d,%H:%M:%S.%f"), UNIX),
    "unpadded after a colon": ("time", unpadded(":"), UNIX),
    "unpadded after a point": ("time", unpadded("."), UNIX),
    "trimmed zeros": ("time", lambda row: spelt("%H:%M:%S.%f")(row).rstrip("0").rstrip("."), OF_DAY),
    "chip time": ("Time,Chip Time()", lambda row: f"{at(row + row % 2 / 2).time()},{at(row)}", UNIX),
    "no chip time": ("time,ChipTime()", lambda row: f"{at(row)},null", UNIX),
    "sec and nanosec": ("sec,nanosec", lambda row: f"{7 + row // 100},{row % 100 * 10**7}", 7.0),
    "secs and nsecs": ("stamp_secs,stamp_nsecs", lambda row: f"{7 + row // 100},{row % 100 * 10**7}", 7.0),
    "millis": ("millis", lambda row: (row * 10 - 1000) % 2**32, 2**32 / 1e3 - 1),
    "micros": ("micros()", lambda row: (row * 10**4 - 10**6) % 2**32, 2**32 / 1e6 - 1),
    "signed micros": ("time_us", lambda row: (row * 10**4 - 10**6) % 2**32 - 2**31, 2**31 / 1e6 - 1),
    "beside a temperature": ("T,millis", lambda row: f"{25 + row % 3 / 10},{row * 10}", 0.0),
}


@pytest.mark.parametrize(("names", "stamp", "first"), TIMES.values(), ids=TIMES)
def test_forms_of_time(path, names, stamp, first):
    assert_reads(write(path, f"{names},{SIX}", lambda row: f"{stamp(row)},{six(row)}"), first)


def test_two_columns_of_time_can_be_named(path):
    write(path, f"on,at,{SIX}", lambda row: f"{at(row):%Y-%m-%d,%H:%M:%S.%f},{six(row)}")
    assert_reads(path, UNIX, "--time", "on,at")


def with_a_pause(path, first, second):
    return write(path, f"time,{SIX}", lambda row: f"{(first, second)[row >= 100]} 12:00:{row / 100:05.2f},{six(row)}")


def days_of_the_pause(path, *options):
    return round(np.diff(filtered(path, *options)[0][:, 0]).max() / 86400)


def test_day_or_month_is_asked_only_where_it_changes_a_difference(path):
    assert_reads(with_a_pause(path, "04/03/2026", "4/3/2026"), 43200.0)
    assert days_of_the_pause(with_a_pause(path, "12/03/2026", "14/03/2026")) == 2
    assert days_of_the_pause(with_a_pause(path, "03/12/2026", "03/14/2026")) == 2
    line = refused(with_a_pause(path, "04/03/2026", "05/03/2026"))
    assert "line 102" in line
    assert "--date-order dmy or mdy" in line
    assert [days_of_the_pause(path, "--date-order", order) for order in ("dmy", "mdy")] == [1, 30]
    assert "write all dates alike" in refused(with_a_pause(path, "13/03/2026", "03/14/2026"))


UNSURE = {
    "changes from CET to CEST": ("time", lambda row: f"{at(row):%F %T.%f} {'CET' if row < 70 else 'CEST'}"),
    "mostly repeat": ("time,ms", lambda row: f"{at(row):%T},{row * 10 % 1000}"),
}


@pytest.mark.parametrize("cause", UNSURE)
def test_a_time_that_is_not_sure_is_refused(path, cause):
    names, stamp = UNSURE[cause]
    assert cause in refused(write(path, f"{names},{SIX}", lambda row: f"{stamp(row)},{six(row)}"))


def test_junk_among_dates_costs_only_its_row(path):
    junk = {3: "5", 40: "2026-13-45 12:00:00", 120: "00:00:00"}
    write(path, f"time,{SIX}", lambda row: f"{junk.get(row, at(row))},{six(row)}")
    rows, warnings = filtered(path)
    assert "3 rows were skipped; the first is line 5, where '5' is not a date" in warnings
    np.testing.assert_allclose(rows[:, 0] - UNIX, np.delete(RUN.t, list(junk)), atol=1e-6)


def test_a_restart_is_no_overflow(path):
    write(path, f"micros,{SIX}", lambda row: f"{row * 10**4 + (3 * 10**9 if row < 100 else 0)},{six(row)}")
    assert filtered(path)[0][-1, 0] == pytest.approx(1.49)


def test_a_stated_rate_wins_over_a_column_that_is_not_called_the_time(path):
    assert_reads(write(path, f"Sample rate: 100 Hz\nmillis,{SIX}", lambda row: f"{row * 11},{six(row)}"), 0.0)


def echoed(row, frame="imu_link"):
    nine = ",".join(["0.0"] * 9)
    sensors = f"{cells(RUN.gyro[row])},{nine},{cells(RUN.accel[row])},{nine}"
    return f"{7 + row // 100},{row % 100 * 10**7},{frame},0.0,0.0,0.0,1.0,{nine},{sensors}"


PX4 = "timestamp,gyro_rad[0],gyro_rad[1],gyro_rad[2]," + ",".join(f"accelerometer_m_s2[{n}]" for n in range(3))
ARDUPILOT = "TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ,T"
LOGGERS = {
    "echo": ("", echoed),
    "echo without a frame": ("WARNING: topic [/imu] does not appear to be published yet", lambda row: echoed(row, "")),
    "echo with a last comma": ("", lambda row: f"{echoed(row)},"),
    "px4 with units": (f"{PX4}\nus,rad/s,rad/s,rad/s,m/s2,m/s2,m/s2", lambda row: f"{(700 + row) * 10**4},{six(row)}"),
    "echo with message info": ("", lambda row: f"1,2,{row},None,{echoed(row)}"),
    "kalibr": ("time_ns,omega_x,omega_y,omega_z,alpha_x,alpha_y,alpha_z", lambda n: f"{(700 + n) * 10**7},{six(n)}"),
    "alpha as an angular acceleration": (
        "t,omega_x,omega_y,omega_z,ax,ay,az,alpha_x,alpha_y,alpha_z", lambda n: f"{7 + n / 100},{six(n)},1,2,3"
    ),
    "px4": (PX4, lambda row: f"{(700 + row) * 10**4},{six(row)}"),
    "ardupilot": (ARDUPILOT, lambda row: f"{(700 + row) * 10**4},0,{six(row)},{30 + row / 1000}"),
    "i as an index": (f"i,t,{SIX}", lambda row: f"{row},{7 + row / 100},{six(row)}"),
}  # fmt: skip


@pytest.mark.parametrize(("header", "line"), LOGGERS.values(), ids=LOGGERS)
def test_exports_need_no_flags(path, header, line):
    assert_reads(write(path, header, line), 7.0)


def test_a_spoilt_first_row_of_an_echo_is_counted(path):
    rows, warnings = filtered(write(path, "", lambda row: echoed(row) if row else echoed(row)[:100]))
    assert len(rows) == COUNT - 1
    assert "1 rows were skipped; the first is line 1" in warnings


def test_witmotion(path):
    names = [f"{name}{axis}({unit})" for name, unit in (("Acc", "g"), ("As", "°/s"), ("H", "uT")) for axis in "XYZ"]
    values = np.hstack([RUN.accel / 9.80665, np.degrees(RUN.gyro), RUN.mag * 1e6])
    write(path, ",".join(["time,DeviceName", *names]), lambda row: f"{at(row)},WT901(00:0C:BF),{cells(values[row])}")
    assert_reads(path, UNIX, run=RUN)


@pytest.mark.parametrize("header", [ARDUPILOT, f"time_us,DeviceName,{SIX},temperature"])
def test_two_imus_need_a_choice(path, header):
    write(path, header, lambda row: f"{row * 10**4},0,0,0,0,0,0,9.8,30\n{row * 10**4},1,{six(row)},30")
    assert "choose one, as with --instance 0" in refused(path)
    assert "give --instance 0 or 1" in refused(path, "--instance", "2")
    assert_reads(path, 0.0, "--instance", "1")


def test_a_second_imu_that_starts_late_is_not_mixed_in(path):
    lines = [f"{row * 10**4},{int(row == 900)},0,0,0,0,0,-9.8,30" for row in range(1000)]
    path.write_text("\n".join([ARDUPILOT, *lines]))
    assert "line 902: the rows are from several IMUs" in refused(path)


def test_a_whole_ardupilot_log_is_not_taken_for_one_table(path):
    write(path, f"FMT, 129, 45, IMU, QBfffffff, {ARDUPILOT}", lambda row: f"IMU, {row * 10**4}, 0, {six(row)}, 30")
    assert "--types IMU" in refused(path)


def test_a_level_autopilot_is_level_in_the_world_frame_that_is_advised(path):
    write(path, PX4, lambda row: f"{row * 10**4},0,0,0,0,0,-9.81")
    assert "--set world_frame=ned" in so3_filter("run", path, "-o", path.with_name("out.csv")).out
    np.testing.assert_allclose(filtered(path, "--set", "world_frame=ned")[0][-1, 2:4], 0.0, atol=1e-6)
