"""Events to an MQTT broker, at QoS 1."""

import asyncio
import logging
from collections.abc import Sequence
from typing import Annotated, Literal
from urllib.parse import urlsplit

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from pydantic import Field, field_validator

from daq.events import Entry, Event
from daq.journal.undecoded import UndecodedEvent
from daq.publish import home_assistant
from daq.publish.mqtt_session import Message, Session
from daq.publish.publisher import PublisherSettings, Unavailable
from daq.publish.urls import split_url, tls_context
from daq.publish.wire import json_bytes
from daq.settings import ExistingFile, secret

log = logging.getLogger(__name__)

DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
GOODBYE_S = 1.0
TRIES_ALONE = 2  # With the batch's, three drops at one message, on connections that take others.


class MqttSettings(PublisherSettings):
    url: str
    username: str | None = None
    password_env: str | None = None
    ca_file: ExistingFile | None = None
    cert_file: ExistingFile | None = None
    key_file: ExistingFile | None = None
    protocol: Literal["5", "3.1.1"] = "5"
    keepalive_s: Annotated[int, Field(ge=2, le=3600)] = 30
    home_assistant: bool = False

    @field_validator("url")
    @classmethod
    def _is_mqtt(cls, url: str) -> str:
        split_url(url, tuple(DEFAULT_PORTS), "mqtt://broker:1883 or mqtts://broker:8883")
        return url

    def build(self, bench: str, client_id: str) -> "MqttPublisher":
        return MqttPublisher(self, bench, client_id)


class MqttPublisher:
    """Publishes events, and keeps the bench's retained status true."""

    def __init__(self, settings: MqttSettings, bench: str, client_id: str) -> None:
        self._settings = settings
        self._bench = bench
        self._client_id = client_id
        self._password = secret(settings.password_env) if settings.password_env else None
        address = urlsplit(settings.url)
        self._host, self._port = address.hostname or "", address.port or DEFAULT_PORTS[address.scheme]
        files = (settings.ca_file, settings.cert_file, settings.key_file)
        self._tls = tls_context(*files) if address.scheme == "mqtts" else None
        # A bench with no name is only trying the connection, and must not touch a running one's status.
        self._status_topic = f"rigwatch/{bench}/status" if bench else None
        self._session: Session | None = None
        self._discovered: set[home_assistant.Subject] = set()

    async def connect(self) -> None:
        await self._open_session()

    async def send(self, entries: Sequence[Entry]) -> dict[int, str]:
        if self._settings.home_assistant:
            await self._discover(entries)
        messages = [(_topic(entry), _payload(entry)) for entry in entries]
        answers: list[str | None] = []
        while rest := messages[len(answers) :]:
            answers += await (await self._open_session()).publish(rest)
            if len(answers) < len(messages):
                answers.append(await self._try_alone(messages[len(answers)]))
        return {entry.seq: refusal for entry, refusal in zip(entries, answers, strict=True) if refusal}

    def may_relent(self, reason: str) -> bool:
        return reason == "Not authorized"

    async def close(self) -> None:
        session, self._session = self._session, None
        if session is None:
            return
        try:
            # A clean disconnect cancels the last will, so say it ourselves.
            await asyncio.wait_for(self._announce(session, "offline"), GOODBYE_S)
        except (Unavailable, TimeoutError):
            await session.close(send_will=True)
        else:
            await session.close()

    async def _try_alone(self, suspect: Message) -> str | None:
        """Tell a message that breaks the connection from a connection that broke by chance."""
        session = await self._open_session()
        for _ in range(TRIES_ALONE):
            if answers := await session.publish([suspect]):
                return answers[0]
            session = await self._open_session()  # Raises if it is the broker that has gone.
        return (
            f"the broker drops the connection on these {len(suspect[1])} bytes; check its message size limit"
        )

    async def _discover(self, entries: Sequence[Entry]) -> None:
        session = await self._open_session()
        subjects = {home_assistant.subject(entry): entry for entry in entries}
        for subject, entry in subjects.items():
            if subject not in self._discovered and self._status_topic:
                configs = home_assistant.configs(entry, _topic(entry), self._status_topic)
                answers = await session.publish(configs, retain=True)
                self._discovered.add(subject)
                if len(answers) < len(configs) or any(answers):
                    log.warning("the broker did not take Home Assistant's discovery messages; check its ACL")
                    return

    async def _open_session(self) -> Session:
        if self._session and self._session.alive:
            return self._session
        if self._session:
            await self._session.close(send_will=True)
        self._discovered.clear()  # A broker without persistence has forgotten them.
        self._session = session = Session(self._new_client())
        await session.open(self._host, self._port, self._settings.keepalive_s)
        await self._announce(session, "online")
        return session

    def _new_client(self) -> paho.Client:
        protocol = paho.MQTTv5 if self._settings.protocol == "5" else paho.MQTTv311
        client = paho.Client(
            CallbackAPIVersion.VERSION2, self._client_id, protocol=protocol, reconnect_on_failure=False
        )
        if self._settings.username:
            client.username_pw_set(self._settings.username, self._password)
        if self._tls:
            client.tls_set_context(self._tls)
        if self._status_topic:
            client.will_set(self._status_topic, self._status("offline"), qos=1, retain=True)
        return client

    async def _announce(self, session: Session, state: str) -> None:
        if self._status_topic:
            answers = await session.publish([(self._status_topic, self._status(state))], retain=True)
            if not answers:
                raise Unavailable("the connection to the broker was lost")

    def _status(self, state: str) -> bytes:
        return json_bytes({"bench": self._bench, "state": state})


def _payload(entry: Entry) -> bytes:
    event = entry.event
    if not isinstance(event, UndecodedEvent):
        return json_bytes(entry.as_json())
    bare = Event(event.time_ns, event.asset, event.kind, {})
    envelope = json_bytes(Entry(entry.seq, entry.journal, entry.bench, bare).as_json())
    return envelope.replace(b'"data":{}', b'"data":' + event.text.encode())


def _topic(entry: Entry) -> str:
    return f"rigwatch/{entry.bench}/{entry.event.asset}/{entry.event.kind}"
