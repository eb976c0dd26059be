import pytest

from app.engine.settings import Settings
from loadgen.profile import Profile
from loadgen.simulation import simulate
from tests.scenarios import scenario_of
from tests.towns import street


def profile(trips):
    scenario = scenario_of(street(40), trips, starts=[0])
    return Profile.of(simulate(scenario, Settings("prunegdp", "paper", gamma=2)))


def test_a_profile_counts_each_request_in_its_period_and_place():
    # The van fetches the first rider in 20 s, and is where the last one asks. Node 39 is out of reach.
    found = profile([(100, 2, 6), (110, 39, 38), (130, 39, 37), (400, 6, 9)])
    assert found.timeline.edges.tolist() == [60, 120, 180, 240, 300, 360, 420]
    assert found.timeline.requests.tolist() == [2, 1, 0, 0, 0, 1]
    assert found.timeline.served.tolist() == [1, 0, 0, 0, 0, 1]
    assert (found.waits.median, found.waits.counts.sum()) == (10, 2)
    assert found.detours.counts.tolist() == [2]
    assert found.reasons == {"no_vehicle": 2}
    assert found.cells.rejected.tolist() == [0, 0, 2]
    assert found.cells.points[2] == pytest.approx((40.7, -74 + 39 * 0.002))


def test_a_run_that_serves_nobody_has_no_distributions():
    found = profile([(0, 39, 38)])
    assert (found.waits, found.detours) == (None, None)


def test_a_trace_of_years_still_has_few_periods():
    assert len(profile([(0, 0, 3), (10**8, 3, 6)]).timeline.requests) <= 7
