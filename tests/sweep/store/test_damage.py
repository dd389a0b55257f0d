"""Every kind of file of a store, damaged in every way."""

import json
import random
import shutil
import warnings
from pathlib import Path

import pytest
import xarray as xr

import study
from study.sweep.store.location import StoreLocation
from study.sweep.store.metadata import read_metadata
from study.sweep.store.paths import SPARE_METADATA
from tests.stores import MIXED_SPEC, contents, copy_of, cut_short, empty, flip_a_bit, unpacked

HARMS = {"missing": Path.unlink, "empty": empty, "cut short": cut_short, "flipped": flip_a_bit}
KINDS_OF_FILE = [
    "zarr.json",
    SPARE_METADATA,
    "status/zarr.json",
    "error_l2/zarr.json",
    "message/zarr.json",
    "density/zarr.json",
    "degree/zarr.json",
    "density/c/0",
    "noise/c/0",
    "replicate/c/0",
    "mode/c/0",
    "degree/c",
    "basis/c",
    "tail_length/c",
    "status/c/0/0/0/0",
    "coefficients/c/0/0/0/0/0",
    "iterations/c/0/0/0/0",
    "error_l2/c/0/0/0/0",
    "error_l2/c/1/0/0/0",
    "eigenvalues/c/0/1/0/0/0",
    "message/c/0/0/0/0",
    "message/c/0/1/0/0",
]


def verified(cli, store):
    done = cli("status", store, "--verify", "--json")
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("keys", [KINDS_OF_FILE[:1] + KINDS_OF_FILE[2:], KINDS_OF_FILE[1:2]])
def test_damage_to_many_files_at_once_is_mended(own, mixed, cli, sweep, keys, harm):
    for key in keys:
        HARMS[harm](own / key)
    assert verified(cli, own)["cleared"]
    sweep(MIXED_SPEC, own)
    assert contents(own) == contents(mixed)


@pytest.mark.slow
@pytest.mark.parametrize("harm", HARMS)
def test_damage_to_any_one_file_is_found_and_mended(own, mixed, cli, sweep, harm):
    sound = contents(mixed)
    for key in sound:
        HARMS[harm](own / key)
        found = verified(cli, own)
        if not (harm == "missing" and key.startswith("status/c/")):  # which is a pending block
            assert [each for each in found["cleared"] if key.partition("/c")[0] in each], key
        sweep(MIXED_SPEC, own)
        assert contents(own) == sound, key


@pytest.mark.parametrize("key", ["zarr.json", "status/zarr.json", SPARE_METADATA])
def test_any_flipped_bit_of_the_metadata_is_put_right(own, key):
    sound, rng = (own / key).read_bytes(), random.Random(0)
    for _ in range(25):
        flip_a_bit(own / key, rng.random(), rng.randrange(8))
        found = read_metadata(StoreLocation.of(own))
        assert (found.damaged, found.mends) == ([key], {key: sound})
        (own / key).write_bytes(sound)


@pytest.mark.parametrize("harm", ["missing", "flipped"])
@pytest.mark.parametrize("key", ["error_max/c/0/0/0/0", "message/c/0/1/0/0", "noise/c/0"])
def test_every_command_names_the_damage_and_the_remedy(own, cli, tmp_path, key, harm):
    HARMS[harm](own / key)
    before = contents(own)
    for words in (
        ["report"],
        ["export", "-o", tmp_path / "o.nc"],
        ["export", "-o", tmp_path / "o.csv"],
    ):
        done = cli(*words, own)
        assert done.exit_code == 1
        assert f"{own}/{key.partition('/')[0]}" in done.stderr and "--verify" in done.stderr
    assert ("--verify" in cli("status", own).stderr) == (
        key != "error_max/c/0/0/0/0" or harm == "missing"
    )
    assert ([each.name for each in tmp_path.iterdir()], contents(own)) == ([own.name], before)


def test_the_dataset_of_a_run_names_the_damage(own, sweep):
    results = sweep(MIXED_SPEC, own)
    (own / "error_l2/c/0/0/0/0").unlink()
    with pytest.raises(study.RunError, match=r"error_l2/c/0/0/0/0 is missing\. Mend"):
        results.error_l2.load()


def test_the_accessor_names_the_damage(own):
    (own / "error_l2/c/0/0/0/0").unlink()
    (own / "coefficients/c/1/0/0/0/0").unlink()
    with pytest.warns(study.StudyWarning, match="have no error_l2.*--verify"):
        xr.open_zarr(own).study.summary().compute()
    with pytest.warns(study.StudyWarning, match="have no coefficients.*--verify"):
        xr.open_zarr(own).study.density(0.5).compute()
    cut_short(own / "error_l2/c/0/1/0/0")
    with warnings.catch_warnings(), pytest.raises(study.RunError, match="--verify"):
        warnings.simplefilter("ignore", study.StudyWarning)
        xr.open_zarr(own).study.best_settings()


def test_damaged_metadata_are_read_from_their_spare_copy(own, mixed, cli, tmp_path):
    cut_short(own / "zarr.json")
    empty(own / "error_l2/zarr.json")
    cli("export", mixed, "-o", tmp_path / "sound.csv")
    with pytest.warns(study.StudyWarning, match=r"zarr\.json is missing or damaged.*--verify"):
        cli("export", own, "-o", tmp_path / "harmed.csv")
    assert (tmp_path / "harmed.csv").read_bytes() == (tmp_path / "sound.csv").read_bytes()


def test_a_run_mends_a_missing_chunk_by_itself(own, mixed, sweep, solved):
    (own / "coefficients/c/0/0/0/0/0").unlink()
    sweep(MIXED_SPEC, own)
    assert (sum(solved), contents(own)) == (1 + 3, contents(mixed))


def test_verifying_destroys_no_sound_chunk(own, cli):
    flip_a_bit(own / "error_max/c/0/0/0/0")
    before = contents(own)
    assert verified(cli, own)["counts"]["pending"] == 6
    del before["error_max/c/0/0/0/0"]
    before["status/c/0/0/0/0.aside"] = before.pop("status/c/0/0/0/0")
    assert contents(own) == before


@pytest.mark.parametrize("folder", ["status", "error_l2", "noise"])
def test_a_lost_folder_is_mended(own, mixed, cli, sweep, folder):
    shutil.rmtree(own / folder)
    assert verified(cli, own)["cleared"]
    sweep(MIXED_SPEC, own)
    assert contents(own) == contents(mixed)


def test_a_stale_mark_of_creation_does_not_doom_a_store(own, mixed, sweep, solved):
    (own / ".trace-study.creating").touch()
    (own / "zarr.json").unlink()
    sweep(MIXED_SPEC, own)
    assert (solved, contents(own)) == ([], contents(mixed))


@pytest.mark.parametrize(
    ("key", "harm"),
    [
        ("zarr.json", "cut short"),
        ("error_l2/zarr.json", "empty"),
        ("status/zarr.json", "flipped"),
        ("noise/zarr.json", "missing"),
    ],
)
def test_a_store_without_a_spare_copy_is_mended_too(cli, sweep, tmp_path, key, harm):
    spec, sound = unpacked("format-1", tmp_path)
    store = copy_of(sound, tmp_path / "harmed")
    HARMS[harm](store / key)
    done = cli("status", store, "--verify")
    assert f"{store}/{key}" in done.stdout + done.stderr
    sweep(spec, store)
    assert contents(store) == contents(sound)
