import asyncio

from loadgen.replay.clock import TraceClock


async def test_a_booking_waits_until_well_inside_its_second_even_if_timers_fire_early(monkeypatch):
    sleep = asyncio.sleep
    monkeypatch.setattr(asyncio, "sleep", lambda delay: sleep(delay / 2))
    clock = TraceClock(speed=10, service_offset=0, first_second=0)
    await clock.sleep_into(1)
    assert clock.real_seconds_until(1.2) <= 0
