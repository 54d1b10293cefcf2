"""Lets compiled code read and write a `core.record.Record`. Importing this needs numba.

There, a record is a pointer into one array of doubles, with its fields at fixed places. So passing
it costs nothing, to run or to compile. A field that is an array holds that array's address.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, imputils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, models, overload, register_model

from ...core import record
from ...core.record import Record
from ..rows import Array
from .packing import are_records, contents, leaves

_DOUBLE, _INTEGER = ir.DoubleType(), ir.IntType(64)


class _RecordType(types.Type):  # type: ignore[misc]
    def __init__(self, blank: Record) -> None:
        self._defaults = contents(blank)
        shapes = [each.shape for each in self._defaults.values() if isinstance(each, np.ndarray)]
        super().__init__(f"{type(blank).__name__}{shapes}")

    @cached_property
    def layout(self) -> dict[str, tuple[int, Any]]:
        """Each field's place, and its default, which shows its type."""
        place, layout = 0, {}
        for name, default in self._defaults.items():
            layout[name] = (place, default)
            place += len(list(leaves(default)))
        return layout

    @property
    def size(self) -> int:
        return len(list(leaves(tuple(self._defaults.values()))))


def _type_of(default: Any) -> Any:
    if are_records(default):
        return types.UniTuple(_RecordType(default[0]), len(default))
    return _RecordType(default) if isinstance(default, Record) else numba.typeof(default)


register_model(_RecordType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLE.as_pointer()))


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _RecordType

    def generic_resolve(self, owner: _RecordType, name: str) -> Any:
        layout = owner.layout
        return _type_of(layout[name][1]) if name in layout else None


def _places(builder: Any, start: Any, first: int) -> Iterator[Any]:
    while True:
        yield builder.gep(start, [_INTEGER(first)])
        first += 1


def _skip(places: Iterator[Any], blank: Record) -> Any:
    """Returns where the record begins."""
    first, *_ = islice(places, _RecordType(blank).size)
    return first


def _load(context: Any, builder: Any, default: Any, places: Iterator[Any]) -> Any:
    if isinstance(default, tuple):
        items = [_load(context, builder, item, places) for item in default]
        return context.make_tuple(builder, _type_of(default), items)
    if isinstance(default, Record):
        return _skip(places, default)
    double = builder.load(next(places))
    if not isinstance(default, np.ndarray):
        return context.cast(builder, double, types.float64, _type_of(default))
    array = context.make_array(_type_of(default))(context, builder)
    data = builder.inttoptr(builder.fptosi(double, _INTEGER), _DOUBLE.as_pointer())
    shape, strides = ([_INTEGER(each) for each in sizes] for sizes in (default.shape, default.strides))
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=8, meminfo=None)
    return array._getvalue()


def _store(context: Any, builder: Any, kind: Any, value: Any, places: Iterator[Any]) -> None:
    if isinstance(kind, types.BaseTuple):
        for item_kind, item in zip(kind, cgutils.unpack_tuple(builder, value), strict=True):
            _store(context, builder, item_kind, item, places)
    else:
        builder.store(context.cast(builder, value, kind, types.float64), next(places))


def _get_field(context: Any, builder: Any, owner: _RecordType, start: Any, name: str) -> Any:
    place, default = owner.layout[name]
    return _load(context, builder, default, _places(builder, start, place))


def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    place, default = signature.args[0].layout[name]
    if isinstance(default, Record | np.ndarray):
        raise TypeError(f"{name} can only be changed in place")
    _store(context, builder, signature.args[1], arguments[1], _places(builder, arguments[0], place))


imputils.lower_getattr_generic(_RecordType)(_get_field)
imputils.lower_setattr_generic(_RecordType)(_set_field)


def _write_defaults(context: Any, builder: Any, kind: _RecordType, start: Any) -> None:
    for place, default in kind.layout.values():
        places = _places(builder, start, place)
        if isinstance(default, Record) or are_records(default):
            for each in default if are_records(default) else (default,):
                _write_defaults(context, builder, _RecordType(each), _skip(places, each))
        elif isinstance(default, np.ndarray):
            data = builder.inttoptr(builder.fptosi(builder.load(next(places)), _INTEGER), _DOUBLE.as_pointer())
            cgutils.memset(builder, data, _INTEGER(default.nbytes), 0)
        else:
            for _, number in leaves(default):
                builder.store(_DOUBLE(float(number)), next(places))


def _reset(_: Any, target: _RecordType) -> Any:
    return types.void(target), lambda context, builder, _, given: _write_defaults(context, builder, target, *given)


def _assign(_: Any, target: _RecordType, source: _RecordType) -> Any:
    def generate(_: Any, builder: Any, signature: Any, arguments: Any) -> None:
        cgutils.raw_memcpy(builder, *arguments, _INTEGER(target.size), 8)

    return types.void(target, source), generate


def teach_functions(options: dict[str, Any]) -> None:
    """Those of `core.record`."""
    reset, assign = intrinsic(_reset), intrinsic(_assign)
    overload(record.reset, jit_options=options, strict=False)(lambda *_: lambda target: reset(target))
    overload(record.assign, jit_options=options, strict=False)(lambda *_: lambda target, source: assign(target, source))


def viewer(like: Record) -> Any:
    """A function for compiled code that takes the array of `packing` for a record like this one."""

    def view(_: Any, doubles: Array) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return context.make_array(signature.args[0])(context, builder, arguments[0]).data

        return _RecordType(like)(doubles), generate

    return intrinsic(view)
