"""What an HTTP server's answer means for delivery."""

from http import HTTPStatus

import httpx

MAX_RETRY_AFTER_S = 600.0
# These blame the data. Any other failure is the server's or the set-up's, and the data waits.
REFUSALS = (HTTPStatus.BAD_REQUEST, HTTPStatus.REQUEST_ENTITY_TOO_LARGE, HTTPStatus.UNPROCESSABLE_ENTITY)


def retry_after_s(response: httpx.Response) -> float:
    wait = response.headers.get("Retry-After", "")
    return min(float(wait), MAX_RETRY_AFTER_S) if wait.isdecimal() else 0.0
