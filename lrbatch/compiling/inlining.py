"""Compiling a step no further than its callers need.

Numba would optimise each step and make machine code of it, and do so again for every step that
inlines it. Only that of the outermost caller ever runs. Leaving out the rest saves 1.1 s of a first
run, and 3 s more when further results are first asked for.

This uses private parts of Numba; where they have changed, steps are compiled in the usual way.
"""

import types
from collections.abc import Callable
from typing import Any

import numba
from numba.core import codegen, compiler

_REPLACED = "_optimize_final_module", "_finalize_final_module", "get_pointer_to_function", "codegen"
_Library: Any = getattr(codegen, "JITCodeLibrary", object)
_CAN_REPLACE = all(hasattr(_Library, name) for name in _REPLACED)


class _UnfinishedLibrary(_Library):  # type: ignore[misc]
    """Keeps a function's LLVM code for its callers, and neither optimises it nor assembles it."""

    codegen = types.SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _Pipeline(compiler.Compiler):
    """Numba's usual compiler, which writes into such a library."""

    def define_pipelines(self) -> Any:
        state: Any = self.state
        state.library = _UnfinishedLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()  # type: ignore[no-untyped-call]


def for_inlining(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Return a function that compiled code can inline, given the options of `numba.njit`."""
    if numba.config.DISABLE_JIT or not _CAN_REPLACE:  # type: ignore[attr-defined]
        return numba.njit(**options)(function)
    dispatcher: Any = numba.njit(pipeline_class=_Pipeline, **options)(function)
    resolve = dispatcher.get_call_template

    # Numba would compile a step again for each constant among its arguments. That is a hundred
    # more compilations in all, and 1.6 s when further results are first asked for.
    def resolve_without_constants(given: Any, named: Any) -> Any:
        return resolve(tuple(map(numba.types.unliteral, given)), named)

    dispatcher.get_call_template = resolve_without_constants
    return dispatcher
