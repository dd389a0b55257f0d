"""Kernels that compile quickly, since a first inversion waits for them.

They allocate nothing, and so count no references: their callers pass in the work arrays too. They
have no closures, and each of their variables keeps one type. Their loops are left as written, so
any vector instructions must be spelled out.
"""

from contextlib import suppress
from typing import Any

import numba
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from study.solver.compiled import Kernel

_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract"},
    "error_model": "numpy",
    "nogil": True,
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
    "_nrt": False,
}
# These serve only closures, and variables that change their type.
_IDLE_PASSES = {"InlineClosureLikes", "ReconstructSSA", "PreLowerStripPhis"}


def bare(kernel: Kernel) -> Kernel:
    """Compile a kernel at its first call, or load the code that an earlier process kept."""
    dispatcher: Any = numba.njit(pipeline_class=_Compiler, **_OPTIONS)(kernel)
    with suppress(Exception):  # a numba with other internals compiles in every process
        from study.solver.kernel_cache import KernelCache

        dispatcher._cache = KernelCache(dispatcher)
    return dispatcher


def bare_inlined(helper: Kernel) -> Kernel:
    """Compile a part of such a kernel, which needs no way in from Python."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "forceinline": True, **_OPTIONS}
    return numba.njit(pipeline_class=_Compiler, **options)(helper)  # type: ignore[return-value]


class _Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_SmallLowering if step is NativeLowering else step, words)
            for step, words in pipeline.passes
            if step.__name__ not in _IDLE_PASSES
        ]
        pipeline.finalize()
        return [pipeline]


@register_pass(mutates_CFG=True, analysis_only=False)
class _SmallLowering(NativeLowering):
    """Ask LLVM for small code, so that it neither unrolls loops nor makes variants of them."""

    _name = "small_lowering"

    class lowering_class(Lower):
        def pre_lower(self) -> None:
            super().pre_lower()
            self.function.attributes.add("optsize")
