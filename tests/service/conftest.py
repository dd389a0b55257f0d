import re
from contextlib import contextmanager
from types import SimpleNamespace

import httpx
import pytest

from study.service.api import create_app
from study.service.studies import Studies
from study.sweep.cluster.resources import Resources
from tests.processes import STUDY, running, wait_for


@contextmanager
def _server(root):
    log = root.with_suffix(".log")
    with running([*STUDY, "serve", "--port", 0, "--root", root, "--workers", 1], log) as process:
        link = wait_for(
            lambda: re.search(r"(http://\S+)/\?token=(\S+)\n", log.read_text()), "the link"
        )
        headers = {"Authorization": f"Bearer {link[2]}"}
        with httpx.Client(
            base_url=f"{link[1]}/api", headers=headers, timeout=90, trust_env=False
        ) as api:
            yield SimpleNamespace(
                process=process, address=link[1], token=link[2], api=api, root=root
            )


@pytest.fixture
def start_server():
    return _server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with _server(tmp_path_factory.mktemp("service") / "root") as started:
        yield started


@pytest.fixture
def studies(tmp_path):
    """A queue whose thread is not started, so that its studies only wait."""
    studies = Studies(tmp_path, Resources())
    yield studies
    studies.checker.close()


@pytest.fixture
def api(studies):
    return httpx.AsyncClient(
        transport=httpx.ASGITransport(create_app(studies, "token")),
        base_url="http://127.0.0.1/api",
        headers={"Authorization": "Bearer token"},
    )
