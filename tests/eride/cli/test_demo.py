import json
import re
import signal
import subprocess
from pathlib import Path

import httpx
import psutil
import pytest

from tests.servers import PATIENCE_SECONDS, Process, eride_command, wait_until


def demo(folder, *options):
    command = eride_command("demo", "--port=0", "--vehicles=30", "--out", folder / "run", *options)
    return Process(command, folder / "demo.log", {"PYTHONUNBUFFERED": "1"})


def address(process):
    found = wait_until(lambda: re.search(r"Live map: (\S+)\n", process.log), "the address", PATIENCE_SECONDS)
    return found[1]


def test_it_dispatches_rides_and_ends_by_itself(tmp_path):
    with demo(tmp_path, "--limit=10", "--clock-speed=150", "--silence=3600") as process:
        address(process)
        [store] = psutil.Process(process.popen.pid).children(recursive=True)
        assert process.popen.wait(PATIENCE_SECONDS) == 0, process.log
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    assert (summary["requests"], summary["lost"]) == (10, 0)
    assert summary["served"] > 0
    assert (tmp_path / "run/report.html").exists()
    assert not store.is_running()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_it_cleanly(tmp_path, number):
    with demo(tmp_path) as process, httpx.Client(base_url=address(process), trust_env=False) as api:
        wait_until(lambda: api.get("/vehicles/van-30").is_success, "the fleet")
        [store] = psutil.Process(process.popen.pid).children(recursive=True)
        data = Path(store.cwd())
        process.signal(number)
        assert process.popen.wait(60) == 0, process.log
    assert process.log.endswith("Stopped.\n")
    assert "Traceback" not in process.log
    assert not store.is_running()
    assert not data.exists()


def test_a_trace_needs_its_network(tmp_path):
    done = subprocess.run(
        eride_command("demo", "--trace=trips.csv"), cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "--network" in done.stderr
