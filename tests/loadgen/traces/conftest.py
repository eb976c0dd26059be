import pytest

from loadgen.traces.loading import load_trace
from tests.saved import save
from tests.towns import street


@pytest.fixture(scope="session")
def town():
    """Node k lies at 40.7, -74 + k / 500."""
    return street(10)


@pytest.fixture
def load(tmp_path, town):
    def load(content, network=town, **options):
        trace = load_trace(str(save(tmp_path / "trips.csv", content)), network, **options)
        assert trace.rows == sum(trace.skipped.values()) + sum("~" not in name for name in trace.ids)
        return trace

    return load
