"""No lane feels another, and Python gives a lane kernel's results to the last bit."""

import platform
import re

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from study.equations.registry import equation_named
from study.equations.string import lane_lanczos
from study.equations.string.operator import string_blocks
from study.profiles.bases import basis_for
from study.solver import lane_kernels
from study.solver.batch import Batch, solve
from study.solver.compiled import BARE, as_written
from study.solver.lane_kernels import LaneKernel, sparing_the_compiler
from study.solver.lanes import (
    WIDTH,
    any_lane,
    by_case,
    cases_at_once,
    copysign,
    exp,
    gather,
    load,
    log,
    rint,
    scatter,
    scratch,
    sqrt,
    store,
    where,
)
from study.solver.operator import Operator
from tests.references import spectrum


@pytest.mark.parametrize("size", [9, 30, 90])
@pytest.mark.parametrize("boundary", ["dirichlet", "neumann"])
def test_a_case_keeps_its_digits_beside_hard_and_broken_ones(boundary, size):
    operator = Operator(
        string_blocks(basis_for("steps", 4, boundary), boundary, size), ((1, 2, 5),)
    )
    a = np.exp(np.random.default_rng(0).standard_normal((19, 4)) * np.linspace(0, 9, 19)[:, None])
    a[[2, 5, 11, 12]] *= np.array([np.nan, 1e200, 0, -1])[:, None]
    with np.errstate(all="ignore"):
        values, gradients = operator.linearize(a)
        alone = [operator.linearize(each[None]) for each in a]
    assert_array_equal(values, [each[0][0] for each in alone])
    assert_array_equal(gradients, [each[1][0] for each in alone])
    assert np.isnan(values[2]).all()
    assert (np.delete(values, [2, 5, 11, 12], axis=0) > 0).all()


def test_lanczos_in_lanes_names_the_cases_that_need_more_steps():
    basis, ranks = basis_for("steps", 4, "dirichlet"), np.arange(3)
    block = string_blocks(basis, "dirichlet", 90)[0]
    a, values = np.array([[1, 2, 1, 3.0], [-1, -2, -1, -3]]), np.empty((2, 3))
    shared = block._stripes, block.couplings, block.masses, ranks, ranks
    assert lane_lanczos.try_modes(*shared, a, values, np.empty((2, 4, 3))).tolist() == [True, False]
    block.fill(ranks, ranks, a, values, np.empty((2, 4, 3)))
    expected = [np.linalg.eigvalsh(block.assemble(each, slice(0))[0])[:-4:-1] for each in a]
    np.testing.assert_allclose(values, expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("equation", "given"),
    [
        (
            "string",
            {"matrix_size": 9, "tail": "asymptotic", "degree": 50, "polynomials": "centred"},
        ),
        ("string", {"boundary": "neumann", "regularization": 0.01, "degree_step": 2}),
        ("potential", {"matrix_size": 12}),
    ],
    ids=str,
)
def test_python_gives_what_the_machine_code_gives(monkeypatch, equation, given):
    problem = equation_named(equation)
    settings, modes = problem.resolve({"n_eigenvalues": 3, **given})
    batch = Batch(modes, spectrum("rho3", 3)[None])
    expected = solve(problem.model_type, settings, batch)

    def in_python(kernel, *arguments, operations):
        return kernel.dispatcher.py_func(*arguments)

    monkeypatch.setattr(LaneKernel, "__call__", in_python)
    for found, own in zip(solve(problem.model_type, settings, batch), expected, strict=True):
        assert_array_equal(found, own)


def roots(values, room):
    held = by_case(room)
    for first in range(0, values.size, cases_at_once()):
        held[0] = gather(values, first)
        scatter(values, first, where(held[0] > 0, sqrt(held[0]), held[0] * held[0]))


def test_the_compiler_is_spared_until_python_would_take_longer(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(lane_kernels, "_ALLOWANCE", 100)

    def is_compiled_after(kernel, share):
        values = np.array([4.0, -3, 9] * 3)
        kernel(values, scratch(1), operations=share * 100)
        assert values.tolist() == [2, 9, 3] * 3
        return bool(kernel.dispatcher.signatures)

    kernel = LaneKernel(roots)
    with sparing_the_compiler():
        assert [is_compiled_after(kernel, 0.4) for _ in range(3)] == [False, False, True]
        later = LaneKernel(roots)
        assert is_compiled_after(later, 0.1)
    assert not later.dispatcher.stats.cache_misses


def every_operation(table, results):
    for column in range(0, table.shape[1], WIDTH):
        a, b, total = load(table, 0, column), load(table, 1, column), 1.0
        total = total + a * b - a / 3.0
        store(results, 0, column, total)
        store(results, 1, column, copysign(sqrt(abs(a)), -b))
        store(results, 2, column, exp(rint(a)) + log(abs(b)))
        store(results, 3, column, where((a < b) & (a > 0.0) | (b > 2.0), a, 7.0))
        store(results, 4, column, 1.0 if any_lane(a > 9.0) else 0.0)


def test_compiled_lanes_mean_what_arrays_do():
    table = np.random.default_rng(0).uniform(-3, 3, (2, 3 * WIDTH))
    table[0, [1, -1]] = np.nan, 10
    found, expected = np.zeros((2, 5, table.shape[1]))
    as_written(every_operation)(table, found)
    every_operation(table, expected)
    np.testing.assert_allclose(found, expected, rtol=1e-14)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it reads x86's instructions")
def test_lanes_become_packed_instructions():
    kernel = numba.njit(**BARE)(roots)
    kernel(np.ones(3), scratch(1))
    (assembly,) = kernel.inspect_asm().values()
    assert {"sqrtpd", "mulpd"} == set(re.findall(r"(?:sqrt|mul)[sp]d", assembly))
