"""One MQTT connection, from paho's thread to awaitable answers."""

import asyncio
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from daq.publish.publisher import Misconfigured, Unavailable
from daq.publish.wire import detached

ANSWER_S = 10.0
PACKET_OVERHEAD_BYTES = 16
# Refusals that say nothing about the message, which is therefore kept in line and not parked.
TRANSIENT_REFUSALS = ("Quota exceeded",)
LOGIN_REFUSALS = ("Not authorized", "Bad user name or password")

Message = tuple[str, bytes]
"""A topic and a payload."""


class Session:
    """Never reconnects: a reused client would resend messages already reported as failed."""

    def __init__(self, client: paho.Client) -> None:
        self._client = client
        self._loop = asyncio.get_running_loop()
        self._changed = asyncio.Event()
        self._accepted = False
        self._ended: str | None = None
        self._dropped = False
        self._login_refused = False
        self._awaited = 0
        self._answers: dict[int, ReasonCode] = {}
        self._max_packet_bytes: int | None = None
        client.on_connect = self._on_loop(self._on_connect)
        client.on_publish = self._on_publish
        client.on_disconnect = self._on_loop(self._on_disconnect)
        client.on_socket_open = _send_without_delay

    @property
    def alive(self) -> bool:
        return self._accepted and self._ended is None

    async def open(self, host: str, port: int, keepalive_s: int) -> None:
        try:
            await detached(self._client.connect, host, port, keepalive_s)
        except (OSError, UnicodeError) as error:
            raise Unavailable(f"cannot reach the broker at {host}:{port}: {error}") from error
        self._client.loop_start()
        await self._until(lambda: self._accepted)

    async def publish(self, messages: Sequence[Message], *, retain: bool = False) -> list[str | None]:
        """For each message: None once the broker has accepted it, or else why it did not.

        If the connection drops, the list stops short of the first message left unanswered.
        """
        self._raise_if_ended()
        fitting = [self._fits(*message) for message in messages]
        self._answers, self._awaited = {}, sum(fitting)
        ids = [
            self._client.publish(*message, qos=1, retain=retain).mid if fits else None
            for message, fits in zip(messages, fitting, strict=True)
        ]
        await self._until(lambda: self._dropped or self._has_answered(ids))
        answered = takewhile(lambda i: i is None or i in self._answers, ids)
        return [
            _refusal(self._answers[i]) if i else "larger than the broker's packet limit" for i in answered
        ]

    async def close(self, *, send_will: bool = False) -> None:
        self._ended = self._ended or "closed"
        reason = ReasonCode(PacketTypes.DISCONNECT, "Disconnect with will message") if send_will else None
        self._client.disconnect(reason)
        link = self._client.socket()
        if send_will and isinstance(link, socket.socket):
            with suppress(OSError):  # A frozen broker takes nothing, and paho would wait for it.
                link.shutdown(socket.SHUT_RDWR)
        await detached(self._client.loop_stop)
        # These refer back to us, and paho closes its wake-up sockets only when the client is freed.
        self._client.on_connect = self._client.on_publish = self._client.on_disconnect = None

    def _has_answered(self, ids: Sequence[int | None]) -> bool:
        return all(i in self._answers for i in ids if i)

    def _fits(self, topic: str, payload: bytes) -> bool:
        size = len(topic.encode()) + len(payload) + PACKET_OVERHEAD_BYTES
        return self._max_packet_bytes is None or size <= self._max_packet_bytes

    async def _until(self, done: Callable[[], bool]) -> None:
        while not done():
            self._raise_if_ended()
            self._changed.clear()
            answered = len(self._answers)
            try:
                async with asyncio.timeout(ANSWER_S):
                    await self._changed.wait()
            except TimeoutError:
                if len(self._answers) == answered:
                    self._ended = f"the broker has not answered for {ANSWER_S:g} s"

    def _raise_if_ended(self) -> None:
        if self._ended:
            raise (Misconfigured if self._login_refused else Unavailable)(self._ended)

    def _on_loop(self, handler: Callable[..., None]) -> Callable[..., None]:
        def handle(*details: Any) -> None:
            handler(*details)
            self._changed.set()

        def hand_over(_client: paho.Client, _userdata: None, *details: Any) -> None:
            self._loop.call_soon_threadsafe(handle, *details)

        return hand_over

    def _on_connect(self, _flags: object, reason: ReasonCode, properties: Properties | None) -> None:
        if reason.is_failure:
            mend = '; set protocol = "3.1.1"' if reason == "Unsupported protocol version" else ""
            self._ended = f"the broker refused the connection: {reason}{mend}"
            self._login_refused = str(reason) in LOGIN_REFUSALS
        else:
            self._accepted = True
            self._max_packet_bytes = getattr(properties, "MaximumPacketSize", None)

    def _on_publish(
        self, _client: object, _userdata: None, message_id: int, reason: ReasonCode, _properties: object
    ) -> None:
        """On paho's thread. Waking the loop for every answer would cost more than the answer."""
        self._answers[message_id] = reason
        if len(self._answers) >= self._awaited:
            self._loop.call_soon_threadsafe(self._changed.set)

    def _on_disconnect(self, _flags: object, reason: ReasonCode, _properties: object) -> None:
        self._dropped = True
        self._ended = self._ended or f"the connection to the broker was lost: {reason}"


def _refusal(reason: ReasonCode) -> str | None:
    if not reason.is_failure:
        return None
    if str(reason) in TRANSIENT_REFUSALS:
        raise Unavailable(f"the broker said: {reason}")
    return str(reason)


def _send_without_delay(_client: paho.Client, _userdata: None, link: Any) -> None:
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
