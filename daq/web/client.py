"""How a command finds the service that runs on a data directory, and sends it an action."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx

from analysis.errors import InputError
from daq.actions import Action
from daq.events import Json, dumps, plain

ADDRESS_FILE = "address.json"
PATIENCE_S = 60.0  # An action waits its turn behind the blocks that came before it.


@contextmanager
def advertise(data_dir: Path, url: str, journal_id: str) -> Iterator[None]:
    """Keep the service's address in its data directory while the context lasts."""
    path = data_dir / ADDRESS_FILE
    path.write_text(dumps({"url": url, "journal": journal_id}), encoding="utf-8")
    try:
        yield
    finally:
        path.unlink(missing_ok=True)


def send_action(data_dir: Path, monitor: str | None, action: Action, *, kind: str | None = None) -> Json:
    """Gives the action as journalled. With no `monitor`, it goes to the only one of that `kind`."""
    # The service is on this computer, so the environment's proxy must not be used.
    with httpx.Client(trust_env=False, timeout=PATIENCE_S) as client:
        url, status = _find_service(client, data_dir)
        name = _choose_monitor(status, monitor, kind)
        try:
            response = client.post(f"{url}/api/monitors/{name}/actions", json=plain(action))
        except httpx.TransportError as error:
            raise _unconfirmed(data_dir, str(error)) from error
    if response.is_client_error:
        raise InputError(response.json()["detail"])
    if not response.is_success:
        raise _unconfirmed(data_dir, response.reason_phrase)
    answer: Json = response.json()
    return answer


def _find_service(client: httpx.Client, data_dir: Path) -> tuple[str, Json]:
    """A crash leaves the file behind, and another bench may have taken the port since."""
    not_running = InputError(f"no Rigwatch is running on {data_dir}; start it, or give another --data-dir")
    try:
        address = json.loads((data_dir / ADDRESS_FILE).read_bytes())
        status = client.get(f"{address['url']}/api/status").json()
        if status["journal"] == address["journal"]:
            return address["url"], status
    except (FileNotFoundError, ValueError, KeyError, TypeError, httpx.HTTPError, httpx.InvalidURL) as error:
        raise not_running from error
    raise not_running


def _choose_monitor(status: Json, wanted: str | None, kind: str | None) -> str:
    monitors = [monitor for asset in status["assets"] for monitor in asset["monitors"]]
    names: list[str] = [monitor["name"] for monitor in monitors if kind in (None, monitor["kind"])]
    noun = f"{kind} monitor" if kind else "monitor"
    if not names:
        raise InputError(f"the bench has no {noun}")
    if wanted is None and len(names) > 1:
        raise InputError(f"the bench has several {noun}s; choose with --monitor: {', '.join(names)}")
    if wanted is not None and wanted not in names:
        raise InputError(f"the bench has no {noun} {wanted!r}; it has {', '.join(names)}")
    return wanted or names[0]


def _unconfirmed(data_dir: Path, cause: str) -> InputError:
    return InputError(
        f"the service did not confirm the action ({cause}); before sending it again, "
        f"see its log, and look for the action in `rigwatch export --data-dir {data_dir}`"
    )
