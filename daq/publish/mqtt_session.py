"""One MQTT connection, from paho's thread to awaitable answers."""

import asyncio
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from daq.connections import close_sockets
from daq.publish.mqtt_flight import Flight, Message
from daq.publish.publisher import Misconfigured, Unavailable
from daq.publish.wire import detached

ANSWER_S = 10.0
PACKET_OVERHEAD_BYTES = 16
MAX_UNANSWERED = 20  # Mosquitto's limit, which a broker has no way to state under MQTT 3.1.1.
NO_RETAIN, NO_QOS = "Retain not supported", "QoS not supported"
FIXES = {
    "Not authorized": "check the login, and that the ACL lets it write the bench's topics",
    "Bad user name or password": "check the login",
    "Unsupported protocol version": 'set protocol = "3.1.1"',
    NO_RETAIN: "allow retained messages on the broker, or set retain = false",
    NO_QOS: "allow QoS 1 on the broker, because without it no event is ever confirmed",
}
UNEXPLAINED = (
    "the broker closed the connection without saying why; check the port and whether it needs mqtts://, "
    "and that it allows QoS 1 and retained messages (or set retain = false)"
)
# Reasons for a disconnection that no one message is to blame for.
BROKERS_OWN = (
    "Administrative action",
    "Message rate too high",
    "Quota exceeded",
    "Receive maximum exceeded",
    "Server busy",
    "Server shutting down",
    "Session taken over",
)


class Session:
    """Never reconnects: a reused client would resend messages already reported as failed."""

    def __init__(self, client: paho.Client, *, retain: bool) -> None:
        self.max_qos = 2
        self.dropped_for: str | None = None
        """Why the connection closed, if a message may have caused that."""
        self._client = client
        self._retain = retain
        self._loop = asyncio.get_running_loop()
        self._changed = asyncio.Event()
        self._accepted = False
        self._ended: str | None = None
        self._misconfigured = False
        self._flight: Flight | None = None
        self._window = MAX_UNANSWERED
        self._max_packet_bytes: int | None = None
        client.max_inflight_messages = 0  # paho ignores Receive Maximum, and is fixed before that is known.
        client.on_connect = self._on_loop(self._on_connect)
        client.on_publish = self._on_publish
        client.on_disconnect = self._on_loop(self._on_disconnect)
        client.on_socket_open = _send_without_delay

    @property
    def alive(self) -> bool:
        return self._accepted and self._ended is None

    async def open(self, host: str, port: int, keepalive_s: int) -> None:
        try:
            await detached(self._connect, host, port, keepalive_s)
        except (OSError, UnicodeError) as error:
            raise Unavailable(f"cannot reach the broker at {host}:{port}: {error}") from error
        self._client.loop_start()
        await self._until(lambda: self._accepted)
        self.raise_if_ended()

    async def publish(
        self, messages: Sequence[Message], *, retain: bool = False, qos: int = 1
    ) -> dict[int, str | None]:
        """By place among the messages: None once the broker has accepted it, or else why it did not.

        Some go unanswered if the connection ends, or once the broker says that its quota is spent.
        """
        fitting = [place for place, message in enumerate(messages) if self._fits(*message)]
        too_large = dict.fromkeys(
            set(range(len(messages))).difference(fitting), "larger than the broker's packet limit"
        )
        client, retain = self._client, retain and self._retain
        self._flight = flight = Flight(
            [messages[place] for place in fitting],
            lambda message: client.publish(*message, qos=qos, retain=retain).mid,
            self._window,
        )
        try:
            if self.alive:
                flight.start()
            await self._until(lambda: flight.is_over)
        except asyncio.CancelledError:
            self._ended = "interrupted"  # Its late answers would be taken for the next flight's.
            raise
        finally:
            self._flight = None
        return too_large | {fitting[place]: answer for place, answer in flight.answers().items()}

    def raise_if_ended(self) -> None:
        if self._ended:
            raise (Misconfigured if self._misconfigured else Unavailable)(self._ended)

    async def close(self, *, send_will: bool = False) -> None:
        self._ended = self._ended or "closed"
        link = self._client.socket()
        if send_will and isinstance(link, socket.socket):
            with suppress(OSError):  # Before any goodbye, which would cancel the will.
                link.shutdown(socket.SHUT_RDWR)
        self._client.disconnect()
        await detached(self._stop)

    def _connect(self, host: str, port: int, keepalive_s: int) -> None:
        self._client.connect(host, port, keepalive_s)
        if self._ended:  # Closed while this thread was waiting, so nobody else will do it.
            close_sockets(self._client)

    def _stop(self) -> None:
        self._client.loop_stop()
        close_sockets(self._client)
        # These refer back to us, which would keep the client until the next garbage collection.
        self._client.on_connect = self._client.on_publish = self._client.on_disconnect = None

    def _fits(self, topic: str, payload: bytes) -> bool:
        size = len(topic.encode()) + len(payload) + PACKET_OVERHEAD_BYTES
        return self._max_packet_bytes is None or size <= self._max_packet_bytes

    async def _until(self, done: Callable[[], bool]) -> None:
        """Or until the session ends."""
        while not done() and not self._ended:
            self._changed.clear()
            answered = self._answered()
            try:
                async with asyncio.timeout(ANSWER_S):
                    await self._changed.wait()
            except TimeoutError:
                if self._answered() == answered:
                    self._ended = self._ended or f"the broker has not answered for {ANSWER_S:g} s"

    def _answered(self) -> int:
        return self._flight.answered if self._flight else 0

    def _on_loop(self, handler: Callable[..., None]) -> Callable[..., None]:
        def handle(*details: Any) -> None:
            handler(*details)
            self._changed.set()

        def hand_over(_client: paho.Client, _userdata: None, *details: Any) -> None:
            self._loop.call_soon_threadsafe(handle, *details)

        return hand_over

    def _on_connect(self, _flags: object, reason: ReasonCode, properties: Properties | None) -> None:
        self.max_qos = getattr(properties, "MaximumQoS", self.max_qos)
        if reason.is_failure:
            self._refuse(str(reason))
        elif self.max_qos == 0:
            self._refuse(NO_QOS)
        elif self._retain and not getattr(properties, "RetainAvailable", True):
            self._refuse(NO_RETAIN)
        else:
            self._accepted = True
            self._max_packet_bytes = getattr(properties, "MaximumPacketSize", None)
            self._window = min(self._window, getattr(properties, "ReceiveMaximum", self._window))

    def _refuse(self, reason: str) -> None:
        self._misconfigured = reason in FIXES
        self._ended = "; ".join(
            filter(None, [f"the broker refused the connection: {reason}", FIXES.get(reason)])
        )

    def _on_publish(
        self, _client: object, _userdata: None, message_id: int, reason: ReasonCode, _properties: object
    ) -> None:
        """On paho's thread. Waking the loop for every answer would cost more than the answer."""
        if flight := self._flight:
            flight.note_answer(message_id, reason)
            if flight.is_over:
                self._loop.call_soon_threadsafe(self._changed.set)

    def _on_disconnect(self, _flags: object, reason: ReasonCode, _properties: object) -> None:
        if self.alive:
            self._ended = f"the connection to the broker was lost: {reason}"
            self.dropped_for = None if str(reason) in BROKERS_OWN else str(reason)
        self._ended = self._ended or UNEXPLAINED


def _send_without_delay(_client: paho.Client, _userdata: None, link: Any) -> None:
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
