"""Parameters at the start and live, through the node's real services."""

import numpy as np
import pytest
from rcl_interfaces.srv import DescribeParameters

from so3_stoch_filter.settings import SPECS

from support.rig import CONFIG, NODE
from support.scenes import degrees_apart, rpy, scene


def test_every_parameter_is_described(rig):
    node = rig.start("--params-file", CONFIG / "default.yaml")
    for each in rig.call(DescribeParameters, "describe_parameters", names=list(SPECS)).descriptors:
        spec = SPECS[each.name]
        assert each.description.startswith(spec.meaning)
        assert each.read_only != spec.live
        ranges = [(limits.from_value, limits.to_value) for limits in each.floating_point_range]
        assert ranges == ([spec.limits] if isinstance(spec.default, float) else [])
    assert "parameter" not in node.log


def test_gains_and_the_filter_change_live_without_a_jump(rig):
    rig.start(
        conditioning=False,
        filter="deterministic",
        k1=1e-3,
        gamma1=1e-6,
        initial_orientation_wxyz=rpy(0, 0, 20).tolist(),
    )
    run = scene(3)
    before = rig.orientations(run.rows(slice(100)))
    assert rig.set(filter="ito", k1=1, gamma1=1.0).successful
    after = rig.orientations(run.rows(slice(100, 300)))
    assert degrees_apart(before[-1], run.truth[0]) > 19
    assert degrees_apart(before[-1], after[0]) < 1
    assert degrees_apart(after[-1], run.truth[0]) < 0.1


def test_whole_numbers_are_accepted_for_floats(rig):
    rig.start(k1=1, mag_reference=[0, 1, -2], mag_rotation_rpy=[0, 0, 1])
    assert rig.get("k1").double_value == 1.0
    assert list(rig.get("mag_reference").double_array_value) == [0.0, 1.0, -2.0]
    assert rig.set(k2=3, mag_rotation_rpy=[0, 0, 0]).successful
    assert degrees_apart(rig.orientations(scene(0.1)), rpy(0, 0, 0)).max() < 1e-6


def test_a_bad_change_is_refused_whole_with_a_reason(rig):
    rig.start()
    bad = [("k2", -1.0), ("k2", -1), ("k2", np.nan), ("k2", "high"), ("k2", None), ("filter", "kalman"), ("use_mag", 1)]
    for name, value in [*bad, ("mag_soft_iron", [0.0] * 9), ("mag_rotation_rpy", [1.0]), ("world_frame", "ned")]:
        result = rig.set(k1=2.0, yaw_offset=1.0, **{name: value})
        assert not result.successful
        assert name in result.reason
    assert rig.get("k1").double_value == 0.5
    assert degrees_apart(rig.orientations(scene(0.1)), rpy(0, 0, 0)).max() < 1e-6


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("k1: -1.0", "k1"),
        ("world_frame: up", "world_frame"),
        ("use_mag: 3", "use_mag"),
        ("mag_reference: [1, 0.5, 0]", "same type"),
        ("mag_reference: []", "line 3 has an empty list"),
    ],
)
def test_a_bad_value_at_the_start_is_one_line(rig, text, named):
    (path := rig.folder / "bad.yaml").write_text(f"/**:\n  ros__parameters:\n    {text}\n")
    node = rig.spawn(NODE, "--params-file", path)
    assert node.wait() == 1
    assert named in node.log.splitlines()[-1]
    assert len(node.log.splitlines()) <= 2  # rcl says its own word about a file that it cannot parse


def test_a_madgwick_file_works_and_each_useless_name_gets_one_line(rig):
    (path := rig.folder / "imu_filter.yaml").write_text(
        f"{rig.namespace}/imu_filter:\n  ros__parameters:\n"
        "    gain: 0.1\n    zeta: 0.0\n    world_frame: 'nwu'\n    use_magg: true\n    k1: 0.1\n"
    )
    node = rig.start("--params-file", path, name="imu_filter")
    for words in ("'gain' has no effect", "'zeta' has no effect", "'use_magg': did you mean 'use_mag'", "bound"):
        assert node.log.count(words) == 1
    assert "ignored" not in node.log
    assert degrees_apart(rig.orientations(scene(0.1)), rpy(0, 0, -90)).max() < 1e-6


def test_a_file_keyed_to_another_node_is_named(rig):
    (path := rig.folder / "other.yaml").write_text("imu_filter:\n  ros__parameters:\n    use_mag: false\n")
    assert f"{path} is ignored: it is keyed to /imu_filter" in rig.start("--params-file", path).log
