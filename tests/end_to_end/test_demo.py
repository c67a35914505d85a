from contextlib import closing
from datetime import datetime
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.support.servers import Subscriber
from tests.support.waiting import wait_for


def test_the_demo_shows_and_publishes_a_fault_that_it_develops(tmp_path, start, page):
    demo = start("demo", "--data-dir", tmp_path / "data")
    page.goto(demo.url)
    with closing(Subscriber(urlsplit(demo.facts["broker"]).port, "rigwatch/demo/#", "watcher")) as subscriber:
        expect(page.locator("#alarms")).to_contain_text("outer race", timeout=90_000)
        wait_for(
            lambda: {"vibration", "circular", "life", "alarm"} <= {e["kind"] for e in subscriber.events()}
        )
    firsts = {event["kind"]: datetime.fromisoformat(event["time"]) for event in reversed(subscriber.events())}
    assert (max(firsts.values()) - min(firsts.values())).total_seconds() < 25  # In the samples' own time.

    assert page.problems == []
    demo.stop()
    expect(page.locator("#offline")).to_be_visible()
    page.close()
    page.problems.clear()  # The browser logs its failed attempts to reconnect.
