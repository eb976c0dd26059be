"""The service through failures of Redis and of the way to it."""

import asyncio
import contextlib
import shutil

import pytest

from app.store.connection import Connection
from tests.rig import Rig, eventually, ride
from tests.servers import RedisServer, redis_cluster


class LossyProxy:
    """Passes calls on to Redis. When told, it lets one take effect and cuts the line before the reply."""

    def __init__(self, port):
        self._port = port
        self.lose_reply_to = None
        self.lost = 0

    async def connect(self, caller_reader, caller_writer):
        redis_reader, redis_writer = await asyncio.open_connection("127.0.0.1", self._port)
        doomed = False

        async def calls():
            nonlocal doomed
            while data := await caller_reader.read(65536):
                if self.lose_reply_to and self.lose_reply_to in data:
                    doomed, self.lose_reply_to = True, None
                redis_writer.write(data)
            redis_writer.close()

        forwarding = asyncio.create_task(calls())
        with contextlib.closing(caller_writer), contextlib.closing(redis_writer):
            while (data := await redis_reader.read(65536)) and not doomed:
                caller_writer.write(data)
            self.lost += doomed
        await asyncio.gather(forwarding, return_exceptions=True)


@pytest.mark.parametrize("marker", [b"idempotency_key", b"new_stage"], ids=["submission", "commit"])
async def test_a_write_whose_reply_was_lost_is_applied_once(rig, marker):
    proxy = LossyProxy(rig.redis.port)
    async with await asyncio.start_server(proxy.connect, "127.0.0.1") as server:
        rig.configure(redis_url=f"redis://127.0.0.1:{server.sockets[0].getsockname()[1]}")
        api = await rig.service()
        await api.register()
        first = await api.assigned()  # Loads the scripts, so that the doomed call does take effect.

        async with api.events() as events:
            proxy.lose_reply_to = marker
            second = await api.assigned()
            await api.delete(f"/requests/{second['id']}")
            told = []
            while "cancelled" not in told:
                _, _, data = await anext(events)
                told += [data["status"]] if data.get("id") == second["id"] else []

        assert (proxy.lost, told) == (1, ["assigned", "cancelled"])
        assert await api.stop_ids() == [f"pickup.{first['id']}", f"dropoff.{first['id']}"]
        assert await api.metric("requests_total") == 2
        await rig.close()


async def accepted(api):
    answer = await api.post("/requests", json=ride(window_seconds=0))
    return answer.status_code == 202 and answer.json()


@pytest.mark.parametrize("system", [False, True], ids=["valkey", "redis"])
async def test_everything_resumes_unaided_after_redis_is_killed(tmp_path, system):
    if system and not shutil.which("redis-server"):
        pytest.skip("redis-server is not installed")
    with RedisServer(tmp_path, system=system) as server:
        async with contextlib.AsyncExitStack() as stack:
            stack.push_async_callback((rig := Rig(server)).close)
            api = await rig.service()
            await api.register()
            before = await api.assigned()

            server.kill()
            refused = [await api.post("/requests", json=ride()), await api.get("/vehicles/van/route")]
            refused.append(await api.get("/readyz"))
            assert [(answer.status_code, answer.headers["retry-after"]) for answer in refused] == [
                (503, "1")
            ] * 3
            assert ((await api.get("/healthz")).status_code, await api.metric("store_up")) == (200, 0)

            await asyncio.to_thread(server.start)
            await api.until_request(await eventually(lambda: accepted(api)), status="assigned")
            assert (await api.confirm(before, "pickup")).status_code == 200
            assert (await api.get("/readyz")).status_code == 200


async def test_a_store_that_comes_back_empty_is_reopened_and_readers_are_told(rig):
    api = await rig.service()
    await api.register()
    await api.assigned()
    await rig.skip(5000)
    before = (await api.read("/clock"))["now"]

    async with api.events() as events:
        await anext(events)
        with rig.redis.client() as client:
            client.flushall()
        while (await anext(events))[0] != "reset":
            pass

    request = await api.until_request(await eventually(lambda: accepted(api)), status="rejected")
    assert request["created_at"][:19] >= before[:19]
    assert await api.metric("requests_total") == 1


async def test_a_call_to_a_cluster_can_be_cancelled_at_any_moment(tmp_path):
    """A loop that missed its cancellation would keep its process from ever stopping."""
    with redis_cluster(tmp_path) as nodes:
        connection = await Connection.open(nodes[0].url)
        cancelled = []
        for turns in range(1, 20):
            await connection.call("GET", "warm")  # A cancelled call takes its connection with it.
            call = asyncio.create_task(connection.call("BLPOP", "{warm}empty", 0.2))
            for _ in range(turns):
                await asyncio.sleep(0)
            if call.cancel():
                await asyncio.wait([call])
                cancelled.append(call.cancelled())
        await connection.close()
    assert set(cancelled) == {True}
