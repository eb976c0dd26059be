"""Processes are killed and frozen all through a replay, and no promise is broken."""

import random
import signal
import statistics
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress

import httpx

from benchmarks.reliability.deployment import Deployment, deployment, receiver
from benchmarks.reliability.stage import ANY_TRIP, Replay, Stage
from benchmarks.reliability.witness import Witness
from tests.servers import Process, RedisServer, wait_until

TAKEOVER_SECONDS = 5
TAKEOVERS = ("kill the leader", "freeze the leader")


class Saboteur:
    """Each fault returns the real seconds until the service worked again, and leaves everything running."""

    def __init__(self, parts: Deployment, redis: RedisServer) -> None:
        self._parts = parts
        self.faults: dict[str, Callable[[], float]] = {
            "kill the leader": self._kill_leader,
            "freeze the leader": self._freeze_leader,
            "kill an API": lambda: self._kill_and_restart(random.choice(parts.apis)),
            "kill the webhook sender": lambda: self._kill_and_restart(parts.webhooks),
            "kill Redis": lambda: self._kill_and_restart(redis),
        }

    def _kill_leader(self) -> float:
        leader, struck = self._parts.leader(), time.monotonic()
        leader.kill()
        seconds = self._seconds_until_dispatching(struck)
        leader.start()
        return seconds

    def _freeze_leader(self) -> float:
        """It wakes after the standby has taken over, still believing that it leads."""
        leader, struck = self._parts.leader(), time.monotonic()
        leader.signal(signal.SIGSTOP)
        wait_until(lambda: self._parts.leader() is not leader, "the standby to lead")
        seconds = self._seconds_until_dispatching(struck)
        leader.signal(signal.SIGCONT)
        return seconds

    def _kill_and_restart(self, process: Process) -> float:
        struck = time.monotonic()
        process.kill()
        process.start()
        return self._seconds_until_dispatching(struck)

    def _seconds_until_dispatching(self, since: float) -> float:
        wait_until(self._gets_a_quote, "a quote")
        return time.monotonic() - since

    def _gets_a_quote(self) -> bool:
        """Only a dispatcher that has restored its plans and worked through the inbox can answer one."""
        with suppress(httpx.TransportError):
            url = f"{self._parts.apis[0].url}/quotes"
            return httpx.post(url, json=ANY_TRIP, timeout=15, trust_env=False, verify=False).is_success
        return False


def faults(stage: Stage, *, system_redis: bool) -> None:
    if stage.short:
        workload, speed, rounds = stage.city(requests=80, seconds=900, vehicles=30), 60, 1
    else:
        workload, speed, rounds = stage.city(requests=2400, seconds=3600, vehicles=200), 8, 7
    # The replay knows only one API, so its drivers must not count as silent while that one restarts.
    options = "--network", workload.network, "--clock-speed", speed, "--silence", 60 * speed
    recoveries = defaultdict(list)
    with (
        RedisServer(stage.folder / "redis", system=system_redis) as redis,
        receiver() as hooks,
        deployment(stage.folder, redis.url, options, hooks.host) as parts,
        Witness(parts.apis[1].url) as witness,
        Replay(parts.apis[0].url, workload, stage.folder / "replay", "--webhook-url", hooks.url) as replay,
    ):
        saboteur = Saboteur(parts, redis)
        witness.wait_for_requests(5)
        for _ in range(rounds):
            for name in random.sample(list(saboteur.faults), len(saboteur.faults)):
                if replay.running:
                    recoveries[name].append(saboteur.faults[name]())
                    time.sleep(0 if stage.short else random.uniform(0.5, 3))
                    parts.require_alive()
        summary = replay.finish()
        witness.testify(stage, {"": replay})
        witness.require_promises_kept(stage)

        def unsent() -> list[str]:
            routes = list(witness.routes.items())
            return [name for name, notices in routes if hooks.versions.get(name, 0) < notices[-1]["version"]]

        with suppress(TimeoutError):
            wait_until(lambda: not unsent(), "the last webhooks")
        stage.require(not unsent(), f"the last route never reached the webhooks of {unsent()[:3]}")

    for name, seconds in sorted(recoveries.items()):
        middle = statistics.median(seconds)
        stage.figures[name] = f"{len(seconds)} times; back in {middle:.1f} s, at worst {max(seconds):.1f} s"
    stage.figures |= {"calls repeated": summary["retries"], "webhooks received": hooks.deliveries}
    count = sum(map(len, recoveries.values()))
    slowest = max((seconds for name in TAKEOVERS for seconds in recoveries[name]), default=0)
    stage.require(count >= (1 if stage.short else 30), f"the replay ended after only {count} faults")
    stage.require(stage.short or slowest <= TAKEOVER_SECONDS, f"a takeover took {slowest:.1f} s")
