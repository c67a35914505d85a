"""The token, and the form that trades it for a cookie."""

import hmac
import os
import re
from http import HTTPStatus
from typing import Annotated

from fastapi import APIRouter, Form, Query, Request, Response
from fastapi.responses import RedirectResponse

from analysis.errors import InputError
from daq.bench import WebSettings
from daq.settings import secret
from daq.web.rendering import page

MIN_TOKEN_CHARACTERS = 20  # Too many to guess over a network, so attempts need no rationing.
COOKIE_LIFE_S = 400 * 86_400  # The longest that browsers allow: a wall screen has no keyboard.
MAKE_ONE = 'make one with: python -c "import secrets; print(secrets.token_urlsafe())"'


def read_token(web: WebSettings) -> str | None:
    """Only loopback may go without, and only if the bench file asks for none."""
    if "token_env" not in web.model_fields_set and not os.environ.get(web.token_env):
        if web.host.is_loopback:
            return None
        raise InputError(
            f"other computers can reach {web.host}, so it needs a token in the environment variable "
            f"{web.token_env}; {MAKE_ONE}"
        )
    token = secret(web.token_env).strip()
    if len(token) < MIN_TOKEN_CHARACTERS or not re.fullmatch(r"[!-~]+", token):
        raise InputError(
            f"the token in {web.token_env} must be {MIN_TOKEN_CHARACTERS} or more ASCII characters, "
            f"with no spaces; {MAKE_ONE}"
        )
    return token


def is_signed_in(request: Request, token: str) -> bool:
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return _same(given, token)
    return _same(request.cookies.get(_cookie_name(request), ""), _cookie_value(token))


def login_routes(token: str | None) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/login")
    async def form(then: Annotated[str, Query()] = "/") -> Response:
        return _form(then, wrong=False) if token else _go_to(then)

    @router.post("/login")
    async def sign_in(
        request: Request, given: Annotated[str, Form(alias="token")] = "", then: Annotated[str, Form()] = "/"
    ) -> Response:
        if not token:
            return _go_to(then)
        if not _same(given, token):
            return _form(then, wrong=True)
        response = _go_to(then)
        response.set_cookie(
            _cookie_name(request),
            _cookie_value(token),
            max_age=COOKIE_LIFE_S,
            httponly=True,
            samesite="strict",
            secure=request.url.scheme == "https",
        )
        return response

    return router


def _form(then: str, *, wrong: bool) -> Response:
    response = page("login.html", "Rigwatch", then=then, wrong=wrong)
    response.status_code = HTTPStatus.FORBIDDEN if wrong else HTTPStatus.OK
    return response


def _go_to(path: str) -> Response:
    """Browsers read `//name` and `/\\name` as another site."""
    return RedirectResponse(path if re.fullmatch(r"/(?![/\\])[!-~]*", path) else "/", HTTPStatus.SEE_OTHER)


def _same(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.strip().encode(errors="replace"), expected.encode())


def _cookie_name(request: Request) -> str:
    """Cookies ignore ports, and one computer may run several benches."""
    return f"rigwatch-{request.scope['server'][1]}"


def _cookie_value(token: str) -> str:
    """It outlasts a restart, ends with the token, and does not reveal it."""
    return hmac.new(token.encode(), b"rigwatch cookie", "sha256").hexdigest()
