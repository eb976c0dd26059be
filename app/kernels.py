"""The decorators that turn a function into a cached Numba kernel, and the array types that kernels take."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, ParamSpec, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from app.cache import cache_dir

Ints: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Records: TypeAlias = Any
"""A structured array. Inside a kernel its rows have one attribute a field, which mypy cannot see."""

Function = TypeVar("Function", bound=Callable[..., Any])
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_entries: dict[object, Callable[..., Any]] = {}


def kernel(function: Function) -> Function:
    """Compile a hot function that allocates nothing.

    Reference counting is off: counting each array of a named tuple on every call between kernels
    costs more than most kernels' own work.
    """
    return _compile(function, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """Compile a kernel so short that passing it a named tuple of arrays would cost more than running it."""
    return _compile(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that creates arrays."""
    return _compile(function, _nrt=True)


def invoke(
    compiled: Callable[Arguments, Result], *arguments: Arguments.args, **_: Arguments.kwargs
) -> Result:
    """Call a kernel from Python with arguments of the same types as in its first call.

    A plain call spends 10 µs working out the types of a few named tuples; this takes under 1 µs.
    """
    if (entry := _entries.get(compiled)) is None:
        types = tuple(_widen(numba.typeof(argument)) for argument in arguments)
        entry = _entries[compiled] = cast(Any, compiled).compile(types)
    result: Result = entry(*arguments)
    return result


def _compile(function: Function, **options: bool) -> Function:
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_compiled_dir())
    try:
        compiled = numba.njit(cache=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = theirs
    # Left alone, Numba compiles a kernel again for each constant and integer width that another passes it.
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda arguments, keywords: resolve(tuple(map(_widen, arguments)), keywords)
    return cast(Function, compiled)


def _widen(kind: Any) -> Any:
    return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)


@cache
def _compiled_dir() -> Path:
    # Numba misses a change to a kernel that another file calls, so any change gets a new folder.
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if any(mark in source for mark in (b"kernel\ndef ", b"np.dtype(", b"intrinsic(")):
            digest.update(source)
    return cache_dir() / "kernels" / digest.hexdigest()[:16]
