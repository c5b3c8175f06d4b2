"""How gridroad compiles its inner loops with numba.

Compiled code never allocates: Python hands it its arrays, and it says when one is full. That lets
it do without reference counting, which would otherwise cost more than a small search does.
"""

import ast
import contextlib
import gc
import hashlib
import logging
import sys
from collections.abc import Callable
from functools import cache, partial
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils, event
from numba.extending import intrinsic

from .indexing import ForwardCompiler
from .linking import CAN_LINK_BY_NAME, SubroutineCompiler, link_by_copy, link_by_name

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

wide = cast(Callable[[Any], int], np.int64)
"""Widen a stored integer, so that what it is passed to is compiled for one type only."""


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    # numba notices edits to this function's file only. It names the cache after the function, so
    # a name that depends on the files that it imports makes it notice those too.
    function.__qualname__ += "_" + _source_digest(function.__module__)
    dispatcher = njit(nogil=True, pipeline_class=ForwardCompiler, **_OPTIONS)(function)
    # numba caches beside the source or, if that is read-only, in the user's cache folder. Where it
    # can write to neither it raises, but compiling in every process is better than not running.
    with contextlib.suppress(RuntimeError):
        dispatcher.enable_caching()
    return cast(Function, dispatcher)


def subroutine(function: Function, *, is_inlined: bool = False) -> Function:
    """Compile a function where other compiled functions call it. Python still runs it as it is."""
    options = {"no_cpython_wrapper": True, "pipeline_class": SubroutineCompiler}
    link_by_copy(function, njit(forceinline=is_inlined, **options, **_OPTIONS)(function))
    return function


def shared(function: Function) -> Function:
    """Like `subroutine`, for one so large that its callers should not each compile a copy."""
    if not CAN_LINK_BY_NAME:
        return subroutine(function)
    link_by_name(function, compiled(function))
    return function


@overload
def inlined(function: Function) -> Function: ...
@overload
def inlined(*, returns_slice: bool) -> Callable[[Function], Function]: ...
def inlined(function: Function | None = None, *, returns_slice: bool = False) -> Any:
    """Like `subroutine`, for functions so hot that passing their tuples would dominate.

    A real call cannot return a slice of an array, so numba itself must inline one that does.
    """
    decorate = (
        njit(inline="always", **_OPTIONS) if returns_slice else partial(subroutine, is_inlined=True)
    )
    return decorate(function) if function else decorate


@inlined
def scrambled(number: Any) -> Any:
    """Hash an integer to 64 bits, as the generator SplitMix64 does (Steele, Lea and Flood 2014)."""
    bits = (np.uint64(number) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@intrinsic  # type: ignore[untyped-decorator]
def _check_signals(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        check = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(ir.IntType(32), []), "PyErr_CheckSignals"
        )
        lock = python.gil_ensure()
        has_raised = cgutils.is_not_null(builder, builder.call(check, []))
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, has_raised):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(), generate


check_signals = cast(Callable[[], None], _check_signals)
"""Let Python's signal handlers run, so that Ctrl-C raises from inside compiled code."""


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start = context.make_array(array)(context, builder, arguments[0]).data
        place = context.cast(builder, arguments[1], index, types.intp)
        address = builder.bitcast(builder.gep(start, [place]), cgutils.voidptr_t)
        layout = ir.FunctionType(ir.VoidType(), [address.type, *3 * [cgutils.int32_t]])
        hint = cgutils.get_or_insert_function(builder.module, layout, "llvm.prefetch.p0")
        builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])  # To read, soon, as data.
        return context.get_dummy_value()

    return types.none(array, index), generate


prefetch = cast(Callable[[Any, int], None], _prefetch)
"""Start bringing an item of a contiguous array from memory. An index past the end does no harm."""


@cache
def _source_digest(module_name: str) -> str:
    """Hash a module's source and that of every module it imports from its own package.

    Imported constants are frozen into machine code just as imported functions are.
    """
    module = sys.modules[module_name]
    source = Path(str(module.__file__)).read_bytes()
    digest = hashlib.sha256(source)
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.ImportFrom) and statement.level:
            relative = "." * statement.level + (statement.module or "")
            parent = resolve_name(relative, module.__package__)
            for name in (parent, *(f"{parent}.{alias.name}" for alias in statement.names)):
                if name in sys.modules and not hasattr(sys.modules[name], "__path__"):
                    digest.update(_source_digest(name).encode())
    return digest.hexdigest()[:8]


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explain the pause, once, when the cache does not hold one of our functions."""

    given = False

    def on_start(self, started: Any) -> None:
        if not self.given and _is_ours(started):
            self.given = True
            logging.getLogger("gridroad").warning(
                "Compiling gridroad's inner loops. This takes about half a minute and happens once."
            )

    def on_end(self, ended: Any) -> None:
        pass


class _CollectorPause(event.Listener):  # type: ignore[misc]
    """Compiling makes millions of objects that live long, which Python would scan many times."""

    paused_for = None

    def on_start(self, started: Any) -> None:
        if gc.isenabled() and _is_ours(started):
            self.paused_for = started.data
            gc.disable()

    def on_end(self, ended: Any) -> None:
        if ended.data is self.paused_for:
            self.paused_for = None
            gc.enable()


def _is_ours(compiling: Any) -> bool:
    return bool(compiling.data["dispatcher"].__module__.startswith("gridroad."))


event.register("numba:compile", _CompileNotice())
event.register("numba:compile", _CollectorPause())
