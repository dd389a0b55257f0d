"""A digest of all that decides what a user's function computes.

That is its bytecode, its defaults, and the values that it takes from closures and from its module,
followed through the user's other functions, classes and modules. Comments, line numbers and the
file's name play no part. An installed library counts by its names alone, and files that the
function reads do not count.

pickle does the walk, as it knows how to take any object apart. Nothing ever loads its output.
"""

import dis
import functools
import hashlib
import importlib.util
import inspect
import pickle
import site
import sys
import sysconfig
import types
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import study
from study.errors import InputError

# What Python adds to a class, and what tells only where it stands in its file.
_CLASS_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__", "__slotnames__"),
    *("__dataclass_fields__", "__annotations__", "__annotate_func__", "_abc_impl"),
}


class Fingerprint(NamedTuple):
    """The digest, and the user's own modules that the function reaches into."""

    digest: str
    modules: list[types.ModuleType]


def fingerprint(function: Callable[..., Any]) -> Fingerprint:
    """Return a digest that is the same in every process, until the function changes."""
    defined_in = getattr(inspect.unwrap(getattr(function, "func", function)), "__module__", None)
    walk = _Walk(str(defined_in).partition(".")[0])
    try:
        return Fingerprint(walk.digest(function), list(walk.modules.values()))
    except Exception as error:
        raise InputError(
            "a value that the function uses cannot be recorded, so a change to it would go "
            f"unnoticed ({type(error).__name__}: {error}). Make that value inside the function."
        ) from None


class _Walk:
    """`package` is where the function is from. Its code counts even if it is installed."""

    def __init__(self, package: str) -> None:
        self._package = package
        self._numbers: dict[int, tuple[int, Any]] = {}
        self.modules: dict[str, types.ModuleType] = {}

    def digest(self, value: Any) -> str:
        hashed = hashlib.sha256()
        pickler = _Pickler(types.SimpleNamespace(write=hashed.update), protocol=4)
        pickler.stand_in = self._stand_in
        pickler.dump(value)
        return hashed.hexdigest()

    def _stand_in(self, value: Any) -> Any:
        """Return what stands for a value whose pickle would say too little, or would vary."""
        if type(value) in (str, bytes):  # pickle would tell whether two equal ones are one object
            return _Text(repr(value))
        if value is None or type(value) in (int, float, bool, complex, _Text):
            return None
        if isinstance(value, set | frozenset):
            return ["set", *sorted(map(self.digest, value))]
        if type(value) is tuple:
            return ["tuple", *value]
        if type(value) is np.ndarray and not value.dtype.hasobject:
            content = hashlib.sha256(value.tobytes()).hexdigest()
            return ["array", str(value.dtype), value.shape, content]
        if isinstance(value, types.CodeType):
            return _instructions(value)
        if isinstance(value, types.ModuleType):
            return ["module", value.__name__, _compiled_file(value.__name__)]
        if isinstance(value, types.BuiltinFunctionType) and (
            file := _compiled_file(value.__module__)
        ):
            return ["compiled", value.__name__, file]
        if isinstance(value, staticmethod | classmethod):
            return [type(value).__name__, value.__func__]
        if isinstance(value, property):
            return ["property", value.fget]
        if isinstance(value, functools.cached_property):
            return ["property", value.func]
        if isinstance(value, types.FunctionType | type):
            return self._definition(value)
        if callable(value) and isinstance(inner := _wrapped(value), types.FunctionType):
            return ["wrapper", type(value).__name__, inner]
        if type(value) in (list, dict):
            return None
        if name := self._name_in_library(value):
            return ["library", name]
        return None if _can_reduce(value) else ["a", type(value)]

    def _name_in_library(self, value: Any) -> str:
        """Name an object that a library holds. `scipy.stats.norm`, for one, has a random state."""
        if isinstance(value, np.ufunc):
            return value.__name__
        home = type(value).__module__
        if self._is_users(home):
            return ""
        return next((name for name, each in vars(sys.modules[home]).items() if each is value), "")

    def _definition(self, value: Any) -> Any:
        if id(value) in self._numbers:
            return ["again", self._numbers[id(value)][0]]
        self._numbers[id(value)] = len(self._numbers), value
        if isinstance(value, type):
            if not self._is_users(value.__module__):
                return ["library", value.__module__.partition(".")[0], value.__qualname__]
            members = {k: v for k, v in vars(value).items() if k not in _CLASS_BOOKKEEPING}
            return ["class", value.__bases__, sorted(members.items())]
        cells = [_contents(cell) for cell in value.__closure__ or ()]
        home = str(value.__globals__.get("__name__"))
        if not self._is_users(home):
            # A library's decorator or factory holds what the user gave it.
            held = cells if "<locals>" in value.__code__.co_qualname else []
            return ["library", home.partition(".")[0], value.__code__.co_qualname, held]
        names = sorted(set(_operands(value.__code__, "")))
        loaded = sorted(set(_operands(value.__code__, "LOAD_GLOBAL", "LOAD_NAME")))
        used = [value.__globals__[name] for name in loaded if name in value.__globals__]
        defaults = [value.__defaults__, sorted((value.__kwdefaults__ or {}).items())]
        reached = [list(self._members(each, names, set())) for each in (*used, *cells)]
        imported = sorted(set(_operands(value.__code__, "IMPORT_NAME")))
        return [value.__code__, defaults, cells, used, reached, list(map(self._source, imported))]

    def _members(self, module: Any, names: list[str], seen: set[str]) -> Iterator[Any]:
        """Yield what a function may reach through a user's module, as in `helpers.solve`."""
        if not isinstance(module, types.ModuleType) or module.__name__ in seen:
            return
        seen.add(module.__name__)
        if self._is_users(module.__name__):
            for name in filter(vars(module).__contains__, names):
                yield vars(module)[name]
                yield from self._members(vars(module)[name], names, seen)

    def _source(self, module: str) -> Any:
        """A user's module that is imported inside the function counts by its file's text."""
        with suppress(ImportError, ValueError, OSError):
            spec = importlib.util.find_spec(module)
            if spec and spec.has_location and spec.origin and not _is_installed(spec.origin):
                return Path(spec.origin).read_bytes()
        return None

    def _is_users(self, name: str) -> bool:
        module, package = sys.modules.get(name), name.partition(".")[0]
        if module is None or name in ("__main__", "__mp_main__"):
            return True
        file = getattr(module, "__file__", None)
        if package == study.__name__ or package in sys.stdlib_module_names:
            return file is not None and not _is_installed(file)
        if file is not None and _is_installed(file):
            return package == self._package
        if str(file).endswith(".py"):
            self.modules[name] = module
        return True


class _Text(str):
    """Text that has been made ready for the digest."""


_PythonPickler: Any = pickle._Pickler


class _Pickler(_PythonPickler):
    """The pickler written in Python, since only its `save` sees every value."""

    stand_in: Callable[[Any], Any]

    def save(self, obj: Any, save_persistent_id: bool = True) -> None:
        other = self.stand_in(obj)
        if isinstance(other, _Text):
            self.write(other.encode(errors="backslashreplace"))
        else:
            super().save(obj if other is None else other)

    def save_reduce(self, func: Any, args: Any, *rest: Any, obj: Any = None, **more: Any) -> None:
        if obj is not None:
            self.memoize(obj)
        self.save([func, args, *(list(p) if isinstance(p, Iterator) else p for p in rest)])


def _instructions(code: types.CodeType) -> list[Any]:
    """Return each step with the value it acts on, so that a docstring shifts nothing."""
    steps = [
        [step.opname, step.argval]
        for step in dis.get_instructions(code)
        if step.opname not in ("NOP", "EXTENDED_ARG")
    ]
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    return ["code", arguments, steps, code.co_exceptiontable]


def _operands(code: types.CodeType, *operations: str) -> Iterator[str]:
    """Yield the names in a function's steps whose operation begins so, its inner ones' too."""
    for step in dis.get_instructions(code):
        if isinstance(step.argval, types.CodeType):
            yield from _operands(step.argval, *operations)
        elif isinstance(step.argval, str) and step.opname.startswith(operations):
            yield step.argval


def _compiled_file(module: str) -> str:
    """Return a digest of a user's extension module, such as f2py makes, or else nothing."""
    file = getattr(sys.modules.get(module), "__file__", None)
    if file is None or not file.endswith(tuple(EXTENSION_SUFFIXES)) or _is_installed(file):
        return ""
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()


def _contents(cell: types.CellType) -> Any:
    with suppress(ValueError):  # it is still empty
        return cell.cell_contents
    return None


def _wrapped(value: Any) -> Any:
    """Return the function inside a cache or a compiler's dispatcher, whose own state varies."""
    attributes = getattr(value, "__dict__", {})
    return attributes.get("py_func") or attributes.get("__wrapped__")


def _can_reduce(value: Any) -> bool:
    try:
        return bool(value.__reduce_ex__(4))
    except Exception:  # a lock or an open file, which counts by its type
        return False


@functools.cache
def _is_installed(file: str) -> bool:
    folders = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")]
    path = Path(file).resolve()
    return any(path.is_relative_to(Path(each).resolve()) for each in (*folders, *study.__path__))
