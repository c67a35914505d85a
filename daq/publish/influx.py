"""Events to InfluxDB: 1.x by its own API, 2.x and 3 by the v2 API."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace
from urllib.parse import parse_qsl, urlsplit

import httpx
from pydantic import field_validator

from daq.actions import as_text, typed
from daq.events import Entry, Event, dumps
from daq.publish import influx_answers as answers
from daq.publish.http import http_client
from daq.publish.line_protocol import Layout, encode
from daq.publish.publisher import PublisherSettings, Unavailable
from daq.publish.urls import split_url
from daq.settings import ExistingFile, secret

TIMEOUT_S = 10.0
EXAMPLE = "http://host:8086?db=NAME for 1.x, or http://host:8086?org=ORG&bucket=BUCKET for 2.x and 3"
QUERY_FORMS = ({"db"}, {"db", "rp"}, {"org", "bucket"}, {"bucket"})


class InfluxSettings(PublisherSettings):
    url: str
    token_env: str = "INFLUX_TOKEN"
    username: str | None = None
    password_env: str | None = None
    ca_file: ExistingFile | None = None
    layout: Layout = "wide"

    @field_validator("url")
    @classmethod
    def _names_a_database(cls, url: str) -> str:
        if set(dict(parse_qsl(split_url(url, ("http", "https"), EXAMPLE).query))) not in QUERY_FORMS:
            raise ValueError(f"the address must say where to write, and no more; write it like {EXAMPLE}")
        return url

    def build(self, bench: str, client_id: str) -> "InfluxPublisher":
        return InfluxPublisher(self)

    async def trial(self, bench: str, assets: Sequence[str]) -> str:
        publisher = InfluxPublisher(self)
        try:
            refusal = await publisher.write_nothing()
        finally:
            await publisher.close()
        if refusal and not answers.MINDS_EMPTY.search(refusal):
            raise answers.misconfigured(refusal)
        return "connected"


class InfluxPublisher:
    """Posts batches, and finds the events that spoil one."""

    def __init__(self, settings: InfluxSettings) -> None:
        address = urlsplit(settings.url)
        is_v1 = "db" in dict(parse_qsl(address.query))
        route = "/write" if is_v1 else "/api/v2/write"
        self._url = address._replace(path=address.path.rstrip("/") + route).geturl()
        self._server = address.netloc
        password = secret(settings.password_env) if settings.password_env else ""
        self._http = http_client(
            settings.ca_file,
            auth=(settings.username, password) if settings.username else None,
            headers={} if is_v1 else {"Authorization": f"Token {secret(settings.token_env)}"},
            timeout=TIMEOUT_S,
        )
        self._layout = settings.layout
        self._writable = False
        self._stores_line_breaks = False

    async def connect(self) -> None:
        if not self._writable:
            await self.write_nothing()

    async def write_nothing(self) -> str | None:
        """/ping needs no login. An empty write is checked like a real one; some versions then refuse it."""
        refusal = await self._post([])
        if refusal and answers.known_fix(refusal):
            self._writable = False
            raise answers.misconfigured(refusal)
        return refusal

    async def send(self, entries: Sequence[Entry]) -> dict[int, str]:
        # A type conflict spoils a whole kind, and halving finds neighbours sooner.
        by_kind = sorted(entries, key=lambda entry: (entry.event.kind, entry.event.asset))
        points = await asyncio.to_thread(lambda: [(entry.seq, self._encode(entry)) for entry in by_kind])
        refused = await self._send_halving(points, is_whole=True)
        for entry in entries:
            if entry.seq in refused and entry.event.kind == "action" and await self._send_respelt(entry):
                del refused[entry.seq]
        return refused

    def may_relent(self, reason: str) -> bool:
        return False

    async def close(self) -> None:
        await self._http.aclose()

    def _encode(self, entry: Entry) -> list[str]:
        return encode(entry, self._layout, keep_line_breaks=self._stores_line_breaks)

    async def _send_halving(
        self, points: list[tuple[int, list[str]]], is_whole: bool = False
    ) -> dict[int, str]:
        """Find the events that spoil a batch. Writing a good line twice changes nothing."""
        lines = [line for _, own in points for line in own]
        refusal = await self._post(lines)
        if refusal is None:
            return {}
        if is_whole and refusal == await self.write_nothing():
            raise answers.misconfigured(refusal)
        if len(points) == 1 or answers.dropped(refusal) == len(lines):
            return {seq: answers.parking_reason(refusal) for seq, _ in points}
        half = len(points) // 2
        return await self._send_halving(points[:half]) | await self._send_halving(points[half:])

    async def _send_respelt(self, action: Entry) -> bool:
        """A field keeps its first type, and a database may hold some details as text or as numbers."""
        event, details = action.event, action.event.data.get("details", {})
        for spelling in (typed(details), as_text(details), {"json": dumps(details)}):
            data = event.data | {"details": spelling}
            respelt = replace(action, event=Event(event.time_ns, event.asset, event.kind, data))
            if await self._post(self._encode(respelt)) is None:
                return True
        return False

    async def _post(self, lines: list[str]) -> str | None:
        self._writable = False
        try:
            response = await self._http.post(self._url, content="\n".join(lines).encode(errors="replace"))
        except httpx.HTTPError as error:
            raise Unavailable(
                f"cannot reach InfluxDB at {self._server}: {str(error) or 'timed out'}"
            ) from error
        refusal = answers.refusal_in(response)
        self._writable = True
        self._stores_line_breaks = answers.is_from_version_1(response)
        return refusal
