"""Compiles `_loop.run`, and all of core with it. Importing this needs numba."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.extending import overload, register_jitable

from . import _loop
from .core.conditioner import linalg, motion
from .core.conditioner.linalg import Array

# Nothing in core allocates, so reference counting is off: it would cost more than the filter.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_OPTIONS["fastmath"] = {"contract"}  # fused multiply-adds only, which round no worse
# Large, or called often. All else must be inlined, or numba clears a slot for its result on every sample.
_NOT_INLINED = {"review", "review_field", "predict", "watch", "compare", "absorb", "absorb_partly", "forget", "quest"}
_USUAL = motion.SIZE  # loops this short are vectorised only if their length is a constant


def fill(array: Array, value: float) -> None:
    array[:] = value


def inner(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


def product(vector: Array, matrix: Array, out: Array) -> None:
    linalg.fill(out, 0.0)
    for i in range(len(vector)):
        if vector[i] != 0.0:
            linalg.add_multiple(out, matrix[i], vector[i])


def add_multiple(target: Array, vector: Array, factor: float) -> None:
    if len(target) == _USUAL:
        for i in range(_USUAL):
            target[i] += vector[i] * factor
    else:
        for i in range(len(target)):
            target[i] += vector[i] * factor


def add_square(matrix: Array, vector: Array, factor: float) -> None:
    for i in range(len(vector)):
        left = vector[i]
        if left == 0.0:
            continue
        if len(vector) == _USUAL:
            for j in range(_USUAL):
                matrix[i, j] += (left * vector[j]) * factor
        else:
            for j in range(len(vector)):
                matrix[i, j] += (left * vector[j]) * factor


def scale_cross(matrix: Array, index: int, factor: float) -> None:
    for i in range(len(matrix)):
        matrix[index, i] *= factor
        matrix[i, index] *= factor


def transform(matrix: Array, change: Array, scratch: Array) -> None:
    rows, size = change.shape
    for i in range(rows):
        linalg.product(change[i], matrix, scratch[i])
        linalg.add_multiple(scratch[i], matrix[i], 1.0)
    for i in range(rows):
        for j in range(i + 1):
            matrix[i, j] = matrix[j, i] = scratch[i, j] + linalg.inner(scratch[i], change[j])
        for j in range(rows, size):
            matrix[i, j] = matrix[j, i] = scratch[i, j]


def _substitute(loop: Callable[..., Any]) -> None:
    overload(
        getattr(linalg, loop.__name__),
        jit_options={**_OPTIONS, "forceinline": True},
        strict=False,
    )(lambda *_: loop)


def _compile() -> Callable[..., Any]:
    for loop in (fill, inner, product, add_multiple, add_square, scale_cross, transform):
        _substitute(loop)
    core = [module for name, module in sorted(sys.modules.items()) if name.startswith(f"{__package__}.core.")]
    for module in (*core, _loop):
        for name, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__ and module is not linalg and function is not _loop.run:
                register_jitable(forceinline=name not in _NOT_INLINED, **_OPTIONS)(function)

    # numba's cache watches only the outermost function's file, so its name carries all the source.
    package = Path(__file__).parent
    sources = [*sorted((package / "core").rglob("*.py")), package / "_loop.py", Path(__file__)]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    run = FunctionType(_loop.run.__code__, vars(_loop))
    run.__qualname__ = f"run_{digest}"
    compiled: Callable[..., Any] = numba.njit(nogil=True, error_model="numpy", _nrt=False, fastmath={"contract"})(run)
    with suppress(RuntimeError):  # where no folder is writable, every process compiles for itself
        compiled.enable_caching()  # type: ignore[attr-defined]
    return compiled


run = _compile()
