from app.api import rate_limits
from app.api.access import Caller, Role
from app.api.options import ApiOptions
from app.api.problems import Problem
from tests.rig import bearer, ride


def test_a_bucket_holds_two_seconds_and_refills_at_the_rate(monkeypatch):
    now = 1000.0
    monkeypatch.setattr(rate_limits.time, "monotonic", lambda: now)
    limits = rate_limits.RateLimits(ApiOptions(rate_limit=4))

    def admitted():
        for count in range(100):
            try:
                limits.admit(Caller(Role.RIDER, "one"))
            except Problem:
                return count
        return None

    assert admitted() == 8
    now += 0.5
    assert admitted() == 2
    now += 60
    assert admitted() == 8


async def test_a_caller_over_its_limit_is_refused_alone_and_can_still_confirm(rig):
    api = await rig.service(api_key="operator", client_keys=("greedy", "modest"), rate_limit=0.001)
    driver = bearer((await api.register())["token"])
    request = await api.assigned()

    quotes = [
        await api.post("/quotes", json=ride(), headers=bearer(key)) for key in ("greedy", "greedy", "modest")
    ]
    reads = [await api.get("/vehicles/van/route", headers=driver) for _ in range(2)]
    stop = await api.post(
        f"/vehicles/van/stops/pickup.{request['id']}", json={"outcome": "done"}, headers=driver
    )

    assert [answer.status_code for answer in (*quotes, *reads, stop)] == [200, 429, 200, 200, 429, 200]
    assert quotes[1].json()["code"] == "rate_limited"
    assert 900 < int(quotes[1].headers["retry-after"]) <= 1000
