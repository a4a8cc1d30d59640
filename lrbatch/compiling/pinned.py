"""A named tuple of arrays that compiled code takes as one address.

By value it would be seven words for each array, in every call and in the code for every call.
Compiling that code costs 1.0 s more in a first run, and 2.7 s more when further results are first
asked for.
"""

from collections.abc import Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

Arrays = TypeVar("Arrays", bound=tuple[Any, ...])
_WORD = ir.IntType(64)
_TUPLE: Any = numba.types.BaseTuple
_types: dict[type, "_PinnedType"] = {}  # The arrays of a class have the same types each time.


def pinned(arrays: Arrays) -> Arrays:
    """Return a named tuple in the form that compiled code takes as one address.

    Its items must be contiguous arrays, tuples of them, or pinned tuples. The result has the same
    attributes, but cannot be unpacked.
    """
    return cast(Arrays, _Pinned(arrays))


class _Pinned:
    def __init__(self, arrays: Any) -> None:
        if type(arrays) not in _types:
            _types[type(arrays)] = _PinnedType(numba.typeof(arrays))
        vars(self).update(arrays._asdict(), _numba_type_=_types[type(arrays)])
        self._image = np.fromiter(_words(arrays), np.int64)
        self.address = self._image.ctypes.data


def _words(item: Any) -> Iterator[int]:
    """Yield the address and the shape of each array in an item."""
    if isinstance(item, tuple):
        for part in item:
            yield from _words(part)
    elif isinstance(item, _Pinned):
        yield item.address
    else:
        yield from (item.ctypes.data, *item.shape)


class _PinnedType(numba.types.Type):
    def __init__(self, members: Any) -> None:
        self.members = members
        super().__init__(f"Pinned({members})")

    @property
    def mangling_args(self) -> Any:
        return self.members.instance_class.__name__, ()


register_model(_PinnedType)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, _WORD))


def _unbox(kind: Any, given: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(given, "address")
    value = c.pyapi.long_as_longlong(address)
    c.pyapi.decref(address)
    return NativeValue(value)


@infer_getattr
class _Members(AttributeTemplate):
    key = _PinnedType

    def generic_resolve(self, kind: Any, name: str) -> Any:  # type: ignore[override]
        return dict(zip(kind.members.fields, kind.members, strict=True)).get(name)


def _member(context: Any, builder: Any, kind: Any, address: Any, name: str) -> Any:
    index = kind.members.fields.index(name)
    words = _loads(builder, address, sum(map(_size, kind.members.types[:index])))
    return _read(context, builder, kind.members[index], words)


unbox(_PinnedType)(_unbox)
lower_getattr_generic(_PinnedType)(_member)


def _size(kind: Any) -> int:
    """Return the number of words that `_words` yields for an item of this type."""
    return sum(map(_size, kind)) if isinstance(kind, _TUPLE) else 1 + getattr(kind, "ndim", 0)


def _loads(builder: Any, address: Any, index: int) -> Iterator[Any]:
    """Emit a load for each word of a pinned tuple, from this index on."""
    image = builder.inttoptr(address, _WORD.as_pointer())
    while True:
        word = builder.load(builder.gep(image, [_WORD(index)]))
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        yield word
        index += 1


def _read(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """Emit the code that rebuilds an item from its words."""
    if isinstance(kind, _PinnedType):
        return next(words)
    if isinstance(kind, _TUPLE):
        return context.make_tuple(
            builder, kind, [_read(context, builder, k, words) for k in kind.types]
        )
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(next(words), array.data.type)
    shape = [next(words) for _ in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in reversed(shape[1:]):
        strides.insert(0, builder.mul(strides[0], length))
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()
