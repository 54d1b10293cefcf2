"""The environment that simulated data is published in. Nothing here starts ROS."""

import pytest

from so3_stoch_filter.cli.isolation import require_obedient, stay_on_loopback
from so3_stoch_filter.errors import InputError


@pytest.mark.parametrize("distro", ["humble", "jazzy"])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ROS_DISCOVERY_SERVER", "127.0.0.1:11899"),
        ("ROS_STATIC_PEERS", "127.0.0.1"),
        ("FASTRTPS_DEFAULT_PROFILES_FILE", "peers.xml"),
        ("FASTDDS_DEFAULT_PROFILES_FILE", "peers.xml"),
        ("CYCLONEDDS_URI", "file://peers.xml"),
        ("RMW_IMPLEMENTATION", "rmw_zenoh_cpp"),
    ],
)
def test_a_way_to_another_machine_is_closed_and_its_domain_left(distro, name, value):
    environment = {"ROS_DISTRO": distro, "ROS_DOMAIN_ID": "60", "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", name: value}
    note = stay_on_loopback(environment)
    assert environment.get(name) != value
    assert environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    assert environment.get("ROS_LOCALHOST_ONLY") == ("1" if distro == "humble" else None)
    assert environment["ROS_DOMAIN_ID"] != "60"
    assert name in note or value in note
    assert f"ROS_DOMAIN_ID={environment['ROS_DOMAIN_ID']}" in note

    inherited = dict(environment)  # by the simulator, which must stay with the node
    assert not stay_on_loopback(inherited)
    assert inherited == environment


def test_an_ordinary_environment_keeps_its_domain_and_middleware():
    environment = {"ROS_DOMAIN_ID": "7", "RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"}
    assert not stay_on_loopback(environment)
    assert (environment["ROS_DOMAIN_ID"], environment["RMW_IMPLEMENTATION"]) == ("7", "rmw_cyclonedds_cpp")


def test_a_default_middleware_that_ignores_the_range_is_refused():
    require_obedient("rmw_fastrtps_cpp")
    with pytest.raises(InputError, match="rmw_zenoh_cpp cannot be kept to this machine"):
        require_obedient("rmw_zenoh_cpp")
