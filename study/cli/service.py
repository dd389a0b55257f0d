"""`study serve`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Option

from study.cli import options
from study.errors import InputError


def serve(
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free port.")] = 8765,
    root: Annotated[Path, Option(metavar="DIR", help="The folder of the stores.")] = Path(
        "studies"
    ),
    host: Annotated[str, Option(help="The address to listen on.")] = "127.0.0.1",
    token_file: Annotated[
        Path | None,
        Option(help="Read the token from this file. [default: $STUDY_TOKEN, else a new one]"),
    ] = None,
    https_cert: Annotated[Path | None, Option(help="Serve HTTPS with this certificate.")] = None,
    https_key: Annotated[Path | None, Option(help="The key of that certificate.")] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    tls_ca_file: options.CaFile = None,
    tls_cert: options.Certificate = None,
    tls_key: options.Key = None,
) -> None:
    """Serve a page and an HTTP API that queue sweeps and show their results."""
    from study.reading.text import read_text
    from study.sweep.cluster.resources import Resources

    try:
        from study.service.server import Listener, run_server
    except ModuleNotFoundError as error:
        raise InputError(
            f"study serve needs the serve extra: {error.name} is not installed."
        ) from None

    token = (
        os.environ.get("STUDY_TOKEN")
        if token_file is None
        else read_text(token_file, 1000).text.strip()
    )
    resources = Resources(workers, scheduler, tls=(tls_ca_file, tls_cert, tls_key))
    resources.check()
    run_server(root, resources, Listener(host, port, https_cert, https_key), token)
