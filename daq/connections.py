"""How Rigwatch verifies a server and logs in to it. Sources, publishers and pages share this."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from paho.mqtt import client as paho

from analysis.errors import InputError
from daq.settings import ExistingFile, Settings, secret

MQTT_PORTS = {"mqtt": 1883, "mqtts": 8883}


class _ClosingSocket(ssl.SSLSocket):
    """paho drops a socket whose handshake fails without closing it."""

    def do_handshake(self, block: bool = False) -> None:
        try:
            super().do_handshake(block)
        except OSError:
            self.close()
            raise


def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    """Verifies the server, against the system's authorities unless `ca_file` names others."""
    with _loading("the authorities' certificates must be PEM", ca_file):
        return ssl.create_default_context(cafile=ca_file)


def load_certificate(context: ssl.SSLContext, cert_file: Path, key_file: Path | None) -> None:
    """Our own certificate and key. Left to itself, OpenSSL would wait on the terminal for a password."""

    def reject_password() -> str:
        raise InputError(
            f"the key in {key_file or cert_file} is encrypted, and the key must have no password; "
            "remove the password with `openssl pkey -in OLD -out NEW`"
        )

    with _loading("the certificate and its key must be PEM, and a matching pair", cert_file, key_file):
        context.load_cert_chain(cert_file, key_file, reject_password)


@contextmanager
def _loading(rule: str, *files: Path | None) -> Iterator[None]:
    names = " and ".join(str(file) for file in files if file)
    try:
        yield
    except ssl.SSLError as error:
        raise InputError(f"cannot load {names}; {rule} ({error.reason or 'not PEM'})") from error
    except OSError as error:
        raise InputError(f"cannot read {names}: {error.strerror}; check the path and permissions") from error


def close_sockets(client: paho.Client) -> None:
    """paho closes its sockets only when the client is freed, and any traceback can put that off for long."""
    client._reset_sockets()


class BrokerAccess(Settings):
    """The bench keys that say where an MQTT broker is, and how to log in to it."""

    url: str
    username: str | None = None
    password_env: str | None = None
    ca_file: ExistingFile | None = None
    cert_file: ExistingFile | None = None
    key_file: ExistingFile | None = None

    def host_and_port(self) -> tuple[str, int]:
        url = urlsplit(self.url)
        return url.hostname or "", url.port or MQTT_PORTS[url.scheme]

    def read_password(self) -> str | None:
        return secret(self.password_env) if self.password_env else None

    def load_tls(self) -> ssl.SSLContext | None:
        """None unless the url asks for TLS."""
        if urlsplit(self.url).scheme != "mqtts":
            return None
        context = tls_context(self.ca_file)
        context.sslsocket_class = _ClosingSocket
        if self.cert_file:
            load_certificate(context, self.cert_file, self.key_file)
        return context
