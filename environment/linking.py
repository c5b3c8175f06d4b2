"""Spare numba the machine code of subroutines, which nothing ever runs.

Each compiled function takes in its own copy of all that it calls, and optimises the whole. By
default numba has by then optimised and assembled each of those alone, and again for each of their
callers, which is a third of the time spent compiling.
"""

from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_NEWEST_TRIED = (0, 68)
"""This reaches into numba, so later versions compile their own way until they have been tried."""


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                if function.linkage.name == "external":
                    self._shared_module.get_function(function.name).linkage = "linkonce_odr"
                function.linkage = "available_externally"  # LLVM assembles none of these.


class _LinkOnlyCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _LinkOnlyLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


SubroutineCompiler = _LinkOnlyCompiler if numba.version_info.short <= _NEWEST_TRIED else Compiler
