"""One subscription to a broker. It never publishes, and never reconnects: a break must show as a gap."""

import secrets
import socket
import ssl
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Self
from urllib.parse import urlsplit

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode
from pydantic import model_validator

from analysis.errors import InputError
from daq.connections import MQTT_PORTS, BrokerAccess, close_sockets
from daq.drivers.device import DeviceError, DeviceSettings

ANSWER_S = 10.0
KEEPALIVE_S = 30
LARGEST_MESSAGE_MB = 4  # A second of three axes at 51.2 kS/s is about 1.5 MB of JSON.
BACKLOG_MESSAGES = 10_000


@dataclass(frozen=True)
class Message:
    topic: str
    payload: bytes
    retained: bool
    arrived_s: float
    arrived_utc_s: float


class Link:
    """Its callbacks run on paho's thread."""

    def __init__(self, where: str, topics: Sequence[str]) -> None:
        self._where, self._topics = where, topics
        self._messages: deque[Message] = deque()
        self._settled = threading.Event()
        self._failure: str | None = None

    def wait_until_subscribed(self) -> None:
        if not self._settled.wait(ANSWER_S):
            self._fail("does not answer; check that url names an MQTT port")
        if self._failure:
            raise DeviceError(self._failure)

    def take(self) -> list[Message]:
        """All that have come since the last call."""
        if self._failure and not self._messages:
            raise DeviceError(self._failure)
        return [self._messages.popleft() for _ in range(len(self._messages))]

    def on_connect(
        self, client: paho.Client, _data: None, _flags: object, why: ReasonCode, _: object
    ) -> None:
        if why.is_failure:
            self._fail(f"rejects the connection ({why}); check username and password_env")
        else:
            client.subscribe([(topic, 1) for topic in self._topics])

    def on_subscribe(
        self, _client: object, _data: None, _id: int, codes: list[ReasonCode], _: object
    ) -> None:
        if refused := [topic for topic, code in zip(self._topics, codes, strict=False) if code.is_failure]:
            self._fail(f"rejects a subscription to {', '.join(refused)}; give this user read access")
        self._settled.set()

    def on_message(self, _client: object, _data: None, message: paho.MQTTMessage) -> None:
        if len(message.payload) > LARGEST_MESSAGE_MB * 1e6:
            self._fail(f"sent over {LARGEST_MESSAGE_MB} MB on {message.topic}; send smaller messages")
        elif len(self._messages) >= BACKLOG_MESSAGES:
            self._fail("sends messages faster than they can be read; publish less often")
        elif not self._failure:
            payload, arrived = bytes(message.payload), (time.monotonic(), time.time())
            self._messages.append(Message(message.topic, payload, bool(message.retain), *arrived))

    def on_disconnect(self, *_: object) -> None:
        if self._settled.is_set():
            self._fail("has dropped the connection; check the broker and the network")
        else:
            self._fail(
                "closed the connection at once; check whether it needs mqtts:// or a client certificate"
            )

    def _fail(self, problem: str) -> None:
        self._failure = self._failure or f"the broker at {self._where} {problem}"
        self._settled.set()


class BrokerSettings(BrokerAccess, DeviceSettings):
    @model_validator(mode="after")
    def _names_a_broker(self) -> Self:
        try:
            url = urlsplit(self.url)
            is_plain = url.hostname and url.port != 0 and "@" not in url.netloc and url.path in ("", "/")
        except ValueError:
            is_plain = False
        if not is_plain or url.scheme not in MQTT_PORTS:
            raise ValueError(
                "write url like mqtt://broker:1883 or mqtts://broker:8883, with no login or topic"
            )
        if url.scheme == "mqtt" and (self.ca_file or self.cert_file):
            raise ValueError("certificates are used only with TLS; start url with mqtts://")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs a certificate; set cert_file too")
        if self.password_env and not self.username:
            raise ValueError("password_env needs a user; set username too")
        return self

    @contextmanager
    def subscribe(self, topics: Sequence[str]) -> Iterator[Link]:
        url = urlsplit(self.url)
        link, client = Link(url.netloc, topics), self._client()
        client.on_connect, client.on_subscribe = link.on_connect, link.on_subscribe
        client.on_message, client.on_disconnect = link.on_message, link.on_disconnect
        try:
            client.connect(*self.host_and_port(), KEEPALIVE_S)
        except (OSError, UnicodeError) as error:
            is_tls = isinstance(error, ssl.SSLError)
            mend = (
                "ca_file, and that url has the certificate's host name" if is_tls else "url and the network"
            )
            raise DeviceError(f"cannot reach the broker at {url.netloc} ({error}); check {mend}") from None
        client.loop_start()
        try:
            link.wait_until_subscribed()
            yield link
        finally:
            _close(client)

    def _client(self) -> paho.Client:
        # A clean session, so that the broker keeps nothing for us to take for new. Every broker has 3.1.1.
        name = f"rigwatch-in-{secrets.token_hex(5)}"
        client = paho.Client(
            CallbackAPIVersion.VERSION2, name, clean_session=True, reconnect_on_failure=False
        )
        if self.username:
            client.username_pw_set(self.username, self.read_password())
        try:
            tls = self.load_tls()
        except InputError as error:
            raise DeviceError(str(error)) from None
        if tls:
            client.tls_set_context(tls)
        return client


def _close(client: paho.Client) -> None:
    client.disconnect()
    if isinstance(connection := client.socket(), socket.socket):
        with suppress(OSError):  # A frozen broker takes nothing, and paho would wait for it.
            connection.shutdown(socket.SHUT_RD)
    client.loop_stop()
    close_sockets(client)
