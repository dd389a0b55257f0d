"""A program of release 0.1.0 sees what it saw then. Later releases may only add to that."""

import json
import logging
import math
from pathlib import Path

import pytest

from tests.released import program

RECORDED = json.loads(Path(__file__).with_name("recorded.json").read_text(encoding="utf-8"))


def changes(old, new, path=""):
    """Yield what was lost or has changed. A CSV's columns must also keep their order."""
    if isinstance(old, dict) and isinstance(new, dict):
        if lost := [key for key in old if key not in new]:
            yield f"{path} has lost {lost}"
        elif path.endswith(".csv") and [key for key in new if key in old] != list(old):
            yield f"{path} has its columns in another order"
        for key in old.keys() & new.keys():
            yield from changes(old[key], new[key], f"{path}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for i, pair in enumerate(zip(old, new, strict=True)):
            yield from changes(*pair, f"{path}[{i}]")
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new, rel_tol=1e-8, abs_tol=1e-9):
            yield f"{path} was {old} and is {new}"
    elif old != new:
        yield f"{path} was {old!r} and is {new!r}"


@pytest.mark.parametrize("part", program.PARTS, ids=lambda part: part.__name__)
# The program asks for a growth rate on a floor. It gets the number that it always got.
@pytest.mark.filterwarnings("ignore:error_l2 follows no power of noise")
def test_the_program_sees_what_it_saw(part, client, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    request.addfinalizer(lambda: logging.disable(logging.NOTSET))  # study run quietens Dask
    assert list(changes(RECORDED[part.__name__], program.plain(part(client)))) == []


def test_losses_and_changes_are_noticed_but_not_additions():
    old = {"a.csv": {"x": [1.0], "y": ["b"]}}
    assert not any(changes(old, {"a.csv": {"x": [1 + 1e-12], "new": 0, "y": ["b"]}}))
    for columns in (
        {"y": ["b"], "x": [1.0]},
        {"x": [1.0]},
        {"x": [1.000001], "y": ["b"]},
        {"x": [1.0], "y": ["c"]},
        {"x": [1.0, 2.0], "y": ["b"]},
    ):
        assert any(changes(old, {"a.csv": columns}))
