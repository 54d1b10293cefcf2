"""Copies a record into the one array of doubles that stands for it in compiled code, and back.

That happens for every chunk of a recording, where walking a thousand fields would take longer than the filter. So
the two copies are written out as Python once, as `dataclasses` writes an `__init__`.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...core.record import Record, defaults
from ..rows import Array


def contents(record: Record) -> dict[str, Any]:
    return {name: getattr(record, name) for name in defaults(record)}


def are_records(value: Any) -> bool:
    return isinstance(value, tuple) and isinstance(value[0], Record)


def leaves(value: Any, path: str = "record") -> Iterator[tuple[str, Any]]:
    """The numbers and arrays in a record, or in one of its fields, each with the expression that reaches it."""
    if isinstance(value, Record):
        for name, item in contents(value).items():
            yield from leaves(item, f"{path}.{name}")
    elif isinstance(value, tuple):
        for index, item in enumerate(value):
            yield from leaves(item, f"{path}[{index}]")
    else:
        yield path, value


def packer(like: Record) -> Callable[[Any], Array]:
    """Gives a double for each leaf of such a record. An array's is its address, which has under 53 bits."""
    terms = [f"{path}.ctypes.data" if isinstance(leaf, np.ndarray) else path for path, leaf in leaves(like)]
    return _function("pack(record)", [f"return array([{', '.join(terms)}], float)"], {"array": np.array})


def unpacker(like: Record) -> Callable[[Any, Array], None]:
    """Undoes the packing, into the same record. Each number gets the type that it has in `like`."""
    places, names = itertools.count(), dict[str, Any](new=tuple.__new__)

    def rebuilt(value: Any) -> str:
        kind = type(value)
        names[kind.__name__] = kind
        if not isinstance(value, tuple):
            number = f"numbers[{next(places)}]"
            return number if kind is float else f"{kind.__name__}({number})"
        items = f"({', '.join(map(rebuilt, value))},)"
        return items if kind is tuple else f"new({kind.__name__}, {items})"

    def assignments(value: Any, path: str) -> Iterator[str]:
        if isinstance(value, Record):
            for name, item in contents(value).items():
                yield from assignments(item, f"{path}.{name}")
        elif are_records(value):
            for index, item in enumerate(value):
                yield from assignments(item, f"{path}[{index}]")
        elif isinstance(value, np.ndarray):
            next(places)
        else:
            yield f"{path} = {rebuilt(value)}"

    return _function("unpack(record, doubles)", ["numbers = doubles.tolist()", *assignments(like, "record")], names)


def _function(signature: str, lines: list[str], names: dict[str, Any]) -> Callable[..., Any]:
    exec("\n ".join([f"def {signature}:", *lines]), names)
    function: Callable[..., Any] = names[signature.partition("(")[0]]
    return function
