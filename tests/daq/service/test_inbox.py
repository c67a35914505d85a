import asyncio
from dataclasses import replace

import numpy as np
import pytest

from daq.blocks import Block, Channel, Gap
from daq.service.inbox import OVERLOAD, Inbox

SAMPLES_PER_S = 100


def tenth(number):
    return Block(np.zeros((1, 10)), (Channel("x", "g"),), 100.0, number, 0)


def offered(inbox, count, source="sensors"):
    for number in range(count):
        inbox.offer(source, tenth(number))
    return inbox


def taken(inbox):
    return [item if isinstance(item, Gap) else item.first_index for _, item in inbox.take()]


async def is_ready(inbox, wanted_s, *later):
    waiting = asyncio.create_task(inbox.wait(wanted_s))
    await asyncio.sleep(0)
    for item in later:
        inbox.offer("sensors", item)
    await asyncio.sleep(0)
    return not waiting.cancel()


def test_a_full_inbox_puts_one_gap_in_place_of_its_oldest_blocks():
    inbox = offered(Inbox(limit_s=0.25), 1, "cnc")
    assert taken(offered(inbox, 9)) == [0, OVERLOAD, 6, 7, 8]
    assert taken(offered(inbox, 2)) == [0, 1]


@pytest.mark.parametrize(("affordable_s", "blocks"), [(100, 50), (2.95, 30), (0.1, 15)])
def test_a_source_of_many_samples_has_a_shorter_queue_that_still_holds_a_window(affordable_s, blocks):
    inbox = offered(Inbox(4.95, affordable_s * SAMPLES_PER_S), 99)
    assert taken(inbox) == [OVERLOAD, *range(99 - blocks, 99)]


async def test_blocks_gather_until_the_monitor_has_enough_but_for_no_more_than_a_second():
    def busy_with(count):
        (inbox := Inbox(5)).take()
        return offered(inbox, count)

    assert not await is_ready(busy_with(3), 0.5, tenth(3))
    assert await is_ready(busy_with(4), 0.5, tenth(4))
    assert await is_ready(busy_with(10), 8)
    assert await is_ready(busy_with(0), 0.5, Gap("unplugged"))
    assert await is_ready(busy_with(0), 0.5, replace(tenth(0), ends_recording=True))


async def test_a_closed_inbox_gives_what_it_holds_and_then_ends():
    (inbox := offered(Inbox(5), 1)).close()
    assert (await inbox.wait(1), taken(inbox), await inbox.wait(1)) == (True, [0], False)
