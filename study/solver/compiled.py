"""How the kernels are compiled.

Every kernel works on one case at a time, so a case's result does not depend on its batch.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# Sums may be reordered for SIMD, but NaN and infinity keep their meaning: they reject a step.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"reassoc", "contract"},
    "error_model": "numpy",
    "nogil": True,
}


def compiled(kernel: Kernel) -> Kernel:
    """Compile a kernel at its first call, or load the code that an earlier process kept."""
    dispatcher: Any = numba.njit(**_OPTIONS)(kernel)
    with suppress(Exception):  # a numba with other internals compiles in every process
        from study.solver.kernel_cache import KernelCache

        dispatcher._cache = KernelCache(dispatcher)
    return dispatcher


def inlined(helper: Kernel) -> Kernel:
    """Compile a part of a kernel. It needs no way in from Python, which saves compile time."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
    return numba.njit(forceinline=True, **options)(helper)  # type: ignore[return-value]
