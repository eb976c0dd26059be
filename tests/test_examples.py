import signal
import socket
import subprocess
import sys
from pathlib import Path

import httpx

from loadgen.synthetic import write_city
from tests.servers import Process, eride_serve, free_port, wait_until

EXAMPLES = Path(__file__).parents[1] / "examples"
DOWNTOWN, NEARBY = "45.004,-29.999", "45.009,-29.992"


def example(name, *arguments):
    return [sys.executable, EXAMPLES / f"{name}.py", *arguments]


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_a_rider_books_a_driver_drives_and_a_receiver_hears(tmp_path):
    port = free_port()
    hook = f"http://127.0.0.1:{port}/"
    options = "--clock-speed=30", "--silence=3600", "--gamma=20", f"--webhook-host=127.0.0.1:{port}"
    keys = {"ERIDE_API_KEY": "the-operator", "ERIDE_CLIENT_KEY": "an-app"}
    with eride_serve(write_city(tmp_path).network, tmp_path, *options, env=keys) as service:
        env = keys | {"ERIDE_URL": service.url}
        with Process(example("driver", "van 1", DOWNTOWN, hook), tmp_path / "driver.log", env) as driver:
            wait_until(lambda: driver.log.endswith("\n"), "the driver to sign on")
            secret = {"WEBHOOK_SECRET": driver.log.removeprefix("signed on").strip()}
            with Process(example("webhook_receiver", port), tmp_path / "receiver.log", secret) as receiver:
                wait_until(lambda: listens(port), "the receiver")
                ride = example("rider", DOWNTOWN, NEARBY)
                told = subprocess.check_output(ride, env=driver.env, text=True, timeout=120)
                wait_until(lambda: "van 1 []" in receiver.log, "the last webhook")
                assert httpx.post(hook, json={"data": {}}, trust_env=False).status_code == 401
            wait_until(lambda: "dropoff done" in driver.log, "the driver's last word")
            driver.signal(signal.SIGINT)
            assert driver.popen.wait(30) == 0, driver.log

        lost = subprocess.run(example("rider", "0,0", NEARBY), env=driver.env, capture_output=True, text=True)

    statuses = [line.split()[0] for line in told.splitlines()]
    assert "on_board" in statuses
    assert statuses[-1] == "completed"
    assert "'dropoff'" in receiver.log
    assert (lost.returncode, "pickup" in lost.stderr) == (1, True)
