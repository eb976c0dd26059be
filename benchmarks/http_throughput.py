"""Measures the two busiest routes under wrk, against a FastAPI route that only parses the same body.

    python -m benchmarks.http_throughput --network NETWORK --trace TRACE --fleet FLEET

One API process checks a client key or a driver's token on every call, logs as it does by default, and writes
to a store that flushes every write to disk. Rounds take the routes in turn; the medians are shown.
"""

import asyncio
import itertools
import json
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import click
from fastapi import FastAPI

from app.api.bodies import Ride
from benchmarks.traffic import Traffic, traffic_options
from loadgen.replay.api import Api
from tests.servers import HttpServer, Process, RedisServer, Worker, free_port

OPERATOR_KEY, CLIENT_KEY = "benchmark-operator", "benchmark-client"
RIDES = 2000
CYCLE = """
local calls, index = {}, 0
function init()
  for line in io.lines(%s) do
    local method, path, credential, body = line:match("([^\\t]*)\\t([^\\t]*)\\t([^\\t]*)\\t(.*)")
    local headers = {Authorization = "Bearer " .. credential, ["Content-Type"] = "application/json"}
    calls[#calls + 1] = wrk.format(method, path, headers, body ~= "" and body or nil)
  end
end
function request()
  index = index %% #calls + 1
  return calls[index]
end
"""

baseline = FastAPI()


@baseline.post("/requests", status_code=202)
async def only_parse(ride: Ride) -> None:
    return None


class Baseline(Process):
    def __init__(self, log_path: Path) -> None:
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        quiet = "--no-access-log", "--no-proxy-headers", "--no-server-header"
        super().__init__(
            [sys.executable, "-m", "uvicorn", f"{__spec__.name}:baseline", f"--port={port}", *quiet], log_path
        )

    def answers(self) -> bool:
        return "Uvicorn running" in self.log


def write_script(path: Path, calls: list[tuple[str, str, str, str]]) -> Path:
    """A wrk script that cycles through calls of (method, path, credential, body)."""
    listing = path.with_suffix(".tsv")
    listing.write_text("".join("\t".join(call) + "\n" for call in calls))
    path.write_text(CYCLE % json.dumps(str(listing)))
    return path


def calls_a_second(url: str, script: Path, seconds: int, connections: int) -> float:
    command = ["wrk", "-t1", f"-c{connections}", f"-d{seconds}s", "--timeout=10s", "-s", str(script), url]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    if "Non-2xx" in report or "Socket errors" in report:
        raise click.ClickException(f"not every call succeeded:\n{report}")
    return float(re.findall(r"Requests/sec:\s*([\d.]+)", report)[0])


async def fill_routes(url: str, traffic: Traffic) -> dict[str, str]:
    """Registers the fleet and books rides, so that routes have stops. Returns each vehicle's token."""
    async with Api(url, OPERATOR_KEY, patience=60) as api:
        tokens = await traffic.register(api)
        await asyncio.gather(*(api.call("POST", "/requests", ride) for ride in traffic.rides[:RIDES]))
    return tokens


@click.command(help=__doc__)
@traffic_options(vehicles=1000)
@click.option("--seconds", default=10, help="The length of each measurement.")
@click.option("--rounds", default=3)
@click.option("--connections", default=64)
def main(traffic: Traffic, seconds: int, rounds: int, connections: int) -> None:
    if not shutil.which("wrk"):
        raise click.UsageError("install wrk")
    with (
        tempfile.TemporaryDirectory(dir=".", prefix=".benchmark-") as name,  # /tmp may be in memory.
        RedisServer((folder := Path(name).resolve()) / "redis") as redis,
    ):
        shared = "--network", traffic.network, "--redis-url", redis.url
        access = "--api-key", OPERATOR_KEY, "--client-key", CLIENT_KEY, "--rate-limit", 1e6
        with (
            HttpServer("api", *shared, *access, "--max-backlog", 10**7, log_path=folder / "api.log") as api,
            Baseline(folder / "baseline.log") as plain,
        ):
            with Worker("dispatcher", *shared, log_path=folder / "dispatcher.log"):
                tokens = asyncio.run(fill_routes(api.url, traffic))
            reads = [("GET", f"/vehicles/{name}/route", token, "") for name, token in tokens.items()]
            posts = [("POST", "/requests", CLIENT_KEY, json.dumps(ride)) for ride in traffic.rides[:RIDES]]
            post, read = write_script(folder / "post.lua", posts), write_script(folder / "read.lua", reads)
            targets = {
                "Baseline": (plain.url, post),
                "POST /requests": (api.url, post),
                "GET /vehicles/{id}/route": (api.url, read),
            }
            rates: dict[str, list[float]] = {label: [] for label in targets}
            for _, (label, target) in itertools.product(range(rounds), targets.items()):
                rates[label].append(calls_a_second(*target, seconds, connections))

    for label, measured in rates.items():
        rate, each = statistics.median(measured), ", ".join(f"{rate:,.0f}" for rate in measured)
        click.echo(
            f"{label:<26}{rate:>8,.0f}/s{rate / statistics.median(rates['Baseline']):>6.0%}   ({each})"
        )


if __name__ == "__main__":
    main()
