"""The eigenvalue kernels: against LAPACK, as a floor under a case's time, and in their assembly."""

import re
import time
from collections import Counter
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numba
import numpy as np

from benchmarks import baselines
from benchmarks.rounds import Line, against, clock, spectra
from benchmarks.sweeps import PAPER, solver_alone
from study.equations.string import lane_lanczos
from study.equations.string.operator import string_blocks
from study.equations.sturm_liouville import small_blocks
from study.profiles.bases import basis_for
from study.solver import trace_sums
from study.solver.compiled import BARE
from study.solver.operator import Operator

CASES = 4000


def lapack(_: Any) -> Iterator[Line]:
    """Find seven eigenvalues and their gradients, for 200 cases."""
    coefficients = np.eye(7)[0] + 0.05 * np.random.default_rng(0).standard_normal((200, 7))
    for size in (15, 48, 200):
        blocks = string_blocks(basis_for("cosine", 7, "dirichlet"), "dirichlet", size)
        stacks = [block.matrices[:] for block in blocks]

        def batched(a: np.ndarray, stacks: list[np.ndarray] = stacks) -> None:
            for matrices, count in zip(stacks, (4, 3), strict=True):
                top = np.linalg.eigh(np.tensordot(a, matrices, 1)).eigenvectors[:, :, -count:].mT
                outer = (top[..., None] * top[..., None, :]).reshape(len(a) * count, -1)
                outer @ matrices.reshape(7, -1).T

        ours = clock(Operator(blocks, (tuple(range(1, 8)),)).linearize, [coefficients])
        yield against(f"eigenpairs, J = {size}", ours, clock(batched, [coefficients]), "LAPACK", "")


def floor(_: Any) -> Iterator[Line]:
    """Time the eigenvalue problems of the paper's case, as if all else were free."""
    spent, solve = [], Operator._solve

    def timed(*arguments: Any) -> Any:
        start = time.perf_counter()
        found = solve(*arguments)
        spent.append(time.perf_counter() - start)
        return found

    def eigenvalues_alone() -> float:
        spent.clear()
        with mock.patch.object(Operator, "_solve", timed):
            work()
        return sum(spent) / CASES

    work, theirs = solver_alone(PAPER, CASES), clock(baselines.literal, spectra("rho3", 7))
    whole = clock(lambda _: work(), [0])
    yield against("the paper's case, solver alone", lambda: whole() / CASES, theirs, "literal", "")
    yield against("  its eigenvalue problems alone", eigenvalues_alone, theirs, "literal", "")


def assembly(_: Any) -> Iterator[Line]:
    """Count x86's packed and scalar arithmetic. Cached code cannot be read, so it is made anew."""
    solver_alone(PAPER, 1)()
    for kernel in (small_blocks._fill_pairs, lane_lanczos._fill_modes, trace_sums._fill_sums):
        function, signature = kernel.dispatcher.py_func, kernel.dispatcher.signatures[0]
        (code,) = numba.njit(signature, **BARE)(function).inspect_asm().values()
        kinds = Counter(re.findall(r"(?:add|sub|mul|div|sqrt)([ps])d\b", code))
        yield (
            function.__module__.rpartition(".")[2],
            f"{kinds['p']} packed, {kinds['s']} scalar",
            "",
        )


BENCHMARKS = (lapack, floor, assembly)
