"""How kernels are compiled."""

import shutil
import threading
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from arztui_engine.files import is_writable
from arztui_engine.solver.compiling import COMPILER
from arztui_engine.solver.vector.helpers import register

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime there is no reference counting, and an allocation does not compile.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_cache_setting = threading.Lock()


def inline(function: Function) -> Function:
    """For kernels' helpers: compiled into each caller."""
    register(function, lambda *_: function, inlined=True)
    return function


def subroutine(function: Function) -> Function:
    """For long or rarely taken paths, which would only bloat their callers."""
    register(function, lambda *_: function, inlined=False)
    return function


def intrinsic(emitter: Callable[..., Any]) -> Callable[..., Any]:
    """For a function that gives a signature and LLVM code. Kernels omit its first argument."""
    return cast(Callable[..., Any], numba.extending.intrinsic(emitter))


def method(name: str, default: Callable[..., Any] | None = None) -> Callable[..., Any]:
    """f(x, ...) for x.name(...), which numba cannot call on a named tuple. f(None) is None."""

    def call(owner: Any, *arguments: Any) -> Any:
        raise NotImplementedError(f"{name} is for kernels")

    def choose(owner: Any, *_: Any) -> Any:
        return None if owner == numba.none else getattr(owner.instance_class, name, default)

    register(call, choose, inlined=True)
    return call


class _Announcer(event.Listener):  # type: ignore[misc]
    """numba tells it of each function that it has not found in the cache."""

    def __init__(self, function: Callable[..., None]) -> None:
        self._function = function

    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"].py_func is self._function:
            COMPILER.start()

    def on_end(self, happening: Any) -> None:
        if happening.data["dispatcher"].py_func is self._function:
            COMPILER.busy = False


class Kernel:
    """A function that Python calls. It releases the GIL, and is cached in a folder if it can be."""

    def __init__(self, function: Callable[..., None], folder: Path | None) -> None:
        self._function, self._folder = function, folder
        self._loading = threading.Lock()
        self.call = self._dispatcher(folder)

    def _dispatcher(self, folder: Path | None) -> Any:
        # Given a folder that it cannot write, numba would cache inside the installation.
        if folder is None or not is_writable(folder):
            return numba.njit(nogil=True, **_OPTIONS)(self._function)
        with _cache_setting:
            usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
            try:
                return numba.njit(nogil=True, cache=True, **_OPTIONS)(self._function)
            finally:
                numba.config.CACHE_DIR = usual

    def _announced(self) -> Any:
        if self.call.overloads:
            return nullcontext()
        return event.install_listener("numba:compile", _Announcer(self._function))

    def load(self, *idle_arguments: Any) -> None:
        """Compile, or read the cache, by a call that does nothing. A bad cache is made anew."""
        with self._loading, self._announced():
            for folder in (self._folder, None) if self._folder else ():
                with suppress(Exception):  # unpickling has many ways to fail
                    self.call(*idle_arguments)
                if self.call.overloads:  # also if the disk then had no room for the cache
                    break
                if folder:
                    shutil.rmtree(folder, ignore_errors=True)
                self.call = self._dispatcher(folder)
            self.call(*idle_arguments)
