"""Manhattan and Chengdu at once, on a three-node Redis Cluster behind two API processes."""

import shutil
from contextlib import ExitStack

from benchmarks.reliability.deployment import started
from benchmarks.reliability.stage import Replay, Stage
from benchmarks.reliability.witness import Witness
from tests.servers import HttpServer, RedisServer, Worker, redis_cluster


def two_cities(stage: Stage) -> None:
    if stage.short:
        speed, sizes = 200, {"manhattan-hour": (60, 30), "chengdu-30min": (60, 30)}
    else:
        speed, sizes = 10, {"manhattan-hour": (1000, 4000), "chengdu-30min": (1000, 3000)}
    cities = {trace.partition("-")[0]: stage.real(trace, *size) for trace, size in sizes.items()}
    networks = {name: f"--network={name}={workload.network}" for name, workload in cities.items()}
    with redis_cluster(stage.folder, system=bool(shutil.which("redis-server"))) as nodes:
        shared = "--redis-url", nodes[0].url, "--clock-speed", speed * stage.pace, "--silence", 30 * speed
        dispatchers = [
            Worker("dispatcher", *shared, network, log_path=stage.folder / f"dispatcher-{name}.log")
            for name, network in networks.items()
        ]
        apis = [
            HttpServer("api", *shared, *networks.values(), log_path=stage.folder / f"api-{k}.log")
            for k in (1, 2)
        ]
        with started([*dispatchers, *apis]), Witness(apis[0].url) as witness, ExitStack() as stack:
            replays = {
                f"{name}-": stack.enter_context(
                    Replay(api.url, workload, stage.folder / name, f"--id-prefix={name}-")
                )
                for api, (name, workload) in zip(apis, cities.items(), strict=True)
            }
            summaries = [replay.finish() for replay in replays.values()]
            witness.testify(stage, replays)
            witness.require_promises_kept(stage)
            homes = {name: [k for k, node in enumerate(nodes) if _holds(node, name)] for name in cities}

    for name, summary in zip(cities, summaries, strict=True):
        stage.figures[name] = (
            f"{summary['served']:,} of {summary['requests']:,} served, from node {homes[name]}"
        )
        stage.require(summary["served"], f"nobody was served in {name}")
        stage.require(len(homes[name]) == 1, f"the keys of {name} are on nodes {homes[name]}")


def _holds(node: RedisServer, region: str) -> bool:
    with node.client() as client:
        return any(client.scan_iter(f"*{{{region}}}*", count=10_000))
