"""Kernels that are written with `lanes`, and that Python can run while they are not compiled.

They allocate nothing, and no sum in them is reordered or fused. So Python's result is the machine
code's, and a command that inverts one small spectrum need not wait for the compiler.
"""

import contextlib
import contextvars
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numba.extending import register_jitable

from study.solver.compiled import BARE, Kernel, dispatcher_of, has_code

# Python takes under a second for a kernel's allowance of multiplications, and numba several to
# compile it. A call that takes a large share shows early that the allowance will not last.
_ALLOWANCE, _LARGEST_CALL = 1_500_000, 100_000
_SPARING = contextvars.ContextVar("sparing", default=False)


class LaneKernel:
    """Decorates a kernel. A call gives its arguments, and about how many `operations` it makes."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.dispatcher = dispatcher_of(function, BARE)
        self._allowance = float(_ALLOWANCE)

    def __call__(self, *arguments: Any, operations: float) -> Any:
        is_cheap = _SPARING.get() and operations <= min(self._allowance, _LARGEST_CALL)
        if not is_cheap or has_code(self.dispatcher, arguments):
            return self.dispatcher(*arguments)
        self._allowance -= operations
        with np.errstate(all="ignore"):
            return self.dispatcher.py_func(*arguments)


def lane_helper(helper: Kernel) -> Kernel:
    """Let lane kernels call a function, whether they are compiled or not."""
    return register_jitable(**BARE)(helper)


@contextlib.contextmanager
def sparing_the_compiler() -> Iterator[None]:
    """Let Python run the lane kernels that have no machine code yet, while that is quicker."""
    token = _SPARING.set(True)
    try:
        yield
    finally:
        _SPARING.reset(token)
