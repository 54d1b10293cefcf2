"""The loops that stand in for `core.conditioner.linalg` in compiled code. Importing this needs numba."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ..core.conditioner import inertial, linalg
from ..core.conditioner.linalg import Array

_WIDE = inertial.SIZE  # the length of the rows that most of the time goes into


def _wide_sum(_: Any, target: Any, vector: Any, inner: Any, outer: Any) -> Any:
    """`target += (vector * inner) * outer` on contiguous rows of `_WIDE`, in vector instructions.

    LLVM leaves the plain loop scalar, since it cannot tell that the rows do not overlap.
    """
    if not target.layout == vector.layout == "C":
        return None
    lanes = ir.VectorType(ir.DoubleType(), _WIDE)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        into, source = (
            builder.bitcast(context.make_array(kind)(context, builder, array).data, lanes.as_pointer())
            for kind, array in zip(signature.args[:2], arguments[:2], strict=True)
        )
        term = builder.load(source, align=8)
        for factor in arguments[2:]:
            first = builder.insert_element(lanes(None), factor, ir.IntType(32)(0))
            everywhere = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), _WIDE)(None))
            term = builder.fmul(term, everywhere, flags=["contract"])
        builder.store(builder.fadd(builder.load(into, align=8), term, flags=["contract"]), into, align=8)

    return types.void(target, vector, types.float64, types.float64), generate


_add_wide = intrinsic(_wide_sum)


def fill(array: Array, value: float) -> None:
    array[:] = value


def clamp(array: Array, first: int, count: int, limit: float) -> None:
    for index in range(first, first + count):
        array[index] = min(max(array[index], -limit), limit)


def inner(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        if a[i] != 0.0:  # it is mostly zeros, and each addition would wait for the last
            total += a[i] * b[i]
    return total


def product(vector: Array, matrix: Array, out: Array) -> None:
    linalg.fill(out, 0.0)
    for i in range(len(vector)):
        if vector[i] != 0.0:
            linalg.add_multiple(out, matrix[i], vector[i])


def add_multiple(target: Array, vector: Array, factor: float) -> None:
    if len(target) == _WIDE:
        _add_wide(target, vector, 1.0, factor)
    else:
        for i in range(len(target)):
            target[i] += vector[i] * factor


def add_square(matrix: Array, vector: Array, factor: float) -> None:
    for i in range(len(vector)):
        left = vector[i]
        if left == 0.0:
            continue
        if len(vector) == _WIDE:
            _add_wide(matrix[i], vector, left, factor)
        else:
            for j in range(len(vector)):
                matrix[i, j] += (left * vector[j]) * factor


def scale_states(matrix: Array, first: int, count: int, factor: float) -> None:
    for index in range(first, first + count):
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
            matrix[i, j] = matrix[j, i] = scratch[i, j] + linalg.inner(change[j], scratch[i])
        for j in range(rows, size):
            matrix[i, j] = matrix[j, i] = scratch[i, j]


LOOPS = (fill, clamp, inner, product, add_multiple, add_square, scale_states, transform)
