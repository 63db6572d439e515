"""How the inner loops are compiled, cached and started."""

import fcntl
import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from .cache import private_cache

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime (`_nrt`) nothing can allocate, and no array is reference-counted.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_DECORATOR = re.compile(rb"\n@(kernel|inlined|subroutine)\b")


class _Subroutine(CPUDispatcher):
    """Compiled once for all integer types, where numba would compile it again for each constant."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        widened = [numba.int64 if isinstance(type_, numba.types.Integer) else type_ for type_ in args]
        return super().get_call_template(tuple(widened), kws)


class _KernelCache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        """Goes by the source's contents and not its path, which changes when it is shipped to a node."""
        super().__init__(function)
        self._cache_file = IndexDataCacheFile(str(cache_folder()), self._impl.filename_base, source_stamp=0)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first load its whole compiler, and SciPy, which costs each process over a second."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)


def inlined(function: Function) -> Function:
    """Compiled into each kernel that calls it. Python cannot call it."""
    return _internal(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """Compiled once for the kernels that call it. Python cannot call it."""
    return _internal(function)


def _internal(function: Function, **options: bool) -> Function:
    options |= {"nopython": True, "no_cpython_wrapper": True}
    return cast(Function, _Subroutine(function, targetoptions=_OPTIONS | options))


def kernel(function: Function) -> Function:
    """Compiled, cached on disk, and callable from Python."""
    shared_setting = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder())
    try:
        dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
        dispatcher._cache = _KernelCache(function)
        return cast(Function, dispatcher)
    finally:
        numba.config.CACHE_DIR = shared_setting


def compiled_for(function: Any, *arguments: object) -> Callable[..., Any]:
    """A kernel's machine code for arguments of these types, which it does not check again.

    Processes take turns to compile, so that one does and the others load its work.
    """
    signature = tuple(numba.typeof(argument) for argument in arguments)
    if signature not in function.overloads:
        with (cache_folder() / f"{function.__name__}.lock").open("w") as lock:
            with suppress(OSError):  # on a file system without locks, each process compiles for itself
                fcntl.flock(lock, fcntl.LOCK_EX)
            function.compile(signature)
    return function.overloads[signature].entry_point


def compiled_sources() -> list[Path]:
    """This folder, and the modules that hold compiled functions. Kernels take nothing from any other."""
    here = Path(__file__).parent
    paths = sorted(here.parent.rglob("*.py"))
    return [path for path in paths if path.parent == here or _DECORATOR.search(path.read_bytes())]


@cache
def cache_folder() -> Path:
    """A folder for this version of the source: numba misses edits to a function in another file."""
    source = b"".join(path.read_bytes() for path in compiled_sources())
    return private_cache(hashlib.sha256(source).hexdigest()[:16])
