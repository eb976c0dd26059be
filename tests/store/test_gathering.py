import asyncio

from app.store.gathering import MAX_ITEMS, Gatherer


async def test_concurrent_calls_share_batches_and_each_gets_its_own_result():
    sizes = []

    async def double(numbers):
        sizes.append(len(numbers))
        return [2 * number for number in numbers]

    gather = Gatherer(double)

    assert await asyncio.gather(*map(gather, range(MAX_ITEMS + 5))) == list(range(0, 2 * MAX_ITEMS + 10, 2))
    assert await gather(7) == 14
    assert sizes == [MAX_ITEMS, 5, 1]


async def test_a_failure_reaches_its_callers_and_a_caller_that_left_harms_nobody():
    async def invert(numbers):
        return [1 / number for number in numbers]

    gather = Gatherer(invert)

    failures = await asyncio.gather(gather(0), gather(1), return_exceptions=True)
    left, stayed = gather(2), gather(4)
    left.cancel()

    assert [type(failure) for failure in failures] == [ZeroDivisionError] * 2
    assert await stayed == 0.25
