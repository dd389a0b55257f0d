"""A large inversion holds BLAS to one thread, and leaves the caller's setting as it was."""

import numpy as np
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

import study
from study.inversion import invert as module
from study.solver.threads import single_threaded


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_a_large_inversion_uses_one_thread(monkeypatch):
    seen, solve = [], module.solve

    def watched(*given):
        seen.append(blas_threads())
        return solve(*given)

    monkeypatch.setattr(module, "solve", watched)
    with threadpool_limits(2):
        study.invert((np.pi * np.arange(1, 4)) ** 2, matrix_size=200)
        assert (seen, blas_threads()) == ([{1}], {2})


def test_the_last_of_overlapping_holders_lifts_the_limit():
    first, second = single_threaded(), single_threaded()
    with threadpool_limits(2):
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert blas_threads() == {1}
        second.__exit__(None, None, None)
        assert blas_threads() == {2}
