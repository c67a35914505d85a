"""One MQTT connection, from paho's thread to awaitable answers."""

import asyncio
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from daq.publish.publisher import Unavailable

ANSWER_S = 10.0
PACKET_OVERHEAD_BYTES = 16
# Refusals that say nothing about the message, which is therefore kept in line and not parked.
TRANSIENT_REFUSALS = ("Quota exceeded",)


class Session:
    """Never reconnects: a reused client would resend messages already reported as failed."""

    def __init__(self, client: paho.Client) -> None:
        self._client = client
        self._loop = asyncio.get_running_loop()
        self._changed = asyncio.Event()
        self._accepted = False
        self._ended: str | None = None
        self._answers: dict[int, ReasonCode] = {}
        self._max_packet_bytes: int | None = None
        client.on_connect = self._on_loop(self._on_connect)
        client.on_publish = self._on_loop(self._on_publish)
        client.on_disconnect = self._on_loop(self._on_disconnect)
        client.on_socket_open = _send_without_delay

    @property
    def alive(self) -> bool:
        return self._accepted and self._ended is None

    async def open(self, host: str, port: int, keepalive_s: int) -> None:
        try:
            await asyncio.to_thread(self._client.connect, host, port, keepalive_s)
        except (OSError, UnicodeError) as error:
            raise Unavailable(f"cannot reach the broker at {host}:{port}: {error}") from error
        self._client.loop_start()
        await self._until(lambda: self._accepted)

    async def publish(self, messages: Sequence[tuple[str, str]], *, retain: bool = False) -> list[str | None]:
        """For each (topic, payload): None once the broker has accepted it, or else why it did not."""
        self._raise_if_ended()
        ids = [
            self._client.publish(topic, payload, qos=1, retain=retain).mid
            if self._fits(topic, payload)
            else None
            for topic, payload in messages
        ]
        sent = len(ids) - ids.count(None)
        await self._until(lambda: len(self._answers) >= sent and all(i in self._answers for i in ids if i))
        answers, self._answers = self._answers, {}
        return [_refusal(answers[i]) if i else "larger than the broker's packet limit" for i in ids]

    async def close(self, *, send_will: bool = False) -> None:
        self._ended = self._ended or "closed"
        reason = ReasonCode(PacketTypes.DISCONNECT, "Disconnect with will message") if send_will else None
        self._client.disconnect(reason)
        link = self._client.socket()
        if send_will and isinstance(link, socket.socket):
            with suppress(OSError):  # A frozen broker takes nothing, and paho would wait for it.
                link.shutdown(socket.SHUT_RDWR)
        await asyncio.to_thread(self._client.loop_stop)
        # These refer back to us, and paho closes its wake-up sockets only when the client is freed.
        self._client.on_connect = self._client.on_publish = self._client.on_disconnect = None

    def _fits(self, topic: str, payload: str) -> bool:
        size = len(topic.encode()) + len(payload) + PACKET_OVERHEAD_BYTES
        return self._max_packet_bytes is None or size <= self._max_packet_bytes

    async def _until(self, done: Callable[[], bool]) -> None:
        while not done():
            self._raise_if_ended()
            self._changed.clear()
            try:
                async with asyncio.timeout(ANSWER_S):
                    await self._changed.wait()
            except TimeoutError:
                self._ended = f"the broker has not answered for {ANSWER_S:g} s"

    def _raise_if_ended(self) -> None:
        if self._ended:
            raise Unavailable(self._ended)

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
        else:
            self._accepted = True
            self._max_packet_bytes = getattr(properties, "MaximumPacketSize", None)

    def _on_publish(self, message_id: int, reason: ReasonCode, _properties: object) -> None:
        self._answers[message_id] = reason

    def _on_disconnect(self, _flags: object, reason: ReasonCode, _properties: object) -> None:
        self._ended = self._ended or f"the connection to the broker was lost: {reason}"


def _refusal(reason: ReasonCode) -> str | None:
    if str(reason) in TRANSIENT_REFUSALS:
        raise Unavailable(f"the broker said: {reason}")
    return str(reason) if reason.is_failure else None


def _send_without_delay(_client: paho.Client, _userdata: None, link: Any) -> None:
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
