"""The kinds of compiled function.

docs/development.md says how the savings that this package cites were measured.
"""

import contextlib
import functools
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from lrbatch.compiling import linking
from lrbatch.compiling.cache import Cache
from lrbatch.compiling.inlining import for_inlining
from lrbatch.errors import UsageError

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime there is no reference counting, and also no allocation.
# Numba would give each function a wrapper for C and one for Python. Leaving out those that nothing
# calls saves 1.1 s of a first run, and 3.7 s more when further results are first asked for.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
_CALLEE = {**_OPTIONS, "no_cpython_wrapper": True}


def step(function: Function) -> Function:
    """Compile a function into the compiled code that calls it. Python cannot call it."""
    return cast(Function, for_inlining(function, {**_CALLEE, "forceinline": True}))


def view(function: Function) -> Function:
    """Like `step`, for a function that returns a part of an array.

    Without its runtime, Numba lets no function return one. So the source is pasted into the caller.
    """
    return cast(Function, numba.njit(**_CALLEE, inline="always")(function))


def routine(function: Function) -> Function:
    """Compile a function once, for all the compiled code that calls it. It may call itself.

    It takes numbers as int64, and returns what it is annotated with: a bool, None or integers.
    """
    return cast(Function, linking.caller_of(function, _cached(function, _CALLEE)))


def entry_point(function: Function) -> Function:
    """Compile a function for Python to call: it releases the GIL and is cached on disk."""
    return _cached(function, {**_OPTIONS, "nogil": True})


def allocating_entry_point(function: Function) -> Function:
    """Compile an entry point that may allocate arrays, for code that is not hot."""
    return _cached(function, {**_OPTIONS, "nogil": True, "_nrt": True})


def _cached(function: Function, options: dict[str, Any]) -> Function:
    """Return a function that is compiled at its first call, unless our cache has its code."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return cast(Function, lambda *_: require_compiler())
    dispatcher: Any = numba.njit(**options)(function)
    dispatcher.compile = functools.partial(_interruptibly, dispatcher.compile)
    with contextlib.suppress(AttributeError):
        dispatcher._cache = Cache(function, dispatcher._cache, allocates=options["_nrt"])
    return cast(Function, dispatcher)


def _interruptibly(compile: Callable[[Any], Any], signature: Any) -> Any:
    """Compile for a signature, and raise KeyboardInterrupt if Ctrl-C was pressed meanwhile.

    Ctrl-C often lands in one of LLVM's callbacks, where Python would only print it.
    """
    if threading.current_thread() is not threading.main_thread():
        return compile(signature)
    lost: list[Any] = []
    before = sys.unraisablehook

    def note(event: Any) -> None:
        if isinstance(event.exc_value, KeyboardInterrupt):
            lost.append(event)
        else:
            before(event)

    sys.unraisablehook = note
    try:
        return compile(signature)
    finally:
        sys.unraisablehook = before
        if lost:
            raise KeyboardInterrupt


def require_compiler() -> None:
    """Raise UsageError if Numba has been told not to compile."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise UsageError(
            "NUMBA_DISABLE_JIT is set, but lrbatch uses machine instructions that Python lacks, "
            "and runs only compiled; unset it"
        )


def checks_bounds() -> bool:
    return bool(numba.config.BOUNDSCHECK)  # type: ignore[attr-defined]
