"""Kernels that allocate nothing, and so count no references: they compile and run sooner.

Their callers pass in every array, the work arrays too. Each of their variables keeps one type.
"""

from contextlib import suppress
from typing import Any

import numba
from numba.core.compiler import CompilerBase, DefaultPassBuilder

from study.solver.compiled import Kernel

# These take a third of the time, and serve only closures and variables that change their type.
_IDLE_PASSES = {"InlineClosureLikes", "ReconstructSSA", "PreLowerStripPhis"}


class _Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [each for each in pipeline.passes if each[0].__name__ not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]


# Their sums are short. Reordered for SIMD, they would only take longer to compile and to start.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract"},
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
    "_nrt": False,
}


def bare(kernel: Kernel) -> Kernel:
    """Compile a kernel at its first call, or load the code that an earlier process kept."""
    dispatcher: Any = numba.njit(pipeline_class=_Compiler, **_OPTIONS)(kernel)
    with suppress(Exception):  # a numba with other internals compiles in every process
        from study.solver.kernel_cache import KernelCache

        dispatcher._cache = KernelCache(dispatcher)
    return dispatcher
