"""Serves the pages inside the service's own event loop."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from fastapi import FastAPI

from analysis.errors import InputError

LOOPBACK = "127.0.0.1"


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # Signals are the service's to handle: it has more to stop than pages.


@asynccontextmanager
async def serve(app: FastAPI, port: int) -> AsyncIterator[str]:
    """Serve while the context lasts, and give the address. Port 0 takes any free one."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"cannot listen on port {port}: {error.strerror}; choose another with --port"
        ) from error
    config = uvicorn.Config(
        app, log_config=None, log_level="warning", lifespan="off", ws="none", timeout_graceful_shutdown=2
    )
    server = _Server(config)
    address = f"http://{LOOPBACK}:{listener.getsockname()[1]}"
    serving = asyncio.create_task(server.serve([listener]))
    try:
        yield address
    finally:
        server.should_exit = True
        await serving
