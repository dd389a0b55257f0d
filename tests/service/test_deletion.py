"""Deleting a study removes its store, and nothing else."""

import asyncio
import os

import httpx
import pytest
import zarr

from study.service import studies as queue
from study.service.studies import Studies
from study.sweep.cluster.resources import Resources
from study.sweep.store.lock import exclusive
from tests.service.test_api import ENDLESS, SMALL, submit, wait_until


@pytest.fixture
def call(api):
    return lambda method, path: asyncio.run(api.request(method, path, json={"spec": SMALL}))


def test_only_the_studys_own_files_go(call, studies, tmp_path):
    doomed, kept = (call("POST", "/studies").json()["id"] for _ in range(2))
    zarr.create_group(tmp_path / "foreign.zarr")
    (tmp_path / "link.zarr").symlink_to(tmp_path / f"{kept}.zarr")
    (tmp_path / f"{doomed}.zarr/shortcut").symlink_to(tmp_path / f"{kept}.zarr")
    before = set(os.listdir(tmp_path))
    for other, code in (("foreign", 422), ("link", 404), ("%2E%2E", 404)):
        assert call("DELETE", f"/studies/{other}").status_code == code
    with exclusive(studies.location(doomed)):
        assert call("DELETE", f"/studies/{doomed}").status_code == 409
    assert call("GET", f"/studies/{doomed}").status_code == 200

    assert call("DELETE", f"/studies/{doomed}").status_code == 204
    assert set(os.listdir(tmp_path)) == before - {f"{doomed}.zarr"}
    assert [(each["id"], each["state"]) for each in call("GET", "/studies").json()] == [
        (kept, "queued")
    ]
    for method, path in (("GET", ""), ("DELETE", ""), ("POST", "/resume"), ("POST", "/cancel")):
        assert call(method, f"/studies/{doomed}{path}").status_code == 404
    assert set(os.listdir(tmp_path)) == before - {f"{doomed}.zarr"}


@pytest.mark.slow
def test_a_restart_finishes_a_deletion_that_was_cut_off(call, tmp_path, monkeypatch):
    study_id = call("POST", "/studies").json()["id"]
    with monkeypatch.context() as patch:
        patch.setattr(queue.shutil, "rmtree", lambda folder: None)
        call("DELETE", f"/studies/{study_id}")
    assert os.listdir(tmp_path)
    restarted = Studies(tmp_path, Resources())
    restarted.start()
    restarted.close()
    assert os.listdir(tmp_path) == []


@pytest.mark.slow
def test_a_block_that_a_schedulers_worker_writes_late_goes_too(call, tmp_path):
    study_id = call("POST", "/studies").json()["id"]
    remote = Studies(tmp_path, Resources(scheduler="tcp://127.0.0.1:1"))  # never started
    remote.delete(study_id)
    (tmp_path / f"{study_id}.zarr/status/c").mkdir(parents=True)
    assert remote.all() == []
    assert os.listdir(tmp_path) == []


def test_another_site_cannot_delete(server):
    with httpx.Client(base_url=server.address, trust_env=False) as browser:
        browser.get("/", params={"token": server.token})
        for headers, code in (
            ({}, 403),
            ({"X-Study-Page": "1", "Origin": "http://127.0.0.1:1"}, 403),
            ({"X-Study-Page": "1", "Origin": server.address}, 404),
        ):
            assert browser.delete("/api/studies/none", headers=headers).status_code == code


@pytest.mark.slow
def test_a_running_study_is_stopped_and_the_queue_goes_on(start_server, tmp_path):
    with start_server(tmp_path / "root") as server:
        running, waiting, last = (submit(server, spec) for spec in (ENDLESS, ENDLESS, SMALL))
        wait_until(server, running, lambda study: study["done"])
        for study_id in (waiting, running):
            assert server.api.delete(f"/studies/{study_id}").status_code == 204
        wait_until(server, last, lambda study: study["state"] == "finished")
        assert os.listdir(server.root) == [f"{last}.zarr"]
    assert "Traceback" not in (tmp_path / "root.log").read_text()
    with start_server(tmp_path / "root") as server:
        assert [study["id"] for study in server.api.get("/studies").json()] == [last]
