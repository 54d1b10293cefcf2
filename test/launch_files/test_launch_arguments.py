"""What the launch files make of their arguments and their environment, and how they fail."""

import os

import pytest

from so3_stoch_filter import Settings

from support import launching

BAG = {"bag": launching.FOLDER}


def processes(file, context=None, **arguments):
    """Those that including the file would start."""
    context = context or launching.LaunchContext()

    def visit(entity):
        if isinstance(entity, launching.ExecuteProcess):
            return [entity]
        return [process for each in entity.visit(context) or [] for process in visit(each)]

    return visit(launching.include(file, **arguments))


@pytest.mark.parametrize(("name", "given"), [("filter", {}), ("demo", {}), ("replay", BAG)])
def test_including_a_file_leaves_nothing_behind(name, given, monkeypatch):
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.1")
    context, before = launching.LaunchContext(), dict(os.environ)
    assert processes(f"{name}.launch.py", context, **given)
    assert context.launch_configurations.keys() == given.keys()
    assert dict(os.environ) == before


@pytest.mark.parametrize(
    ("name", "given", "words"),
    [
        ("filter", {"filter": "madgwick"}, "filter must be one of"),
        ("filter", {"use_sim_time": "yes please"}, "use_sim_time must be true or false"),
        ("filter", {"namespaced_tf": "tru"}, "namespaced_tf must be true or false"),
        ("filter", {"params_file": "missing.yaml"}, "missing.yaml does not exist"),
        ("replay", {"bag": "missing"}, "missing does not exist"),
        ("replay", {**BAG, "rate": "fast"}, "rate must be a positive number"),
        ("replay", {**BAG, "rate": "0"}, "rate must be a positive number"),
        ("demo", {"duration": "long"}, "duration must be a positive number"),
        ("demo", {"rviz": "maybe"}, "rviz must be true or false"),
    ],
)
def test_a_bad_value_is_refused(name, given, words):
    with pytest.raises((ValueError, OSError), match=words):
        processes(f"{name}.launch.py", **given)


@pytest.mark.parametrize("has_own", [True, False])
def test_a_parents_params_file_is_not_taken_for_ours(tmp_path, has_own):
    (theirs := tmp_path / "nav2.yaml").write_text(
        "amcl:\n  ros__parameters: &shared\n    alpha1: 0.2\nother: *shared\n"
    )
    (ours := tmp_path / "ours.yaml").write_text("/**:\n  ros__parameters:\n    k1: 2.0\n")
    namespace = f"/included_{os.getpid()}_{has_own}"
    own = {"so3_params_file": ours} if has_own else {}
    launch = launching.run("filter.launch.py", tmp_path, params_file=theirs, namespace=namespace, **own)
    try:
        with launching.rig_in(namespace) as rig:
            assert rig.get("k1").double_value == (2.0 if has_own else Settings().k1)
    finally:
        launch.stop()
    assert ("give the filter's as so3_params_file" in launch.log) != has_own


def test_every_process_of_the_demo_is_isolated(monkeypatch):
    monkeypatch.setenv("ROS_DISCOVERY_SERVER", "127.0.0.1:11899")
    context = launching.LaunchContext()
    environments = [
        {context.perform_substitution(*name): context.perform_substitution(*value) for name, value in each.env}
        for each in processes("demo.launch.py", context)
    ]
    assert len(environments) == 2
    assert environments[0] == environments[1]
    assert "ROS_DISCOVERY_SERVER" not in environments[0]
    assert environments[0]["ROS_DOMAIN_ID"] != os.environ["ROS_DOMAIN_ID"]


def test_a_missing_rviz_fails_before_anything_starts(tmp_path):
    if "rviz2" in launching.get_packages_with_prefixes():
        pytest.skip("RViz is installed")
    launch = launching.run("demo.launch.py", tmp_path, rviz=True)
    assert launch.wait() == 1
    assert "needs the package rviz2" in launch.log
    assert "process started" not in launch.log


@pytest.mark.parametrize("name", ["filter", "demo"])
def test_a_node_that_fails_fails_the_launch(name, tmp_path):
    (params := tmp_path / "bad.yaml").write_text("/**:\n  ros__parameters:\n    k1: -1.0\n")
    launch = launching.run(f"{name}.launch.py", tmp_path, params_file=params, namespace="failing")
    assert launch.wait(20) == 1
    assert "bad parameter: k1" in launch.log
    assert "the filter node failed" in launch.log
