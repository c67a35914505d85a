"""Serves the pages inside the service's own event loop."""

import asyncio
import socket
import ssl
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from fastapi import FastAPI

from analysis.errors import InputError
from daq.bench import WebSettings
from daq.connections import load_certificate
from daq.web.login import read_token

LAST_ANSWERS_S = 1.0
LOOPBACK = "127.0.0.1"
LOCAL = WebSettings()


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # Signals are the service's to handle: it has more to stop than pages.


@asynccontextmanager
async def serve(app: FastAPI, port: int, web: WebSettings = LOCAL) -> AsyncIterator[str]:
    """Serve while the context lasts, and give the address from this computer. Port 0 takes any free one."""
    read_token(web)  # Nothing is bound beyond loopback without one.
    server = _Server(_config(app, web))
    family = socket.AF_INET if web.host.version == 4 else socket.AF_INET6
    try:
        listener = socket.create_server((str(web.host), port), family=family)
    except OSError as error:
        raise InputError(
            f"cannot listen on port {port} of {web.host}: {error.strerror}; "
            "choose another with --port or --host"
        ) from error
    address = local_url(web, listener.getsockname()[1])
    serving = asyncio.create_task(server.serve([listener]))
    try:
        yield address
    finally:
        server.should_exit = True
        await asyncio.wait([serving], timeout=LAST_ANSWERS_S)
        for connection in list(server.server_state.connections):
            connection.transport.abort()  # A browser that has stopped reading would never let go.
        await serving


def local_url(web: WebSettings, port: int) -> str:
    """A service that listens on every address is reached by loopback."""
    if web.host.version == 4:
        host = LOOPBACK if web.host.is_unspecified else str(web.host)
    else:
        host = "[::1]" if web.host.is_unspecified else f"[{web.host}]"
    return f"{'https' if web.cert_file else 'http'}://{host}:{port}"


def _config(app: FastAPI, web: WebSettings) -> uvicorn.Config:
    if web.cert_file:  # uvicorn loads it again, but would prompt for a password and explain nothing.
        load_certificate(ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), web.cert_file, web.key_file)
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="warning",
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=2,
        ssl_certfile=web.cert_file,
        ssl_keyfile=web.key_file,
    )
    config.load()
    return config
