"""Five open pages, one of them stalled, beside a service that reads 8 NI channels at 51.2 kS/s."""

import socket
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import httpx

from benchmarks.harness.benches import spindle_bench
from benchmarks.harness.command import Running, exported
from daq.cli.devices import toml_table
from simulators.devices.nidaq import NiServer
from simulators.spindle import Spindle

SECONDS, CHANNELS = 60, 8
SPINDLE_PAGE = "/monitors/vibration?live=1"
PAGES = ("/?live=1", "/timeline?live=1", SPINDLE_PAGE, SPINDLE_PAGE)
BENCH = spindle_bench("ni", "rpm = 4800")


def follow(url):
    """How many updates a page is sent."""
    updates, until_s = 0, time.monotonic() + SECONDS
    with httpx.stream("GET", url, timeout=30) as response:
        for line in response.iter_lines():
            updates += line.startswith("data:")
            if time.monotonic() > until_s:
                return updates
    raise RuntimeError(f"{url} ended early")


def main():
    with tempfile.TemporaryDirectory() as name, closing(NiServer(Spindle(sample_rate_hz=51_200))) as ni:
        folder, table = Path(name), ni.source_table()
        table["channels"] = [
            table["channels"][0] | {"name": f"a{n}", "input": f"Dev1/ai{n}"} for n in range(CHANNELS)
        ]
        (folder / "bench.toml").write_text(BENCH + toml_table("sources.ni", table))
        with (
            closing(Running(("run", "bench.toml", "--data-dir", folder), folder)) as service,
            socket.socket() as stalled,
        ):
            stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            stalled.connect(("127.0.0.1", urlsplit(service.url).port))
            stalled.sendall(f"GET {SPINDLE_PAGE} HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
            with ThreadPoolExecutor(len(PAGES)) as pool:
                updates = list(pool.map(follow, (service.url + page for page in PAGES)))
            service.stop()
        windows, gaps = exported(folder, "vibration"), exported(folder, "gap")
    print(f"In {SECONDS} s: {len(windows)} windows, {len(gaps)} gaps, and {updates} updates to the pages.")


if __name__ == "__main__":
    main()
