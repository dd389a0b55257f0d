"""Everything that a kernel's machine code depends on, as one hash.

numba copies a kernel's helpers and constants into its code, whichever file they come from. So the
hash follows the kernel's names to all of them. It reads the functions in memory, not their files,
which may have changed since they were imported.
"""

import builtins
import dis
import hashlib
import inspect
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite.binding
import numba
import numpy as np
from numba.extending import is_jitted

from study.solver import vector_code

# The entries of numba's configuration that change the code it makes.
_COMPILER_SETTINGS = (
    "BOUNDSCHECK",
    "DEBUG_JIT",
    "DEBUG_NRT",
    "DEBUGINFO_DEFAULT",
    "LOOP_VECTORIZE",
    "OPT",
    "SLP_VECTORIZE",
    "USING_SVML",
)
# Their functions are numba's to compile, so a name and the versions say all about one.
_LIBRARIES = {"builtins", "cmath", "math", "numba", "numpy"}
# No kernel names the code of its operators.
_VECTOR_CODE = hashlib.sha256(inspect.getsource(vector_code).encode()).digest()


def fingerprint(kernel: Any, argument_types: tuple[Any, ...], processor: tuple[str, ...]) -> bytes:
    """Return a hash that is the same in two processes only if they may share a kernel's code.

    Raises TypeError if the kernel uses a value of a kind that the hash cannot follow.
    """
    toolchain = (
        sys.implementation.cache_tag,
        sys.hexversion,
        getattr(sys, "abiflags", ""),
        np.__version__,
        numba.__version__,
        llvmlite.__version__,
        llvmlite.binding.llvm_version_info,
        _VECTOR_CODE,
        [repr(getattr(numba.config, name, None)) for name in _COMPILER_SETTINGS],
    )
    described = _describe((toolchain, processor, argument_types, kernel), ())
    return hashlib.sha256(ascii(described).encode()).digest()


def _describe(value: Any, callers: tuple[FunctionType, ...]) -> Any:
    """Return `value` as nested lists of text and bytes, free of addresses and of hash order."""

    def each(parts: Any) -> list[Any]:
        return [_describe(part, callers) for part in parts]

    if isinstance(value, np.ndarray | np.generic):
        return [repr(value.dtype), value.shape, value.tobytes()]
    if value is None or value is ... or isinstance(value, int | float | complex | str | bytes):
        return repr(value)
    if isinstance(value, slice):
        return ["slice", *each([value.start, value.stop, value.step])]
    if isinstance(value, tuple | list):
        return [getattr(value, "_fields", ()), *each(value)]
    if isinstance(value, set | frozenset):
        return sorted(each(value), key=repr)
    if isinstance(value, dict):
        return sorted(each(value.items()), key=repr)
    if isinstance(value, numba.types.BaseTuple):
        return [str(value), getattr(value, "fields", ()), *each(value)]
    if isinstance(value, numba.types.Type):
        return str(value)
    if isinstance(value, CodeType):
        names = (value.co_names, value.co_varnames, value.co_freevars, value.co_argcount)
        return [value.co_code, value.co_exceptiontable, names, *each(value.co_consts)]
    if is_jitted(value):
        return each([value.py_func, value.targetoptions])
    if callable(value) and getattr(value, "__module__", "").partition(".")[0] in _LIBRARIES:
        return [value.__module__, value.__name__]
    if isinstance(value, FunctionType):
        if value in callers:
            return callers.index(value)
        parts = [value.__module__, value.__qualname__, value.__code__, value.__defaults__]
        return _describe([*parts, *_outside_values(value)], (*callers, value))
    raise TypeError(f"cannot tell whether {value!r} has changed")


def _outside_values(function: FunctionType) -> Iterator[Any]:
    """Yield the variables of the enclosing function, and the globals, that `function` reads."""
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    yield from _globals_read(function.__code__, vars(builtins) | function.__globals__)


def _globals_read(code: CodeType, namespace: dict[str, Any]) -> Iterator[Any]:
    module = None
    for instruction in dis.get_instructions(code):
        if instruction.opname == "EXTENDED_ARG":
            continue
        if module is not None:
            if instruction.opname not in ("LOAD_ATTR", "LOAD_METHOD"):
                raise TypeError(f"cannot tell what {code.co_name} reads from {module.__name__}")
            value = getattr(module, instruction.argval)
        elif instruction.opname == "LOAD_GLOBAL":
            value = namespace[instruction.argval]
        else:
            continue
        module = value if isinstance(value, ModuleType) else None
        if module is None:
            yield value
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _globals_read(inner, namespace)
