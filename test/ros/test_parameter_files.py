"""What we say that ROS makes of parameter files, against rclpy itself."""

import numpy as np
import pytest
import rclpy

from so3_stoch_filter.storage import parameter_file, precedence

from support.commands import filtered, write_table
from support.scenes import scene


def section(key, *lines):
    return "\n".join([f"{key}:", "  ros__parameters:", *(f"    {line}" for line in lines), ""])


def written(folder, *texts):
    paths = [folder / f"{index}.yaml" for index in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return paths


def flags(flag, paths):
    return [word for path in paths for word in (flag, str(path))]


@pytest.fixture
def in_ros(rig):
    def load(paths):
        """None if ROS refuses them."""
        try:
            node = rclpy.create_node(
                "so3_filter",
                context=rig.node.context,
                cli_args=["--ros-args", *flags("--params-file", paths)],
                automatically_declare_parameters_from_overrides=True,
                start_parameter_services=False,
            )
        except (RuntimeError, ValueError):
            return None
        values = {name: each.value for name, each in node.get_parameters_by_prefix("").items()}
        node.destroy_node()
        return values

    return load


PLAIN = section("/**", "k1: 2.0", "frame_id: größe")
FILES = [
    *(PLAIN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252")),
    *(section(key, "k1: 2.0") for key in ("so3_filter", "/*", "/**/so3_filter", "/a/**", "my-node", "1st", "imu_*")),
    *(section("/**", f"mag_reference: {text}") for text in ("[1, 0.5, 0]", "[1, 2, 3]", "[]", "", "[1e0, 2.0, .5]")),
    section("/**", "gyro_axes: [y, x, z]"),
    section("/**", "k1: &gain 2.0", "k2: *gain"),
    section("/**", "k1: &gain 2.0"),
    section("/**", "<<: &gains {k1: 2.0}") + section("other", "<<: *gains", "k1: 1.0"),
    section("/**", "mag_soft_iron: [[1, 0, 0], [0, 1, 0], [0, 0, 1]]"),
    section("/**"),
    "ros__parameters:\n  k1: 2.0\n",
    PLAIN + "version: 2\n",
    PLAIN + section("driver", "limits:", "  rates: [1, 2.5]"),
    PLAIN + section("driver", "limits:", "  rates: [1, 2]"),
]


def test_we_warn_of_just_the_files_that_ros_refuses(tmp_path, in_ros):
    paths = written(tmp_path, *FILES)
    for path in paths:
        parameter_file.read(path)  # the commands still open it
    wrong = [path for path in paths if bool(parameter_file.ros_refusal(path)) != (in_ros([path]) is None)]
    assert not [path.read_bytes() for path in wrong]


def test_a_value_is_read_as_in_ros_or_warned_of(tmp_path, in_ros):
    same = [f"use_mag: {word}" for word in ("y", "Y", "n", "N", "off", "Yes", "'n'")]
    same += [f"k1: {text}" for text in ("010", "08", "0x10", "1e3", "+.5", "1.", ".inf")] + ["frame_id: '1'"]
    other = ["frame_id: y", "frame_id: inf", "k1: 1_000", "k1: 1:30", "k1: 0b11", "mag_reference: ~"]
    for line in same + other:
        paths, name = written(tmp_path, section("/**", line)), line.partition(":")[0]
        (ours,) = parameter_file.our_sections(paths[0])
        assert (ours.values[name] != in_ros(paths)[name], bool(ours.misread)) == (line in other,) * 2, line


WILD, NAMED, ROOTED = "/**", "so3_filter", "/so3_filter"
ORDERS = [  # the files, and the k1 that the node gets. The commands always get 3
    ([section(WILD, "k1: 1.0"), section(NAMED, "k1: 3.0")], 3),
    ([section(NAMED, "k1: 1.0"), section(WILD, "k1: 3.0")], 3),
    ([section(WILD, "k2: 1.0") + section(NAMED, "k1: 2.0"), section(WILD, "k1: 3.0")], 2),
    ([section(NAMED, "k2: 1.0"), section(ROOTED, "k1: 2.0"), section(NAMED, "k1: 3.0")], 2),
    ([section(WILD, "k2: 1.0") + section(NAMED, "k1: 2.0") + section(WILD, "k1: 3.0")], 2),
    ([section(WILD, "k1: 2"), section(WILD, "k1: 3.0")], 2),
    ([section(WILD, "k1: 2.0"), section(WILD, "k1: 3")], 3),
]


@pytest.mark.parametrize(("texts", "in_node"), ORDERS)
def test_the_later_file_wins_with_a_warning_where_ros_differs(tmp_path, in_ros, texts, in_node):
    paths, run = written(tmp_path, *texts), scene(1, (0.3, -0.2, 0.5)).noisy()
    sections = [each for path in paths for each in parameter_file.our_sections(path)]
    assert in_ros(paths)["k1"] == precedence.as_ros_merges(sections)["k1"] == in_node
    rows, warnings = filtered(write_table(tmp_path / "log.csv", run), *flags("--params", paths))
    expected = run.run(k1=3, **({"k2": 1} if "k2" in texts[0] else {}))
    np.testing.assert_allclose(rows[:, 1:5], expected.quaternion_wxyz, atol=1e-9)
    assert ("ROS gives the node k1: 2" in warnings) == bool(warnings) == (in_node != 3)


def test_the_node_warns_of_a_later_value_that_ros_has_dropped(rig):
    first = section(WILD, "k2: 1.0") + section("/**/so3_filter", "accel_bias: [0.0, 0.0, 0.0]", "k1: 2.0")
    paths = written(rig.folder, first, section(WILD, "accel_bias: [0.1, 0.2, 0.3]", "k2: 2.0"))
    log = rig.start(*flags("--params-file", paths), k1=3.0).log
    assert f"accel_bias: [0.0, 0.0, 0.0] from {paths[0]}, and not the later [0.1, 0.2, 0.3] from {paths[1]}" in log
    assert "not the later 3.0 from -p k1" in log
    assert log.count("ROS gives") == 2
