"""Calls to routines, which go through a named slot that holds the routine's address.

So cached code finds them again in another process, as long as they are linked before it is loaded.
Numba's own way is to copy a callee's code into each caller and optimise it there again, which
costs 4 s more when further results are first asked for.
"""

import ctypes
import hashlib
import importlib
import typing
from collections.abc import Callable
from typing import Any, NamedTuple

import llvmlite.binding
import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

_RESULTS = {bool: numba.boolean, int: numba.int64, None: numba.void}


class Callee(NamedTuple):
    """A routine, with the types of one call to it."""

    module: str
    name: str
    signature: Any

    @property
    def symbol(self) -> str:
        return f"lrbatch.{self.name}.{hashlib.sha256(repr(self).encode()).hexdigest()[:16]}"


# Numba's compiler lock guards these.
_dispatchers: dict[tuple[str, str], Any] = {}
_slots: dict[str, ctypes.c_void_p] = {}
_linked: dict[str, Callee] = {}


def link(callee: Callee) -> None:
    """Load or compile a routine, and put its address in its slot.

    While a routine that calls itself is compiled, its slot is still empty.
    """
    symbol = callee.symbol
    if symbol in _linked:
        return
    slot, _linked[symbol] = _slots.setdefault(symbol, ctypes.c_void_p()), callee
    llvmlite.binding.add_symbol(symbol, ctypes.addressof(slot))
    try:
        importlib.import_module(callee.module)
        dispatcher = _dispatchers[callee.module, callee.name]
        dispatcher.compile(callee.signature)
        compiled = dispatcher.overloads[callee.signature.args]
        slot.value = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    except BaseException:
        del _linked[symbol]
        raise


def callees_of(library: Any) -> list[Callee]:
    """Return the routines that some compiled code calls."""
    names = (variable.name for variable in library._final_module.global_variables)
    return [_linked[name] for name in names if name in _linked]


def caller_of(function: Callable[..., Any], dispatcher: Any) -> Any:
    """Return what compiled code calls in place of a routine: a jump through its slot."""
    home, annotation = (function.__module__, function.__name__), function.__annotations__["return"]
    _dispatchers[home] = dispatcher
    items = len(typing.get_args(annotation))
    result = numba.types.UniTuple(numba.int64, items) if items else _RESULTS[annotation]

    def type_call(typing_context: Any, *given: Any) -> Any:
        kinds = [_widened(numba.types.unliteral(kind)) for kind in given]

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = zip(cgutils.unpack_tuple(builder, arguments[0]), given, kinds, strict=True)
            cast = [context.cast(builder, *value) for value in values]
            return _call(context, builder, Callee(*home, result(*kinds)), cast)

        return result(numba.types.StarArgTuple.from_types(given)), generate

    return intrinsic(type_call)


def _widened(kind: Any) -> Any:
    return numba.int64 if isinstance(kind, numba.types.Integer) else kind


def _call(context: Any, builder: Any, callee: Callee, arguments: list[Any]) -> Any:
    link(callee)
    convention, types = context.call_conv, (callee.signature.return_type, callee.signature.args)
    pointer = convention.get_function_type(*types).as_pointer()
    slot = builder.module.globals.get(callee.symbol)
    if slot is None:
        slot = ir.GlobalVariable(builder.module, pointer, callee.symbol)
    status, result = convention.call_function(builder, builder.load(slot), *types, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result
