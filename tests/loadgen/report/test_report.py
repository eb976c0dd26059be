import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from app.engine.settings import Settings
from loadgen.report import write_run_report
from loadgen.report.rejection_map import road_lines
from loadgen.simulation import simulate
from tests.scenarios import random_scenario, scenario_of
from tests.towns import graph_of, grid, street

MARKUP = "<img src=x onerror=alert(1)>{{7*7}}"


@pytest.fixture(scope="module")
def run():
    return simulate(random_scenario(grid(8, 8, 20), 120, 10), Settings("prunegdp", "paper"))


def test_the_report_stands_alone_and_shows_the_runs_figures(run, page, tmp_path):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(address := write_run_report(run, tmp_path).as_uri())

    assert fetched == [address]
    figures = page.locator(".headline dd").all_inner_texts()
    assert figures[:2] == [f"{run.summary['service_rate']:.1%}", f"{run.summary['unified_cost']:,}"]
    assert page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True] * 5
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_users_text_stays_text(run, page, tmp_path):
    trace = replace(run.scenario.trace, skipped={MARKUP: 3})
    outcomes = [outcome._replace(reason=MARKUP) for outcome in run.outcomes]
    odd = replace(run, scenario=replace(run.scenario, trace=trace), outcomes=outcomes)
    page.goto(write_run_report(odd, tmp_path, sources=[Path(MARKUP), Path("caf\udce9")]).as_uri())

    assert page.inner_text("h1") == f"{MARKUP} on caf?"
    assert page.inner_text("body").count(MARKUP) == 3


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("trip", "pictures"), [((0, 0, 3), 5), ((0, 39, 38), 3)])
def test_one_request_makes_a_report_whether_or_not_it_is_served(trip, pictures, tmp_path):
    lone = simulate(scenario_of(street(40), [trip], [0]), Settings("prunegdp", "paper"))
    assert write_run_report(lone, tmp_path).read_text().count("<img") == pictures


def test_the_same_run_gives_the_same_page(run, tmp_path):
    first, second = (write_run_report(run, tmp_path / name).read_bytes() for name in "ab")
    assert first == second


def test_roads_are_drawn_through_their_bends():
    straight = graph_of([(0, 0), (1, 1)], [(0, 1, 5), (1, 0, 5)])
    bent = replace(straight, bend_counts=np.array([0, 2]), bends=np.array([(1, 0.5), (0.5, 0)]))
    lift = (np.nan, np.nan)
    np.testing.assert_equal(
        road_lines(bent), [(0, 0), (1, 1), lift, (1, 1), (1, 0.5), (0.5, 0), (0, 0), lift]
    )


def test_commands_start_without_matplotlib():
    check = "import sys, eride.cli.simulate, eride.cli.compare; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
