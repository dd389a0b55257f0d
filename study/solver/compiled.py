"""How the kernels are compiled. In none does a case's result depend on its batch."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

import numba

from study.solver import vector_code  # noqa: F401, it teaches numba the lanes

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# NaN and infinity keep their meaning: they reject a step.
_COMMON: dict[str, Any] = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
# Code that allocates nothing counts no references, which shortens both its compilation and its run.
BARE = _COMMON | {"_nrt": False}
# Sums may be reordered for SIMD.
_REORDERED = {"fastmath": {"reassoc", "contract"}}
# A part of a kernel needs no way in from Python, which saves compile time.
_PART = {"forceinline": True, "no_cpython_wrapper": True}
_AS_WRITTEN = BARE | {"fastmath": {"contract"}, "no_rewrites": True}
with suppress(Exception):  # a numba with other internals takes the long way
    from study.solver.short_pipeline import ShortCompiler

    _AS_WRITTEN["pipeline_class"] = ShortCompiler


def compiled(kernel: Kernel) -> Kernel:
    """Compile a kernel at its first call, or load the code that an earlier process kept."""
    return dispatcher_of(kernel, _COMMON | _REORDERED)


def inlined(helper: Kernel) -> Kernel:
    """Compile a part of a kernel."""
    return numba.njit(**_COMMON, **_REORDERED, **_PART)(helper)  # type: ignore


def bare(kernel: Kernel) -> Kernel:
    """Do as `compiled` does, for a kernel that neither allocates nor returns an array."""
    return dispatcher_of(kernel, BARE | _REORDERED)


def bare_inlined(helper: Kernel) -> Kernel:
    """Compile a part of a `bare` kernel."""
    return numba.njit(**BARE, **_REORDERED, **_PART)(helper)  # type: ignore


def as_written(kernel: Kernel) -> Kernel:
    """Do as `bare` does, but sooner, by leaving the loops as they are.

    The kernel has no closures, and spells out any vector instructions with `lanes`.
    """
    return dispatcher_of(kernel, _AS_WRITTEN)


def as_written_inlined(helper: Kernel) -> Kernel:
    """Compile a part of an `as_written` kernel."""
    return numba.njit(**_AS_WRITTEN, **_PART)(helper)  # type: ignore


def dispatcher_of(kernel: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Return numba's dispatcher for a kernel, with our cache."""
    dispatcher: Any = numba.njit(**options)(kernel)
    with suppress(Exception):  # a numba with other internals compiles in every process
        from study.solver.kernel_cache import KernelCache

        dispatcher._cache = KernelCache(dispatcher)
    return dispatcher


def has_code(dispatcher: Any, arguments: Sequence[Any]) -> bool:
    """Say whether this process or an earlier one has compiled a kernel for these arguments."""
    types = tuple(map(numba.typeof, arguments))
    with suppress(AttributeError):  # it has not our cache
        return types in dispatcher.overloads or dispatcher._cache.holds(types)
    return False
