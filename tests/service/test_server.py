import asyncio
import mimetypes

import httpx
import pytest
import uvicorn

from study.service.api import create_app
from study.service.studies import Studies
from study.sweep.cluster.resources import Resources


@pytest.mark.parametrize(
    ("token", "code"), [("a" * 16, 0), ("a" * 15, 2), ("a" * 16 + "&", 2), ("", 2)]
)
def test_a_given_token_must_be_long_and_plain(cli, tmp_path, monkeypatch, token, code):
    monkeypatch.setattr(uvicorn.Server, "run", lambda server, sockets: None)
    monkeypatch.setattr(uvicorn.Config, "configure_logging", lambda config: None)
    monkeypatch.setenv("STUDY_TOKEN", token)
    done = cli("serve", "--port", 0, "--root", tmp_path)
    assert done.exit_code == code
    assert "at least 16 characters" in done.stderr if code else f"?token={token}" in done.stdout


def test_files_have_their_types_whatever_the_system_says(tmp_path, monkeypatch):
    mimetypes.guess_type("loads-the-tables.js")
    for suffix in (".html", ".css", ".js", ".csv"):
        monkeypatch.setitem(mimetypes.types_map, suffix, "text/plain")
    assert mimetypes.guess_type("page.js")[0] == "text/plain"
    transport = httpx.ASGITransport(create_app(Studies(tmp_path, Resources()), "token"))
    api = httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1")
    api.headers["Authorization"] = "Bearer token"
    study = asyncio.run(api.post("/api/studies", json={"spec": '[grid]\ndensity = "rho3"'})).json()
    for path, kind in (
        ("/", "html"),
        ("/page.css", "css"),
        ("/page.js", "javascript"),
        (f"/api/studies/{study['id']}/export.csv", "csv"),
    ):
        assert asyncio.run(api.get(path)).headers["content-type"] == f"text/{kind}; charset=utf-8"
