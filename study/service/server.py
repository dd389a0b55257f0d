"""Bind the service's socket, print its link, and serve."""

import re
import secrets
import socket
import ssl
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import uvicorn

from study.errors import InputError, RunError
from study.service.api import create_app
from study.service.checker import Checker
from study.service.studies import Studies
from study.sweep.cluster.resources import Resources


class Listener(NamedTuple):
    host: str
    port: int
    certificate: Path | None
    key: Path | None


class _Server(uvicorn.Server):
    """Gives up the checks when it is told to stop, rather than wait for their requests."""

    def __init__(self, config: uvicorn.Config, checker: Checker) -> None:
        super().__init__(config)
        self._checker = checker

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._checker.close()
        await super().shutdown(sockets)


def run_server(root: Path, resources: Resources, listener: Listener, token: str | None) -> None:
    """Serve until stopped. Without a `token`, a new one is made and shown in the link."""
    if token is not None and not re.fullmatch(r"[\w.~+/=-]{16,}", token, re.ASCII):
        raise InputError("the token must have at least 16 characters: letters, digits and ._~+/=-")
    if listener.key and not listener.certificate:
        raise InputError("--https-key needs --https-cert.")
    try:
        root.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{root} is not a folder.") from None
    secret = token or secrets.token_urlsafe(32)
    studies = Studies(root.resolve(), resources)
    config = uvicorn.Config(
        create_app(studies, secret),
        log_level="warning",
        access_log=False,  # it would record the token in the link
        ws="none",
        loop="asyncio",
        timeout_graceful_shutdown=5,
        ssl_certfile=listener.certificate,
        ssl_keyfile=listener.key,
    )
    try:
        config.load()
    except (OSError, ssl.SSLError) as error:
        raise InputError(
            f"cannot use the HTTPS certificate {listener.certificate}: {error}"
        ) from None
    is_ipv6 = ":" in listener.host
    try:
        bound = socket.create_server(
            listener[:2], family=socket.AF_INET6 if is_ipv6 else socket.AF_INET
        )
    except OSError as error:
        raise RunError(
            f"cannot listen on {listener.host} port {listener.port}: {error.strerror}."
        ) from None
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(listener.host, listener.host)
    scheme = "https" if listener.certificate else "http"
    address = f"{scheme}://{f'[{host}]' if is_ipv6 else host}:{bound.getsockname()[1]}"
    print(f"Serving {root.resolve()}. Open {address}/?token={quote(secret, safe='')}", flush=True)
    with bound, suppress(KeyboardInterrupt):
        _Server(config, studies.checker).run([bound])
