import asyncio
from types import SimpleNamespace

import pytest

from daq.service.evaluation import turns
from daq.service.evaluation.turns import HEAD_START_S, Turns


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now_s=0.0, monotonic=lambda: clock.now_s)
    monkeypatch.setattr(turns, "time", clock)
    return clock


async def test_the_urgent_go_first_but_pass_nobody_who_has_waited_long(clock):
    one_by_one, served, waiting = Turns(1), [], []

    async def wait(name):
        async with one_by_one.take(is_urgent=name == "urgent"):
            served.append(name)

    async with one_by_one.take():
        for name, since_s in (("old", 0), ("first", 1), ("second", 1), ("urgent", 0.5 + HEAD_START_S)):
            clock.now_s = since_s
            waiting.append(asyncio.create_task(wait(name)))
            await asyncio.sleep(0)
        assert served == []
    await asyncio.gather(*waiting)
    assert served == ["old", "urgent", "first", "second"]


async def test_a_cancelled_waiter_neither_loses_nor_makes_a_turn():
    one_by_one, holders = Turns(1), []

    async def hold():
        async with one_by_one.take():
            holders.append(asyncio.current_task())
            await asyncio.Event().wait()

    async with one_by_one.take():
        early, late, *others = tasks = [asyncio.create_task(hold()) for _ in range(4)]
        await asyncio.sleep(0)
        early.cancel()
    late.cancel()  # It has been given the turn, and has not yet woken.
    await asyncio.wait([early, late])
    await asyncio.sleep(0)
    assert holders == others[:1]
    for task in others:
        task.cancel()
    await asyncio.wait(tasks)
