"""What an HTTP server's answer means for delivery."""

import time
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus

import httpx

MAX_RETRY_AFTER_S = 600.0
# These blame the data. Any other failure is the server's or the set-up's, and the data waits.
REFUSALS = (HTTPStatus.BAD_REQUEST, HTTPStatus.REQUEST_ENTITY_TOO_LARGE, HTTPStatus.UNPROCESSABLE_ENTITY)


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
