"""Tables as loggers and spreadsheets write them give the clean file's result, or a clear refusal."""

import re
from dataclasses import replace

import numpy as np
import pytest

from so3_stoch_filter.recordings.tables import reader as table

from support.commands import PLAIN, filtered, refusal, so3_filter, table_text, write_table
from support.scenes import rpy, scene

RUN = scene(1.5, (0.3, -0.2, 0.5), start=0.3, attitude=rpy(10, 20, 30)).noisy()
CLEAN = table_text(RUN)
DEGREES, G = 180 / np.pi, 1 / 9.80665


def header(time, *sensors):
    return ",".join([time, *(sensor.format(axis, axis.upper()) for sensor in sensors for axis in "xyz")])


def assert_reads_as(path, run=RUN, *options):
    rows, warnings = filtered(path, *options)
    np.testing.assert_allclose(rows[:, 0], run.t, rtol=0, atol=1e-6)
    np.testing.assert_allclose(rows[:, 1:5], run.run().quaternion_wxyz, rtol=0, atol=1e-6)
    return warnings


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.csv"


HEADERS = [
    (PLAIN, (1, 1, 1, 1)),
    (
        header("Time (s)", "Gyroscope {1} (deg/s)", "Accelerometer {1} (g)", "Magnetometer {1} (uT)"),
        (1, DEGREES, G, 1e6),
    ),
    (header("#timestamp [ns]", "w_RS_S_{0} [rad s^-1]", "a_RS_S_{0} [m s^-2]"), (1e9, 1, 1, 1)),
    (header("%time", "field.angular_velocity.{0}", "field.linear_acceleration.{0}"), (1e9, 1, 1, 1)),
    (
        header("__time", "/imu/angular_velocity/{0}", "/imu/linear_acceleration/{0}", "/mag/magnetic_field/{0}"),
        (1, 1, 1, 1),
    ),
    (header("time_ms", "gyro_{0}_dps", "acc_{0}_mg", "mag_{0}_gauss"), (1e3, DEGREES, 1e3 * G, 1e4)),
    (header("Timestamp [µs]", "Gyr{1} [°/s]", "Acc{1} [m/s²]", "Mag{1} [µT]"), (1e6, DEGREES, 1, 1e6)),
    (header("time (sec)", "{0}gyro (rad/sec)", "{0}acc (m/s/s)", "{0}mag (nT)"), (1, 1, 1, 1e9)),
]


@pytest.mark.parametrize(("names", "factors"), HEADERS)
@pytest.mark.parametrize("case", [str, str.upper, str.lower])
def test_columns_and_units_come_from_the_header(path, names, factors, case):
    run = RUN if names.count(",") == 9 else RUN.six_axis()
    assert assert_reads_as(write_table(path, run, case(names), factors), run) == ""


def european(text):
    return text.replace(",", ";").replace(".", ",")


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: f"Café 20°\n{text}".encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "decimal commas": european,
    "quoted decimal commas": lambda text: re.sub(r"[^;\n]+", r'"\g<0>"', european(text)).replace(";", ","),
    "title": lambda text: f"sep=,\nMy log,,,,,,,,,\n\n{text}",
    "spaces": lambda text: "# " + text.replace(",", "  "),
    "padded": lambda text: text.replace(",", " , ").replace("\n", ",,\n"),
    "e notation": lambda text: re.sub(r"-?\d[^,\n]*", lambda found: f"{float(found[0]):.14E}", text),
    "thousands": lambda text: european(text).replace("\n100", "\n1.00"),
    "true minus": lambda text: text.replace(",-", ",−"),
    "no last newline": str.rstrip,
}


@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_a_resaved_file_gives_the_same_result(path, save):
    saved = save(CLEAN)
    path.write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    assert assert_reads_as(path) == ""


def test_junk_rows_are_skipped_and_counted(path):
    lines = CLEAN.splitlines()
    cells = lines[50].split(",")
    junk = [
        "",
        ",,,,,,,,,",
        '"unclosed',
        PLAIN,
        "Total,1,2,3,4,5,6,7,8,9",
        ",".join(cells[:3] + cells[4:]),
        lines[50] + ",7",
        "-," * 9 + "n/a",
    ]
    path.write_text("\n".join([*lines[:50], *junk, *lines[50:], lines[-1][:100]]))
    assert "9 rows were skipped; the first is line 51" in assert_reads_as(path)


def test_a_magnetometer_that_lacks_an_axis_is_not_dropped_silently(path):
    path.write_text(re.sub(r"(?<=\d),[^,]*\n", ",\n", CLEAN))
    assert "150 magnetometer readings lack an axis" in assert_reads_as(path, RUN.six_axis())


def test_a_row_of_units_below_the_header_is_obeyed(path):
    text = table_text(RUN, PLAIN, (1, DEGREES, G, 1e6))
    path.write_text(text.replace("\n", "\ns,deg/s,deg/s,deg/s,g,g,g,uT,uT,uT\n", 1))
    assert_reads_as(path)


@pytest.mark.parametrize("chunk_rows", [7, 20000])
def test_plotjuggler_rows_of_separate_topics(path, chunk_rows, monkeypatch):
    monkeypatch.setattr(table, "CHUNK_ROWS", chunk_rows)
    names = [
        "/imu/data/angular_velocity/{0}",
        "/imu/data_raw/angular_velocity/{0}",
        "/imu/data_raw/linear_acceleration/{0}",
    ]
    lines = [
        header("__time", *names, "/imu/mag/magnetic_field/{0}") + ",/imu/data_raw/header/stamp,/imu/mag/header/stamp"
    ]
    for row in (line.split(",") for line in CLEAN.splitlines()[1:]):
        lines += [
            ",".join(["5", *[""] * 9, *row[7:], "", row[0]]),
            ",".join(["5", "9", "9", "9", *row[1:7], "", "", "", row[0], ""]),
        ]
    path.write_text("\n".join(lines))
    assert_reads_as(path)


def test_plotjuggler_with_a_reference_and_an_unrelated_topic(path):
    sensors = ("/raw/angular_velocity/{0}", "/raw/linear_acceleration/{0}", "/mag/magnetic_field/{0}")
    others = ",/raw/header/stamp,/ref/header/stamp,/ref/orientation/w," + header("", "/ref/orientation/{0}")[1:]
    lines = [header("__time", *sensors) + others + ",/battery/voltage"]
    for line, q in zip(CLEAN.splitlines()[1:], RUN.run().quaternion_wxyz.tolist(), strict=True):
        t, *values = line.split(",")
        lines += [",".join(map(str, row)) for row in ([5, *values, t, *[""] * 6], [5, *[""] * 10, t, *q, ""])]
        lines.append("5" + "," * 16 + "12.1")
    path.write_text("\n".join(lines))
    done = so3_filter("run", path, "-o", path.with_name("out.csv"), "--reference", "/ref")
    assert done.err == ""
    assert "150 samples: total 0.00°" in done.out


DOUBTS = {
    "--time-unit": (table_text(RUN, PLAIN, (50, 1, 1, 1)), ()),
    "'compass_x' is not known": (CLEAN.replace("mx,my,mz", "compass_x,compass_y,compass_z"), ()),
    "and then again by gyro_scale": (table_text(RUN, *HEADERS[1]), ("--set", "gyro_scale=0.01745")),
}


@pytest.mark.parametrize("words", DOUBTS)
def test_a_likely_misreading_gives_a_warning(path, words):
    text, options = DOUBTS[words]
    path.write_text(text)
    assert words in filtered(path, *options)[1]


def test_a_counter_with_the_rate_in_a_comment_shows_lost_packets(path):
    run = replace(RUN, t=np.arange(150) / 100).rows(np.r_[0:70, 73:150])
    text = table_text(
        replace(run, t=np.round(run.t * 100 + 65500) % 65536), header("Counter", "Gyr_{1}", "Acc_{1}", "Mag_{1}")
    )
    path.write_text(
        "// Cutoff frequency: 20 Hz\n// Sample rate: 100.0Hz\n" + text.replace(",", "\t").replace("\n", "\t\n")
    )
    assert_reads_as(path, run)


def test_options_name_what_the_header_cannot(path):
    text = table_text(RUN, "a,b,c,d,e,f,g,h,i,j", (1e3, DEGREES, G, 1))
    path.write_text(text)
    assert "--gyro" in refusal("run", path, "-o", path.with_name("out.csv"))
    units = ["--gyro-unit", "deg/s", "--accel-unit", "g"]
    assert_reads_as(
        path, RUN, "--time", "A", "--time-unit", "ms", "--gyro", "b,c,d", "--accel", "e,f,g", "--mag", "h,i,j", *units
    )
    path.write_text(text.partition("\n")[2])
    assert_reads_as(
        path,
        replace(RUN, t=RUN.t - 1000),
        "--rate",
        100,
        "--gyro",
        "2,3,4",
        "--accel",
        "5,6,7",
        "--mag",
        "8,9,10",
        *units,
    )


@pytest.mark.parametrize("factor", [1e3, 1e6, 1e9])
def test_unix_time_shows_its_unit_by_its_size(path, factor):
    rows, _ = filtered(write_table(path, replace(RUN, t=RUN.t + 1.7e9), PLAIN, (factor, 1, 1, 1)))
    np.testing.assert_allclose(rows[:, 0] - 1.7e9, RUN.t, atol=1e-5)


REFUSED = {
    "empty": "",
    "no usable sample": PLAIN,
    "more cells than the header": CLEAN.replace(".", ","),
    "--time-unit": table_text(RUN, PLAIN, (1e3, 1, 1, 1)),
    "rounded": re.sub(r"\n[^,]+,", "\n1.40364E+18,", CLEAN),
    "line 152: '1.234' is ambiguous": european(CLEAN) + "1002;1.234;0;0;0;0;9;0;0;0",
    "--gyro-unit": CLEAN.replace("gx,gy,gz", "gx (LSB),gy (LSB),gz (LSB)"),
    "differ in their units": CLEAN.replace("gx,", "gx (deg/s),"),
    "no z column for the mag": CLEAN.replace("mz", "other"),
    "several columns could be the gyro": CLEAN.replace("gx,gy,gz", "l_gx,l_gy,l_gz").replace(
        "mx,my,mz", "r_gx,r_gy,r_gz"
    ),
    "give --rate": CLEAN.replace("t,", "row,", 1),
    "several rates (50, 100 Hz)": "Output rate: 50 Hz\nSample rate: 100 Hz\n" + CLEAN.replace("t,", "row,", 1),
    "line 152: a second header": CLEAN + CLEAN.replace("gx,gy,gz,ax,ay,az", "ax,ay,az,gx,gy,gz"),
    "or a known form of time": re.sub(r"\n(?=1)", "\n2026-01-01 12:", CLEAN),
    "longer than the limit": CLEAN + "1" * 2_000_000,
    "limit of 10000 columns": "x," * 20_000,
    "no bag": "\x01\x02\x03" * 1000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_for_sure_is_refused_with_its_cause(path, cause):
    path.write_text(REFUSED[cause])
    line = refusal("run", path, "-o", path.with_name("out.csv"))
    assert cause in line.replace(str(path), "")
    assert str(path) in line
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "count"),
    [("ngimu_sensors.csv", 499), ("xio_fusion_sensor_data.csv", 13514), ("xsens_mt_manager.txt", 953)],
)
def test_real_logs(data, tmp_path, name, count):
    (path := tmp_path / name).symlink_to(data / "logs" / name)
    rows, warnings = filtered(path)
    assert len(rows) == count
    assert not re.search("skipped|gyro_scale|accel_scale|axes", warnings)
