import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from app.engine.warm_up import warm_up
from tests.towns import grid

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_xdist_setupnodes():
    """Compiles once, before the workers start: otherwise each would, while its tests' clocks run."""
    warm_up(grid(3, 3))


@pytest.fixture(scope="session")
def bench_data():
    """The folder of real networks, traces and fleets; its sibling `tools` holds the auditor."""
    folder = os.environ.get("ERIDE_BENCH_DATA")
    if not folder:
        pytest.skip("ERIDE_BENCH_DATA does not name the folder of real data")
    return Path(folder).resolve()
