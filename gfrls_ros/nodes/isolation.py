"""Keeps a demo's or a replay's DDS traffic on this computer, and away from a robot on it."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path

from gfrls_ros.core.options import SettingError

# Higher domains use ports that Linux hands out at random, and people choose the lower ones.
_DOMAINS = range(20, 100)
_FIRST_PORT, _PORTS_OF_A_DOMAIN = 7400, 250
# These name servers, peers or files of settings, which DDS obeys whatever the range of discovery.
WAYS_OUT = (
    "ROS_DISCOVERY_SERVER",
    "ROS2_EASY_MODE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTDDS_ENVIRONMENT_FILE",
    "CYCLONEDDS_URI",
    "ZENOH_SESSION_CONFIG_URI",
    "ZENOH_CONFIG_OVERRIDE",
)


def loopback_environment(domain: int | None = None) -> dict[str, str]:
    """Variables that keep DDS on this computer. By default the domain is one that is not in use."""
    is_humble = os.environ.get("ROS_DISTRO") == "humble"
    return {
        "ROS_DOMAIN_ID": str(unused_domain() if domain is None else domain),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_STATIC_PEERS": "",
        **({"ROS_LOCALHOST_ONLY": "1"} if is_humble else {}),
    }


def isolated(loopback: Mapping[str, str]) -> dict[str, str]:
    """Return this process's environment with `loopback` added and WAYS_OUT removed."""
    kept = {name: value for name, value in os.environ.items() if name not in WAYS_OUT}
    return {**kept, **loopback, "SKIP_DEFAULT_XML_FILE": "1"}  # Fast DDS's, in the working folder


def isolate_this_process() -> None:
    """Keep this process's DDS traffic on this computer. Call it before ROS starts."""
    environment = isolated(loopback_environment())
    os.environ.clear()
    os.environ.update(environment)


def joining_command(loopback: Mapping[str, str]) -> str:
    """What a terminal with this environment must run to see the isolated nodes."""
    export = "export " + " ".join(f"{name}={value}" for name, value in loopback.items())
    present = [name for name in WAYS_OUT if name in os.environ]
    return f"unset {' '.join(present)}; {export}" if present else export


def unused_domain() -> int:
    """A domain that is not this terminal's, and whose ports no program on this computer holds."""
    own = os.environ.get("ROS_DOMAIN_ID", "").strip()
    taken = {(port - _FIRST_PORT) // _PORTS_OF_A_DOMAIN for port in _open_udp_ports()}
    free = [each for each in _DOMAINS if each not in taken and str(each) != own.lstrip("0")]
    if not free:
        raise SettingError("every ROS domain from 20 to 99 is in use here. Stop some ROS programs")
    return free[os.getpid() % len(free)]  # two that start at once seldom choose the same


def _open_udp_ports() -> set[int]:
    tables = "".join(path.read_text("ascii") for path in Path("/proc/net").glob("udp*"))
    return {int(port, 16) for port in re.findall(r"(?m)^ *\d+: \w+:(\w+)", tables)}
