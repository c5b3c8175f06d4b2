"""How gridroad compiles its inner loops with numba.

Compiled code never allocates: Python hands it its arrays, and it says when one is full. That lets
it do without reference counting, which would otherwise cost more than a small search does.
"""

import contextlib
import hashlib
import logging
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy"}

wide = cast(Callable[[Any], int], np.int64)
"""Widen a stored integer, so that what it is passed to is compiled for one type only."""


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    # numba notices edits to this function's file only. It names the cache after the function, so
    # a name that depends on the files of the callees makes it notice those too.
    function.__qualname__ += "_" + _source_digest(function.__module__)
    dispatcher = njit(nogil=True, **_OPTIONS)(function)
    # numba caches beside the source or, if that is read-only, in the user's cache folder. Where it
    # can write to neither it raises, but compiling in every process is better than not running.
    with contextlib.suppress(RuntimeError):
        dispatcher.enable_caching()
    return cast(Function, dispatcher)


def subroutine(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Like `subroutine`, for functions so hot that passing their tuples would dominate."""
    return cast(
        Function, register_jitable(forceinline=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    )


def pasted(function: Function) -> Function:
    """Like `inlined`, for a function that returns a slice, which a real call could not."""
    return cast(Function, njit(inline="always", **_OPTIONS)(function))


@cache
def _source_digest(module_name: str) -> str:
    """Hash a module's source and that of the gridroad modules it takes functions from."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    used = {str(getattr(value, "__module__", "")) for value in vars(module).values()}
    for name in sorted(used - {module_name}):
        if name.startswith("gridroad."):
            digest.update(_source_digest(name).encode())
    return digest.hexdigest()[:8]


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explain the pause, once, when the cache does not hold one of our functions."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and started.data["dispatcher"].__module__.startswith("gridroad."):
            self.given = True
            logging.getLogger("gridroad").warning(
                "Compiling gridroad's inner loops. This takes under a minute and happens once."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
