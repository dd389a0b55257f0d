"""numba's compiler, less what a kernel does not need if its vector instructions are spelled out."""

from typing import Any

from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

# These serve only closures, and variables that change their type.
_IDLE_PASSES = {"InlineClosureLikes", "ReconstructSSA", "PreLowerStripPhis"}


class ShortCompiler(CompilerBase):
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
