import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def bench_data():
    """The folder of real networks, traces and fleets; its sibling `tools` holds the auditor."""
    folder = os.environ.get("ERIDE_BENCH_DATA")
    if not folder:
        pytest.skip("ERIDE_BENCH_DATA does not name the folder of real data")
    return Path(folder).resolve()
