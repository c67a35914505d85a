"""Events to an MQTT broker, at QoS 1."""

import asyncio
from collections.abc import Sequence
from typing import Annotated, Literal
from urllib.parse import urlsplit

from paho.mqtt import client as paho
from paho.mqtt.enums import CallbackAPIVersion
from pydantic import Field, field_validator

from daq.events import Entry, dumps
from daq.publish.mqtt_session import Session
from daq.publish.publisher import PublisherSettings, Unavailable
from daq.publish.urls import split_url, tls_context
from daq.settings import ExistingFile, secret

DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
GOODBYE_S = 1.0


class MqttSettings(PublisherSettings):
    url: str
    username: str | None = None
    password_env: str | None = None
    ca_file: ExistingFile | None = None
    cert_file: ExistingFile | None = None
    key_file: ExistingFile | None = None
    protocol: Literal["5", "3.1.1"] = "5"
    keepalive_s: Annotated[int, Field(ge=2, le=3600)] = 30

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

    async def connect(self) -> None:
        await self._open_session()

    async def send(self, entries: Sequence[Entry]) -> dict[int, str]:
        session = await self._open_session()
        messages = [
            (f"rigwatch/{entry.bench}/{entry.event.asset}/{entry.event.kind}", dumps(entry.as_json()))
            for entry in entries
        ]
        answers = await session.publish(messages)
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

    async def _open_session(self) -> Session:
        if self._session and self._session.alive:
            return self._session
        if self._session:
            await self._session.close(send_will=True)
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
            await session.publish([(self._status_topic, self._status(state))], retain=True)

    def _status(self, state: str) -> str:
        return dumps({"bench": self._bench, "state": state})
