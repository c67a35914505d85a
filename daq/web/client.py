"""How a command finds the service that runs on a data directory, and sends it an action."""

import json
import os
import ssl
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx

from analysis.errors import InputError
from daq.actions import Action
from daq.bench import WebSettings
from daq.events import Json, dumps, plain

ADDRESS_FILE = "address.json"
PATIENCE_S = 60.0  # An action waits its turn behind the blocks that came before it.


@contextmanager
def advertise(data_dir: Path, url: str, journal_id: str, web: WebSettings | None = None) -> Iterator[None]:
    """Keep the service's address in its data directory while the context lasts. The token stays out of it."""
    address = {"url": url, "journal": journal_id}
    if web and os.environ.get(web.token_env):
        address["token_env"] = web.token_env
    if web and web.cert_file:
        address["cert_file"] = str(web.cert_file.resolve())
    path = data_dir / ADDRESS_FILE
    path.write_text(dumps(address), encoding="utf-8")
    try:
        yield
    finally:
        path.unlink(missing_ok=True)


def send_action(data_dir: Path, monitor: str | None, action: Action, *, kind: str | None = None) -> Json:
    """Gives the action as journalled. With no `monitor`, it goes to the only one of that `kind`."""
    with ExitStack() as stack:
        client, status = _find_service(stack, data_dir)
        name = _choose_monitor(status, monitor, kind)
        return _post(client, data_dir, f"/api/monitors/{name}/actions", action)


def send_alarm_action(data_dir: Path, action: Action) -> Json:
    with ExitStack() as stack:
        client, _ = _find_service(stack, data_dir)
        return _post(client, data_dir, "/api/alarms/actions", action)


def listed_alarms(data_dir: Path) -> list[Json]:
    with ExitStack() as stack:
        client, _ = _find_service(stack, data_dir)
        try:
            return list(client.get("/api/alarms").raise_for_status().json())
        except httpx.HTTPError as error:
            raise InputError(f"the service did not list its alarms ({error}); see its log") from error


def _post(client: httpx.Client, data_dir: Path, route: str, action: Action) -> Json:
    try:
        response = client.post(route, json=plain(action))
    except httpx.TransportError as error:
        raise _unconfirmed(data_dir, str(error)) from error
    if response.is_client_error:
        raise InputError(response.json()["detail"])
    if not response.is_success:
        raise _unconfirmed(data_dir, response.reason_phrase)
    answer: Json = response.json()
    return answer


def _find_service(stack: ExitStack, data_dir: Path) -> tuple[httpx.Client, Json]:
    """A crash leaves the file behind, and another bench may have taken the port since."""
    not_running = InputError(f"no Rigwatch is running on {data_dir}; start it, or give another --data-dir")
    try:
        address = json.loads((data_dir / ADDRESS_FILE).read_bytes())
        client = stack.enter_context(_client(address))
        response = client.get("/api/status")
        needs_token = "token_env" in address and response.status_code == httpx.codes.UNAUTHORIZED
        if not needs_token and response.json()["journal"] == address["journal"]:
            return client, response.json()
    except (OSError, ValueError, KeyError, TypeError, httpx.HTTPError, httpx.InvalidURL) as error:
        raise not_running from error
    if needs_token:
        raise InputError(f"the service needs its token; put it in the variable {address['token_env']}")
    raise not_running


def _client(address: Json) -> httpx.Client:
    url = address["url"]
    token = os.environ.get(address.get("token_env", ""), "").strip()
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if "cert_file" in address:
        # The service's own certificate is trusted, and no other. It need not name loopback.
        tls.load_verify_locations(address["cert_file"])
        tls.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        tls.check_hostname = False
    return httpx.Client(
        base_url=url,
        headers={"Authorization": f"Bearer {token}"} if token else {},
        verify=tls,
        trust_env=False,  # The service is on this computer, so no proxy may be used.
        timeout=PATIENCE_S,
    )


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
