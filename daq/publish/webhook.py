"""Alarms to a webhook. The path of its address is often its only password, so only the host is ever shown."""

import html
import logging
from collections.abc import Sequence
from typing import Literal, Self

import httpx
from pydantic import Field, field_validator, model_validator

from analysis.errors import InputError
from daq.events import SCHEMA, Entry, Json
from daq.publish.http import REFUSALS, http_client, retry_after_s
from daq.publish.message import compose
from daq.publish.notifier import TIMEOUT_S, Notifier, NotifierSettings
from daq.publish.publisher import Unavailable
from daq.publish.urls import split_url
from daq.settings import ExistingFile, secret

log = logging.getLogger(__name__)

EXAMPLE = "https://host/path"
ONLY_QUEUED = (
    "the server answered 202 Accepted, which is not proof of delivery; check that the message arrived, and "
    "for Teams look in the workflow's run history if it did not"
)


class WebhookSettings(NotifierSettings):
    url: str | None = Field(None, repr=False)
    url_env: str | None = None
    format: Literal["json", "slack", "teams"] = "json"
    ca_file: ExistingFile | None = None

    @field_validator("url")
    @classmethod
    def _is_usable(cls, url: str) -> str:
        _parse(url)
        return url

    @field_validator("url_env")
    @classmethod
    def _is_a_name(cls, variable: str) -> str:
        if not variable.isidentifier():
            raise ValueError("give the name of an environment variable, and put the address in that")
        return variable

    @model_validator(mode="after")
    def _has_one_address(self) -> Self:
        if (self.url is None) == (self.url_env is None):
            raise ValueError("give either url or url_env")
        return self

    def build(self, bench: str, client_id: str) -> "WebhookNotifier":
        url = _parse(secret(self.url_env), f"{self.url_env}: ") if self.url_env else httpx.URL(self.url or "")
        return WebhookNotifier(self, url)


def _parse(url: str, place: str = "") -> httpx.URL:
    try:
        split_url(url, ("http", "https"), EXAMPLE)
        return httpx.URL(url)
    except (InputError, httpx.InvalidURL):
        raise InputError(f"{place}not a usable address; write it like {EXAMPLE}, with no login") from None


def _json(entries: Sequence[Entry]) -> Json:
    return {"schema": SCHEMA, "text": compose(entries).text, "events": [entry.as_json() for entry in entries]}


def _slack(entries: Sequence[Entry]) -> Json:
    # Mentions and links need angle brackets; `mrkdwn` turns off the rest of the markup.
    return {"text": html.escape(compose(entries).text, quote=False), "mrkdwn": False, "unfurl_links": False}


def _teams(entries: Sequence[Entry]) -> Json:
    # A TextBlock would read Markdown; a TextRun does not.
    message = compose(entries)
    runs = [{"text": message.title, "weight": "Bolder"}, *({"text": line} for line in message.lines)]
    body = [{"type": "RichTextBlock", "inlines": [{"type": "TextRun", **run}]} for run in runs]
    card = {"type": "AdaptiveCard", "version": "1.2", "body": body}
    attachment = {"contentType": "application/vnd.microsoft.card.adaptive", "content": card}
    return {"type": "message", "attachments": [attachment]}


FORMATS = {"json": _json, "slack": _slack, "teams": _teams}


class WebhookNotifier(Notifier):
    """Never repeats what the server says, as error pages tend to quote the path."""

    def __init__(self, settings: WebhookSettings, url: httpx.URL) -> None:
        super().__init__(settings)
        logging.getLogger("httpx").setLevel(logging.WARNING)  # Below this it logs every address in full.
        self._url = url
        self._server = url.netloc.decode()
        self._body = FORMATS[settings.format]
        self._http = http_client(settings.ca_file, timeout=TIMEOUT_S, follow_redirects=False)

    async def close(self) -> None:
        await self._http.aclose()

    async def _probe(self) -> None:
        # Any answer will do. Some hooks fire on any method, so this keeps off the hook's own path.
        await self._request("OPTIONS", self._url.copy_with(raw_path=b"/"))

    async def _post(self, entries: Sequence[Entry]) -> str | None:
        response = await self._request("POST", self._url, self._body(entries))
        if response.status_code == httpx.codes.ACCEPTED and not self.doubt:
            log.warning("%s: %s", self._server, ONLY_QUEUED)
            self.doubt = ONLY_QUEUED
        if response.is_success:
            return None
        status = response.status_code
        answer = f"{self._server} answered {status} {httpx.codes.get_reason_phrase(status)}"
        if status in REFUSALS:
            return f"{answer}; check the key format"
        if response.is_redirect:
            answer += "; redirects are not followed, so give the final address"
        raise Unavailable(answer, retry_after_s(response))

    async def _request(self, method: str, url: httpx.URL, body: Json | None = None) -> httpx.Response:
        try:
            async with self._http.stream(method, url, json=body) as response:
                return response
        except httpx.HTTPError as error:
            reason = error if isinstance(error, httpx.ConnectError) else type(error).__name__
            raise Unavailable(f"cannot reach {self._server}: {reason}") from None
