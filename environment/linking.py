"""Spare numba the machine code that nothing runs, and copies of what is large.

Each compiled function takes in its own copy of all that it calls, and optimises the whole. By
default numba has by then optimised and assembled each of those alone, and again for each of their
callers.
"""

import hashlib
import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
from llvmlite.binding import add_symbol
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.extending import lower_builtin, type_callable

from .indexing import ForwardCompiler

_NEWEST_TRIED = (0, 68)
"""This reaches into numba, so later versions compile their own way until they have been tried."""
CAN_LINK_BY_NAME = (0, 63) <= numba.version_info.short <= _NEWEST_TRIED

_by_name: dict[str, Any] = {}


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                if function.linkage.name == "external":
                    self._shared_module.get_function(function.name).linkage = "linkonce_odr"
                function.linkage = "available_externally"  # LLVM assembles none of these.


class _LinkOnlyCompiler(ForwardCompiler):
    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _LinkOnlyLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


SubroutineCompiler = (
    _LinkOnlyCompiler if numba.version_info.short <= _NEWEST_TRIED else ForwardCompiler
)


def link_by_copy(function: Callable[..., Any], dispatcher: Any) -> None:
    """Have compiled code that calls `function` take in a copy of the dispatcher's code.

    `register_jitable` would do, but it compiles a function anew for each kind of caller.
    """

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        built = _built(dispatcher, signature.args)
        context.add_linking_libs([built.library])
        return context.call_internal(builder, built.fndesc, built.signature, arguments)

    _register(function, dispatcher, call)


def link_by_name(function: Callable[..., Any], dispatcher: Any) -> None:
    """Have compiled code that calls `function` jump to the dispatcher's machine code."""
    name = f"{function.__module__}.{function.__qualname__}"
    _by_name[name] = dispatcher

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        returns, takes, convention = signature.return_type, signature.args, context.call_conv
        # numba runs this again before it loads the caller from its cache.
        context.active_code_library._reload_init.add(partial(_publish, name, takes))
        layout = convention.get_function_type(returns, takes)
        callee = cgutils.get_or_insert_function(builder.module, layout, _publish(name, takes))
        status, result = convention.call_function(builder, callee, returns, takes, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    _register(function, dispatcher, call)


def _register(function: Callable[..., Any], dispatcher: Any, call: Callable[..., Any]) -> None:
    def returned_type(*types: Any) -> Any:
        return _built(dispatcher, types).signature.return_type

    returned_type.pysig = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda context: returned_type)
    lower_builtin(function, numba.types.VarArg(numba.types.Any))(call)


def _built(dispatcher: Any, types: tuple[Any, ...]) -> Any:
    if types not in dispatcher.overloads:
        dispatcher.compile(types)
    return dispatcher.overloads[types]


def _publish(name: str, types: tuple[Any, ...]) -> str:
    """Compile or load a function for these types, and return the symbol that now leads to it."""
    built, symbol = _built(_by_name[name], types), f"{name}.{short_name(types)}"
    add_symbol(symbol, built.library.get_pointer_to_function(built.fndesc.llvm_func_name))
    return symbol


def short_name(types: Any) -> str:
    """Name numba types in a few letters, the same in every process."""
    return hashlib.sha256(str(types).encode()).hexdigest()[:16]
