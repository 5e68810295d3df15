"""How kernels are compiled."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime there is no reference counting, and an allocation does not compile.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_cache_setting = threading.Lock()


def inline(function: Function) -> Function:
    """For kernels' helpers: compiled into each caller."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """For long or rarely taken paths, which would only bloat their callers."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def intrinsic(emitter: Callable[..., Any]) -> Callable[..., Any]:
    """For a function that gives a signature and LLVM code. Kernels omit its first argument."""
    return cast(Callable[..., Any], numba.extending.intrinsic(emitter))


def entry_point(function: Function, cache_folder: Path) -> Function:
    """A kernel that Python calls. It releases the GIL, and is compiled on its first call."""
    with _cache_setting:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder)
        try:
            return cast(Function, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))
        except RuntimeError:  # numba found nowhere to write
            return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))
        finally:
            numba.config.CACHE_DIR = usual
