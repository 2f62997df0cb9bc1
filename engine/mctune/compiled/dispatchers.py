"""What stands in for a compiled function. Of ours, only those that Python calls become machine code.

Left to itself, Numba optimises every function with all that it calls, gives it a wrapper for Python and makes
machine code of both, and then does all that again for each caller. That nearly doubles the time to compile.
"""

from functools import cached_property
from typing import Any

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from mctune.compiled.cache import DiskCache


class Cached(CPUDispatcher):  # type: ignore[misc]
    """Numba's dispatcher, with our cache."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._cache = DiskCache(self)

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, self._cache.locks:
            return super().compile(signature)

    def add_overload(self, result: Any) -> None:
        # A callee needs its environment to print, or to raise an error that holds a value.
        for environment in result._find_referenced_environments():
            result.library.codegen.set_env(environment.env_name, environment)
        super().add_overload(result)


class Linked(Cached):
    """Compiled callers get the function as LLVM code, and optimise it together with their own.

    Two such functions cannot call each other in a circle, so users' functions are never of this kind.
    """

    @cached_property
    def _callee(self) -> "_Callee":
        options = self.targetoptions | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        return _Callee(self.py_func, self.locals, options, _CalleeCompiler)

    @property
    def _numba_type_(self) -> Any:
        # A recursive call must find the compilation that is under way.
        return types.Dispatcher(self if self.is_compiling else self._callee)


class _Callee(CPUDispatcher):  # type: ignore[misc]
    def add_overload(self, result: Any) -> None:
        """Numba looks a callee up by its entry point, which may be any object."""
        self.overloads[result.signature.args] = result._replace(entry_point=result.library)
        self.targetctx.insert_user_function(result.library, result.fndesc, [result.library])


class _CalleeCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.flags.no_compile = True
        self.state.library = _CalleeLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _CalleeLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
