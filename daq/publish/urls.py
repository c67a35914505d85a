"""Checks on the server addresses in a bench file."""

import ssl
from pathlib import Path
from urllib.parse import SplitResult, urlsplit

from analysis.errors import InputError


def split_url(url: str, schemes: tuple[str, ...], example: str) -> SplitResult:
    """The URL's parts. Messages never repeat the URL, which may hold a password."""
    try:
        parts = urlsplit(url)
        usable = parts.scheme in schemes and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError(f"not a usable address; write it like {example}")
    if parts.username or parts.password:
        raise InputError("keep the login out of the address; use the keys username and password_env")
    return parts


def tls_context(
    ca_file: Path | None, cert_file: Path | None = None, key_file: Path | None = None
) -> ssl.SSLContext:
    """Verifies the server, against the system's authorities unless `ca_file` names others."""
    try:
        context = ssl.create_default_context(cafile=ca_file)
        if cert_file:
            context.load_cert_chain(cert_file, key_file)
    except ssl.SSLError as error:
        files = ", ".join(str(file) for file in (ca_file, cert_file, key_file) if file)
        raise InputError(
            f"cannot load {files}; certificates and keys must be PEM ({error.reason})"
        ) from error
    return context
