"""A spec may reach each of a sweep's limits, and is refused one step past it."""

import pytest

from study import limits
from study.errors import InputError
from study.sweep.spec.document import load_spec
from study.sweep.store import layout
from study.sweep.store.layout import layout_of


def spec(replicates=1, **grid):
    return {"replicates": replicates, "grid": {"density": "rho3", **grid}}


def levels(count):
    return {"start": 1, "stop": count, "step": 1}


@pytest.mark.parametrize(
    ("at", "past", "message"),
    [
        (spec(10**7), spec(10**7 + 1), "10,000,000"),
        (spec(noise=levels(10**5)), spec(noise=levels(10**5 + 1)), "100,000 values"),
        (spec(10**7, noise=levels(1000)), spec(10**7, noise=levels(1001)), "10,000,000,000"),
        (
            spec(tail_length=levels(2000), max_iterations=levels(2000)),
            spec(tail_length=levels(2000), max_iterations=levels(2001)),
            "4,000,000",
        ),
    ],
    ids=["replicates", "values", "cases", "cells"],
)
def test_sizes(at, past, message):
    load_spec(at)
    with pytest.raises(InputError, match=f"past the limit of {message}"):
        load_spec(past)


@pytest.mark.parametrize("name", ["AXES", "PROFILES", "BLOCKS"])
def test_limits_that_are_dear_to_reach(name, monkeypatch):
    """Each is lowered to what this spec has. The test of the manual's table holds their values."""
    given = spec(10**5, density=["rho1", "rho2", "rho3"], noise=[0, 1])
    reached = {"AXES": 2, "PROFILES": 3, "BLOCKS": layout_of(load_spec(given)).blocks.total}[name]
    monkeypatch.setattr(limits, name, reached)
    layout_of(load_spec(given))
    monkeypatch.setattr(limits, name, reached - 1)
    with pytest.raises(InputError, match=f"past the limit of {reached - 1}"):
        layout_of(load_spec(given))


def test_a_block_of_long_residuals_fits_in_memory():
    given = spec(10**5, n_eigenvalues=1, degree=100_000) | {"store_residuals": True}
    blocks = layout_of(load_spec(given)).blocks
    assert 8e6 < blocks.cases(0) * 100_000 * 8 <= 16e6


def test_a_block_has_no_more_profiles_than_a_worker_keeps(monkeypatch):
    given = {"densities": {f"d{i}": i for i in range(1, 9)}, "grid": {"degree": levels(2000)}}
    usual = layout_of(load_spec(given)).blocks
    monkeypatch.setattr(layout, "KEPT_PROFILES", 4)
    narrow = layout_of(load_spec(given)).blocks
    assert (usual.chunks[0], narrow.chunks[0]) == (8, 4)
    assert narrow.total == pytest.approx(usual.total, rel=0.2)


def test_a_few_costly_cells_do_not_make_a_block_of_hours():
    rows = {"n_eigenvalues": [3] * 19 + [120], "max_iterations": levels(20)}
    found = layout_of(load_spec(spec(10**5) | {"paired": {"p": rows}}))
    assert 300 < found.blocks.cases(found.blocks.total - 1) * max(found.costs.values()) < 610
