import json
import sys

import pytest
import s3fs
import xarray as xr

from study.sweep.store.location import StoreLocation
from tests.processes import (
    STUDY_ON_WORKERS,
    free_port,
    is_listening,
    running,
    study_command,
    wait_for,
)
from tests.stores import assert_same_results, counts

SPEC = 'replicates = 2000\n[grid]\ndensity = ["rho1", "rho3"]\nnoise = [0.01, 0.1]\n'


@pytest.fixture
def bucket(tmp_path, monkeypatch):
    port = free_port()
    for name, value in {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }.items():
        monkeypatch.setenv(name, value)
    with running(
        [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port], tmp_path / "moto.log"
    ):
        wait_for(lambda: is_listening(port), "moto")
        s3fs.S3FileSystem().mkdir("results")
        yield "s3://results"


@pytest.mark.slow
def test_run_resume_and_status(bucket, tmp_path, sweep, cli):
    spec, store = tmp_path / "spec.toml", f"{bucket}/a/store.zarr"
    spec.write_text(SPEC)
    done = study_command("run", spec, "-o", store, "--workers", 1, command=STUDY_ON_WORKERS)
    assert done.returncode == 0, done.stderr
    local = sweep(spec, tmp_path / "local.zarr").load()
    xr.testing.assert_identical(xr.open_zarr(store).load(), local)

    StoreLocation.of(store).remove("error_l2/c/0/0/0")
    found = json.loads(cli("status", store, "--verify", "--json").stdout)
    assert 0 < found["counts"]["pending"] < found["total"] == 8000
    sweep(spec, store)
    assert counts(store)["converged"] == 8000
    assert_same_results(store, tmp_path / "local.zarr")

    with pytest.raises(ValueError, match="not a trace-study store"):
        sweep(spec, f"{bucket}/a")
    missing = cli("run", spec, "-o", "s3://no-such-bucket/store.zarr")
    assert missing.exit_code == 1
    assert "bucket does not exist" in missing.stderr
