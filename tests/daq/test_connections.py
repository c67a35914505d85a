import asyncio
import socket
import struct
from contextlib import contextmanager

import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from analysis.errors import InputError
from benchmarks.harness.waiting import eventually
from daq.bench import PUBLISHER_TYPES, SOURCE_TYPES, WebSettings
from daq.drivers.device import DeviceError
from daq.publish.publisher import Unavailable
from daq.web.server import serve

TOPICS = [{"name": "x", "topic": "x", "unit": "N"}]
REGISTERS = [{"name": "x", "address": 0, "unit": "N"}]


async def read(kind, **keys):
    def read_for_ever():
        with SOURCE_TYPES[kind](type=kind, **keys).open() as device:
            while True:
                device.read()

    await asyncio.to_thread(read_for_ever)


async def publish(kind, **keys):
    await PUBLISHER_TYPES[kind](type=kind, **keys).trial("lab", [])


async def serve_pages(url, **files):
    async with serve(None, 0, WebSettings(**files)):
        pass


KEY_USERS = {
    "source": lambda **keys: read("mqtt", channels=TOPICS, **keys),
    "publisher": lambda **keys: publish("mqtt", **keys),
    "pages": serve_pages,
}


@pytest.fixture
def listener():
    with socket.create_server(("127.0.0.1", 0)) as opened:
        opened.setblocking(False)
        yield opened


def address_of(listener):
    return "{}:{}".format(*listener.getsockname())


@pytest.mark.parametrize("user", KEY_USERS)
@pytest.mark.parametrize("fault", ["is encrypted.*remove the password", "matching pair"])
async def test_an_unusable_key_is_rejected_alike_and_without_a_prompt(tmp_path, listener, user, fault):
    files = {"cert_file": tmp_path / "cert.pem", "key_file": tmp_path / "key.pem"}
    own, other = (trustme.CA().issue_cert("127.0.0.1") for _ in range(2))
    own.cert_chain_pems[0].write_to_path(files["cert_file"])
    locked = serialization.load_pem_private_key(own.private_key_pem.bytes(), None).private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.PKCS8,
        serialization.BestAvailableEncryption(b"word"),
    )
    files["key_file"].write_bytes(locked if "encrypted" in fault else other.private_key_pem.bytes())
    with pytest.raises((InputError, DeviceError), match=fault):
        await KEY_USERS[user](url=f"mqtts://{address_of(listener)}", **files)


@contextmanager
def sockets_made(monkeypatch):
    """Holding on to them keeps the garbage collector from closing what the code has left open."""
    made, make = [], socket.socket.__init__

    def noting(self, *arguments, **options):
        make(self, *arguments, **options)
        made.append(self)

    with monkeypatch.context() as patch:
        patch.setattr(socket.socket, "__init__", noting)
        yield made


CLIENTS = {
    "MQTT source": lambda at: read("mqtt", url=f"mqtt://{at}", channels=TOPICS),
    "MQTT source with TLS": lambda at: read("mqtt", url=f"mqtts://{at}", channels=TOPICS),
    "Modbus RTU by a device server": lambda at: read("modbus", port=f"socket://{at}", channels=REGISTERS),
    "MQTT publisher": lambda at: publish("mqtt", url=f"mqtt://{at}"),
    "MQTT publisher with TLS": lambda at: publish("mqtt", url=f"mqtts://{at}"),
    "InfluxDB": lambda at: publish("influx", url=f"https://{at}?db=lab"),
    "webhook": lambda at: publish("webhook", url=f"https://{at}/hook"),
}
ENDINGS = [
    *((client, "reset") for client in CLIENTS),
    *((client, "cancelled") for client in ("MQTT publisher", "InfluxDB", "webhook")),
]


@pytest.mark.parametrize(("client", "ending"), ENDINGS)
async def test_a_connection_that_ends_badly_leaves_no_socket_open(listener, monkeypatch, client, ending):
    loop = asyncio.get_running_loop()

    async def spoil_connections():
        while True:
            link, _ = await loop.sock_accept(listener)
            with link:
                await loop.sock_recv(link, 1)
                if ending == "cancelled":
                    trying.cancel()
                    await asyncio.wait([trying])
                link.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))

    with sockets_made(monkeypatch) as made:
        trying = asyncio.create_task(CLIENTS[client](address_of(listener)))
        spoiling = asyncio.create_task(spoil_connections())
        with pytest.raises((DeviceError, Unavailable, asyncio.CancelledError)):
            await trying
        spoiling.cancel()
        await asyncio.wait([spoiling])
    assert made
    await eventually(lambda: all(one.fileno() == -1 for one in made), 20)
