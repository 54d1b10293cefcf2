import os
import random
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from so3_stoch_filter.cli.isolation import stay_on_loopback

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])  # each has a domain of its own
stay_on_loopback(os.environ)
os.environ["ROS_DOMAIN_ID"] = str(random.SystemRandom().randrange(10, 50, 4) + _WORKER % 4)
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell ignores it, and so would our children


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("SO3_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no recordings in {folder}: set SO3_DATA")
    return folder


@pytest.fixture
def rig(tmp_path):
    from support.rig import Rig

    with Rig(tmp_path) as rig:
        yield rig
