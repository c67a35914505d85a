"""Events to InfluxDB: 1.x by its own API, 2.x and 3 by the v2 API."""

import asyncio
import re
from collections.abc import Sequence
from http import HTTPStatus
from urllib.parse import parse_qsl, urlsplit

import httpx
from pydantic import field_validator

from daq.events import Entry
from daq.publish.http import REFUSALS, retry_after_s
from daq.publish.line_protocol import encode
from daq.publish.publisher import Misconfigured, PublisherSettings, Unavailable
from daq.publish.urls import split_url, tls_context
from daq.settings import ExistingFile, secret

TIMEOUT_S = 10.0
RETRY_MISCONFIGURED_S = 30.0  # Spares the server's log, and is soon enough for whoever mends it.
MAX_REASON_CHARACTERS = 300
EXAMPLE = "http://host:8086?db=NAME for 1.x, or http://host:8086?org=ORG&bucket=BUCKET for 2.x and 3"
QUERY_FORMS = ({"db"}, {"db", "rp"}, {"org", "bucket"}, {"bucket"})
MENDS: dict[int, str] = {
    HTTPStatus.UNAUTHORIZED: "check the token or login",
    HTTPStatus.FORBIDDEN: "give this user the right to write",
    HTTPStatus.NOT_FOUND: "create the database or bucket, or mend the address",
}


class InfluxSettings(PublisherSettings):
    url: str
    token_env: str = "INFLUX_TOKEN"
    username: str | None = None
    password_env: str | None = None
    ca_file: ExistingFile | None = None

    @field_validator("url")
    @classmethod
    def _names_a_database(cls, url: str) -> str:
        if set(dict(parse_qsl(split_url(url, ("http", "https"), EXAMPLE).query))) not in QUERY_FORMS:
            raise ValueError(f"the address must say where to write, and no more; write it like {EXAMPLE}")
        return url

    def build(self, bench: str, client_id: str) -> "InfluxPublisher":
        return InfluxPublisher(self)


class InfluxPublisher:
    """Posts batches, and believes only a 204: a proxy's login page answers 200."""

    def __init__(self, settings: InfluxSettings) -> None:
        address = urlsplit(settings.url)
        is_v1 = "db" in dict(parse_qsl(address.query))
        route = "/write" if is_v1 else "/api/v2/write"
        self._url = address._replace(path=address.path.rstrip("/") + route).geturl()
        self._server = address.netloc
        password = secret(settings.password_env) if settings.password_env else ""
        self._http = httpx.AsyncClient(
            auth=(settings.username, password) if settings.username else None,
            headers={} if is_v1 else {"Authorization": f"Token {secret(settings.token_env)}"},
            verify=tls_context(settings.ca_file),
            timeout=TIMEOUT_S,
        )
        self._writable = False

    async def connect(self) -> None:
        # /ping needs no login. An empty write meets the checks of a real one; some versions then refuse it.
        if not self._writable:
            await self._post([])

    async def send(self, entries: Sequence[Entry]) -> dict[int, str]:
        # A type conflict spoils a whole kind, and halving finds neighbours sooner.
        by_kind = sorted(entries, key=lambda entry: (entry.event.kind, entry.event.asset))
        lines = await asyncio.to_thread(lambda: [(entry.seq, encode(entry)) for entry in by_kind])
        return await self._send_halving(lines)

    def may_relent(self, reason: str) -> bool:
        return False

    async def close(self) -> None:
        await self._http.aclose()

    async def _send_halving(self, lines: list[tuple[int, str]]) -> dict[int, str]:
        """Find the lines that spoil a batch. Writing a good line twice changes nothing."""
        refusal = await self._post([line for _, line in lines])
        if refusal is None:
            return {}
        dropped = re.search(r"dropped=(\d+)\W*$", refusal)  # 1.x and 2.x end their answer with a count.
        if len(lines) == 1 or (dropped and int(dropped[1]) == len(lines)):
            return {seq: refusal[:MAX_REASON_CHARACTERS] for seq, _ in lines}
        half = len(lines) // 2
        return await self._send_halving(lines[:half]) | await self._send_halving(lines[half:])

    async def _post(self, lines: list[str]) -> str | None:
        self._writable = False
        try:
            response = await self._http.post(self._url, content="\n".join(lines).encode(errors="replace"))
        except httpx.HTTPError as error:
            raise Unavailable(
                f"cannot reach InfluxDB at {self._server}: {str(error) or 'timed out'}"
            ) from error
        status = response.status_code
        answer = f"InfluxDB answered {status} {' '.join(response.text.split())}"
        if status != HTTPStatus.NO_CONTENT and status not in REFUSALS:
            raise _unavailable(status, answer[:MAX_REASON_CHARACTERS], retry_after_s(response))
        self._writable = True
        return answer if status in REFUSALS else None


def _unavailable(status: int, answer: str, wait_s: float) -> Unavailable:
    # 1.x answers a missing retention policy with 500, like a fault of its own.
    mend = (
        "create it, or mend rp in the address"
        if "retention policy not found" in answer
        else MENDS.get(status)
    )
    if mend:
        return Misconfigured(f"{answer}; {mend}", max(wait_s, RETRY_MISCONFIGURED_S))
    return Unavailable(answer, wait_s)
