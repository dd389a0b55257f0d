"""The mark of a cancelled study, and which files of a store are served."""

import asyncio
import warnings

import pytest
import xarray as xr
import zarr

from study.service.studies import Studies
from study.sweep.cluster.resources import Resources

MARK = ".trace-study.cancelled"


@pytest.fixture
def store(api, tmp_path):
    """The folder of a study that was cancelled while it waited."""
    study = asyncio.run(api.post("/studies", json={"spec": '[grid]\ndensity = "rho3"'})).json()
    assert asyncio.run(api.post(f"/studies/{study['id']}/cancel")).json()["state"] == "cancelled"
    return tmp_path / f"{study['id']}.zarr"


def warnings_of_plain_readers(store):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert "status" in dict(zarr.open_group(store, mode="r").members())
        assert "status" in dict(zarr.open_group(store, mode="r", use_consolidated=False).members())
        assert "status" in xr.open_zarr(store, consolidated=False)
    return [str(each.message) for each in caught if each.category is not ResourceWarning]


def test_zarr_and_xarray_say_nothing_of_a_cancelled_study(store):
    assert warnings_of_plain_readers(store) == []


def test_a_mark_in_the_root_counts_and_is_moved_at_the_start(store, studies, tmp_path):
    (store / "status" / MARK).rename(store / MARK)
    assert studies.describe(store.stem).state == "cancelled"
    restarted = Studies(tmp_path, Resources())
    restarted.start()
    try:
        assert restarted.describe(store.stem).state == "cancelled"
    finally:
        restarted.close()
    assert warnings_of_plain_readers(store) == []


def test_resuming_removes_the_mark_from_both_places(store, studies):
    (store / MARK).touch()
    studies.resume(store.stem)
    assert list(store.rglob(MARK)) == []


def test_all_files_are_served_but_locks_marks_and_partial_ones(store, api):
    def get(key):
        return asyncio.run(api.get(f"/studies/{store.stem}/store/{key}"))

    private = {
        *(MARK, ".trace-study.lock", ".trace-study.creating", "zarr.json.0a1b.partial"),
        *(f"status/{MARK}", "status/.trace-study.lock", "status/.trace-study.lease"),
    }
    for key in private:
        (store / key).touch()
    keys = {path.relative_to(store).as_posix() for path in store.rglob("*") if path.is_file()}
    assert {key for key in keys if get(key).status_code != 200} == private
    spare = "status/.trace-study.metadata"
    assert get(spare).content == (store / spare).read_bytes()
    assert get(f"status/..%2F{MARK}").status_code == 404
