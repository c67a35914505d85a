"""What publishers need on the way out: quick JSON, and blocking calls that cannot hold up a stop."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from pydantic import TypeAdapter

from daq.events import dumps

Result = TypeVar("Result")

_ANY: TypeAdapter[Any] = TypeAdapter(Any)


def json_bytes(value: Any) -> bytes:
    """JSON of a value from the journal, several times quicker than `dumps`."""
    try:
        return _ANY.dump_json(value)
    except ValueError:  # Half a surrogate pair, as in a file name that is not UTF-8, needs an escape.
        return dumps(value).encode()


async def detached(call: Callable[..., Result], *arguments: object) -> Result:
    """Like `asyncio.to_thread`, but the process does not wait for the thread when it ends."""
    outcome: Future[Result] = Future()

    def run() -> None:
        if outcome.set_running_or_notify_cancel():
            try:
                outcome.set_result(call(*arguments))
            except Exception as error:
                outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(outcome)
