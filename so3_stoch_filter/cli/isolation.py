"""Keeps made-up IMU data on this machine, where no robot can take it for its own."""

import random
from collections.abc import MutableMapping

from ..errors import InputError

# Each can lead past the discovery range to another machine.
_ROUTES = (
    "ROS_DISCOVERY_SERVER",
    "ROS_SUPER_CLIENT",
    "ROS_STATIC_PEERS",
    "ROS2_EASY_MODE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTDDS_ENVIRONMENT_FILE",
    "FASTDDS_BUILTIN_TRANSPORTS",
    "CYCLONEDDS_URI",
)
_OBEDIENT = ("rmw_fastrtps_cpp", "rmw_fastrtps_dynamic_cpp", "rmw_cyclonedds_cpp")  # to the discovery range
_CYCLONE_ON_LOOPBACK = (
    '<CycloneDDS><Domain><General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces></General></Domain>'
    "</CycloneDDS>"
)
_DOMAINS = range(50, 101)  # away from the usual ones, and with ports below Linux's ephemeral range


def stay_on_loopback(environment: MutableMapping[str, str]) -> str:
    """Call before ROS is imported. Returns what the user should know of the change, if anything."""
    set_aside = [name for name in _ROUTES if environment.get(name, "") not in ("", _CYCLONE_ON_LOOPBACK)]
    for name in set_aside:
        del environment[name]
    environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    # Fast DDS also reads a profile from the working directory. Its releases differ in the name that stops it.
    environment["SKIP_DEFAULT_XML"] = environment["SKIP_DEFAULT_XML_FILE"] = "1"
    if environment.get("ROS_DISTRO") == "humble":
        environment["ROS_LOCALHOST_ONLY"] = "1"  # this chooses Cyclone's interface, which may not be done twice
    elif "CYCLONEDDS_URI" in set_aside:
        environment["CYCLONEDDS_URI"] = _CYCLONE_ON_LOOPBACK
    if (middleware := environment.get("RMW_IMPLEMENTATION")) and middleware not in _OBEDIENT:
        environment["RMW_IMPLEMENTATION"] = _OBEDIENT[0]
        set_aside.append(f"{middleware} (for {_OBEDIENT[0]})")
    if not set_aside:
        return ""
    change_domain(environment)  # a robot that this machine names as a peer is likely to name this machine too
    return (
        f"to keep simulated data from any robot, this runs without {', '.join(set_aside)}, "
        f"and with ROS_DOMAIN_ID={environment['ROS_DOMAIN_ID']}"
    )


def change_domain(environment: MutableMapping[str, str]) -> None:
    others = [str(domain) for domain in _DOMAINS if str(domain) != environment.get("ROS_DOMAIN_ID", "").lstrip("0")]
    environment["ROS_DOMAIN_ID"] = random.choice(others)


def require_obedient(middleware: str) -> None:
    """For the one that ROS has loaded, which the environment need not name."""
    if middleware not in _OBEDIENT:
        raise InputError(f"{middleware} cannot be kept to this machine: install {_OBEDIENT[0]} or {_OBEDIENT[-1]}")
