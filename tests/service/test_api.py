"""The API of a real server process."""

import csv

import httpx
import pytest
import xarray as xr

from study import limits
from tests.processes import family, is_gone, listening_hosts, wait_for
from tests.stores import contents

SMALL = 'name = "../<b>small"\nreplicates = 2\n[grid]\ndensity = "rho3"\nnoise = [0, 0.1]'
WELL = 'equation = "potential"\n[potentials]\nwell = "-50 + 3*cos(2*pi*x)"'
ENDLESS = 'replicates = 5000000\n[grid]\ndensity = "rho3"\nnoise = 0.1'


def submit(server, spec):
    return server.api.post("/studies", json={"spec": spec}).raise_for_status().json()["id"]


def wait_until(server, study_id, condition):
    return wait_for(lambda: condition(server.api.get(f"/studies/{study_id}").json()), "the study")


@pytest.fixture(scope="module")
def finished(server):
    study_id = submit(server, SMALL)
    wait_until(server, study_id, lambda study: study["state"] == "finished")
    return study_id


def test_a_study_from_submission_to_results(server, finished):
    path = f"/studies/{finished}"
    study = server.api.get(path).json()
    assert (study["name"], study["done"], study["counts"]["converged"]) == ("../<b>small", 4, 4)
    assert study in server.api.get("/studies").json()
    assert "<h1>../&lt;b&gt;small</h1>" in server.api.get(f"{path}/report").text
    assert len(server.api.get(f"{path}/export.csv").text.splitlines()) == 5
    assert server.api.get(f"{path}/export.nc").content.startswith(b"\x89HDF")
    options = {"headers": {"Authorization": f"Bearer {server.token}"}}
    remote = xr.open_zarr(f"{server.address}/api{path}/store", storage_options=options)
    xr.testing.assert_identical(
        remote.load(), xr.open_zarr(server.root / f"{finished}.zarr").load()
    )
    assert listening_hosts(server.process) == {"127.0.0.1"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "mark"), [("parquet", b"PAR1"), ("tex", b"tabular"), ("md", b"|")]
)
def test_exports_for_tables_and_papers(server, finished, kind, mark):
    answer = server.api.get(f"/studies/{finished}/export.{kind}").raise_for_status()
    assert mark in answer.content
    assert answer.headers["content-disposition"].endswith(f'.{kind}"')


@pytest.mark.slow
def test_a_potential_from_check_to_results(server):
    checked = server.api.post("/check", json={"spec": WELL}).json()
    assert (checked["valid"], checked["cases"]) == (True, 1)
    study_id = submit(server, WELL)
    wait_until(server, study_id, lambda study: study["state"] == "finished")
    path = f"/studies/{study_id}"
    study = server.api.get(path).json()
    assert (study["equation"], study["counts"]["converged"]) == ("potential", 1)
    assert "−u″ + qu = λu" in server.api.get(f"{path}/report").text
    (row,) = csv.DictReader(server.api.get(f"{path}/export.csv").text.splitlines())
    assert float(row["min_potential"]) == pytest.approx(-53, rel=1e-9)
    assert server.api.get(f"{path}/export.nc").content.startswith(b"\x89HDF")


def test_every_route_needs_the_token(server, finished):
    routes = server.api.get(f"{server.address}/openapi.json").json()["paths"]
    requests = [
        (method, path.format(study_id=finished, kind="csv", key="zarr.json"))
        for path, methods in routes.items()
        for method in methods
    ]
    assert len(requests) == 15
    for method, path in [*requests, ("get", "/"), ("get", "/page.js"), ("get", "/openapi.json")]:
        for wrong in (
            {},
            {"headers": {"Authorization": "Bearer wrong"}},
            {"params": {"token": "é"}},
        ):
            assert (
                httpx.request(method, server.address + path, trust_env=False, **wrong).status_code
                == 401
            )


def test_another_site_cannot_use_the_cookie(server):
    with httpx.Client(base_url=server.address, trust_env=False) as browser:
        assert (
            "httponly"
            in browser.get("/", params={"token": server.token}).headers["set-cookie"].lower()
        )
        assert browser.get("/api/studies").status_code == 200
        assert (
            browser.get("/api/studies", headers={"Sec-Fetch-Site": "same-site"}).status_code == 403
        )
        for headers, code in (
            ({}, 403),
            ({"X-Study-Page": "1", "Origin": "http://127.0.0.1:1"}, 403),
            ({"X-Study-Page": "1", "Origin": server.address}, 200),
        ):
            assert (
                browser.post("/api/check", json={"spec": SMALL}, headers=headers).status_code
                == code
            )


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ('[densities]\na = { file = "FILE" }', "files cannot be read here"),
        ('[densities]\na = { spectrum = "FILE" }', "files cannot be read here"),
        (
            'equation = "potential"\n[potentials]\na = { file = "FILE" }',
            "files cannot be read here",
        ),
        ('[grid]\ndensity = "FILE"', "not a known density"),
        ("[densities]\na = \"open('FILE', 'w')\"", "not a known function"),
        (ENDLESS + "\nn_eigenvalues = [5, 6, 7]", "this service's limit"),
        ("store_residuals = true\n" + ENDLESS, "this service's limit"),
    ],
)
def test_a_spec_reads_no_file_runs_no_code_and_fits_the_limits(server, tmp_path, spec, message):
    (tmp_path / "table.csv").write_text("0,1\n1,2")
    body = {"spec": spec.replace("FILE", str(tmp_path / "table.csv"))}
    assert message in server.api.post("/check", json=body).json()["error"]
    refused = server.api.post("/studies", json=body)
    assert refused.status_code == 422
    assert message in refused.json()["detail"]


def test_bad_requests(server, finished):
    (server.root / "private.txt").write_text("private")
    for key in (
        "..%2Fprivate.txt",
        "status/..%2F..%2Fprivate.txt",
        str(server.root / "private.txt"),
        "%00",
    ):
        assert server.api.get(f"/studies/{finished}/store/{key}").status_code == 404
    assert server.api.get("/studies/%2E%2E/report").status_code == 404
    assert server.api.post("/check", content=b"\xff{").status_code == 422
    large = b" " * (limits.SERVICE_BODY_BYTES + 1)
    assert server.api.post("/check", content=large[1:]).status_code == 422
    assert server.api.post("/check", content=large).status_code == 413
    assert server.api.post("/check", content=iter([large])).status_code == 413


@pytest.mark.slow
def test_a_killed_server_resumes_all_but_the_cancelled(start_server, long_sweep, tmp_path):
    spec, reference = long_sweep
    with start_server(tmp_path / "root") as server:
        cancelled, cut_off = submit(server, ENDLESS), submit(server, spec.read_text())
        assert server.api.get(f"/studies/{cut_off}").json()["state"] == "queued"
        server.api.post(f"/studies/{cancelled}/cancel")
        wait_until(server, cut_off, lambda study: study["done"])
        workers = family(server.process)
        server.process.kill()
        wait_for(lambda: all(map(is_gone, workers)), "the workers to end")
    assert contents(tmp_path / f"root/{cut_off}.zarr") != contents(reference)
    with start_server(tmp_path / "root") as server:
        wait_until(server, cut_off, lambda study: study["state"] == "finished")
        assert contents(tmp_path / f"root/{cut_off}.zarr") == contents(reference)
        assert [study["state"] for study in server.api.get("/studies").json()] == [
            "finished",
            "cancelled",
        ]
        server.api.post(f"/studies/{cancelled}/resume")
        wait_until(server, cancelled, lambda study: study["state"] == "running")
