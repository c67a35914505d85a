"""The publishers' HTTP client, and what a server's answer means for delivery."""

import time
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus
from pathlib import Path
from typing import Any

import httpx

from daq.connections import tls_context

MAX_RETRY_AFTER_S = 600.0
# These blame the data. Any other failure is the server's or the set-up's, and the data waits.
REFUSALS = (HTTPStatus.BAD_REQUEST, HTTPStatus.REQUEST_ENTITY_TOO_LARGE, HTTPStatus.UNPROCESSABLE_ENTITY)


def http_client(ca_file: Path | None, **options: Any) -> httpx.AsyncClient:
    hooks = {"request": [_close_if_handshake_is_cancelled]}
    return httpx.AsyncClient(verify=tls_context(ca_file), event_hooks=hooks, **options)


async def _close_if_handshake_is_cancelled(request: httpx.Request) -> None:
    """httpx closes the connection if its TLS handshake fails, but not if it is cancelled."""
    streams = []

    async def trace(step: str, details: dict[str, Any]) -> None:
        if step.endswith(".connect_tcp.complete"):
            streams.append(details["return_value"])
        elif step.endswith(".start_tls.failed") and streams:
            await streams.pop().aclose()

    request.extensions["trace"] = trace


def retry_after_s(response: httpx.Response) -> float:
    """The header holds seconds or a date."""
    wait = response.headers.get("Retry-After", "")
    if wait.isdecimal():
        return min(float(wait), MAX_RETRY_AFTER_S)
    if (until_s := _moment_s(wait)) is None:
        return 0.0
    now_s = _moment_s(response.headers.get("Date", "")) or time.time()  # The server's clock may not be ours.
    return min(max(until_s - now_s, 0.0), MAX_RETRY_AFTER_S)


def _moment_s(date: str) -> float | None:
    try:
        return float(mktime_tz(parts)) if (parts := parsedate_tz(date)) else None
    except (ValueError, OverflowError):
        return None
