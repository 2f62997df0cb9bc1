"""Compile with Numba, into our own cache on disk."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import is_jitted

from mctune.compiled.dispatchers import Cached, Linked
from mctune.system.processes import claim_notice

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile a function that allocates nothing, and so need not count references to its arrays."""
    return compile_with(_nrt=False)(function)


def inlined(function: Function) -> Function:
    """Like `compiled`, and merged into its callers: passing a tuple of arrays costs more than a small job."""
    return compile_with(_nrt=False, forceinline=True)(function)


def compile_with(*signature: Any, **options: Any) -> Callable[[Function], Function]:
    """`numba.njit` with these options, cached on disk. Division by zero gives inf or NaN, as in NumPy."""

    def decorate(function: Function) -> Function:
        dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
        if is_jitted(dispatcher):  # a plain function under NUMBA_DISABLE_JIT
            is_linked = function.__module__.startswith("mctune.") and not signature
            kind = Linked if is_linked and "pipeline_class" not in options else Cached
            dispatcher = kind(
                function, dispatcher.locals, dispatcher.targetoptions, dispatcher._compiler.pipeline_class
            )
            for each in signature:
                dispatcher.compile(each)
        return cast(Function, dispatcher)

    return decorate


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    """Tell the user why nothing seems to happen: once, however many processes compile."""

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("mctune") and claim_notice():
            print("Compiling the engine for this CPU. Later starts reuse it.", file=sys.stderr, flush=True)

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _FirstCompilation())
