"""The loops that stand in for `core.conditioner.kalman.linalg` in compiled code. Importing this needs numba."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ...core.conditioner.inertial import states
from ...core.conditioner.kalman import linalg
from ...core.conditioner.kalman.linalg import Array

_WIDE = states.SIZE  # the length of the rows that most of the time goes into
_LANES = 4  # doubles in a vector register of AVX
_INDEX = ir.IntType(32)


def _wide_sum(_: Any, target: Any, vector: Any, inner: Any, outer: Any) -> Any:
    """`target += (vector * inner) * outer` on contiguous rows of `_WIDE`, in vector instructions.

    LLVM leaves the plain loop scalar, since it cannot tell that the rows do not overlap.
    """
    if not target.layout == vector.layout == "C":
        return None
    lanes = ir.VectorType(ir.DoubleType(), _WIDE)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        into, source = _data(context, builder, signature, arguments, lanes)
        term = builder.load(source, align=8)
        for factor in arguments[2:]:
            first = builder.insert_element(lanes(None), factor, _INDEX(0))
            everywhere = builder.shuffle_vector(first, first, ir.VectorType(_INDEX, _WIDE)(None))
            term = builder.fmul(term, everywhere, flags=["contract"])
        builder.store(builder.fadd(builder.load(into, align=8), term, flags=["contract"]), into, align=8)

    return types.void(target, vector, types.float64, types.float64), generate


def _wide_inner(_: Any, a: Any, b: Any) -> Any:
    """The inner product of two contiguous rows of `_WIDE`, summed in any order.

    It is spelt out, since LLVM 11 lacks `llvm.vector.reduce.fadd`, and compiles a call of it that crashes.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = _data(context, builder, signature, arguments, ir.DoubleType())

        def product_at(first: int, kind: Any) -> Any:
            places = (builder.bitcast(builder.gep(row, [_INDEX(first)]), kind.as_pointer()) for row in rows)
            return builder.fmul(*(builder.load(place, align=8) for place in places), flags=["contract"])

        def total(terms: list[Any]) -> Any:
            """In pairs, so that few additions wait for another."""
            half = len(terms) // 2
            return builder.fadd(total(terms[:half]), total(terms[half:]), flags=["contract"]) if half else terms[0]

        whole = _WIDE - _WIDE % _LANES
        numbers = [product_at(first, ir.DoubleType()) for first in range(whole, _WIDE)]
        if whole:
            lanes = ir.VectorType(ir.DoubleType(), _LANES)
            vector = total([product_at(first, lanes) for first in range(0, whole, _LANES)])
            numbers += [builder.extract_element(vector, _INDEX(lane)) for lane in range(_LANES)]
        return total(numbers)

    return (types.float64(a, b), generate) if a.layout == b.layout == "C" else None


def _data(context: Any, builder: Any, signature: Any, arguments: Any, pointee: Any) -> list[Any]:
    """Where the first two arguments, which are arrays, begin."""
    return [
        builder.bitcast(context.make_array(kind)(context, builder, array).data, pointee.as_pointer())
        for kind, array in zip(signature.args[:2], arguments[:2], strict=True)
    ]


_add_wide, _inner_wide = intrinsic(_wide_sum), intrinsic(_wide_inner)


def fill(array: Array, value: float) -> None:
    array[:] = value


def copy(target: Array, source: Array) -> None:
    into, values = target.flat, source.flat
    for i in range(source.size):
        into[i] = values[i]


def clamp(array: Array, first: int, count: int, limit: float) -> None:
    for index in range(first, first + count):
        array[index] = min(max(array[index], -limit), limit)


def inner(a: Array, b: Array) -> float:
    if len(a) == _WIDE:
        return float(_inner_wide(a, b))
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


def add_products(matrix: Array, sparse: Array, vector: Array, factor: float) -> None:
    for i in range(len(sparse)):
        if sparse[i] != 0.0:
            linalg.add_multiple(matrix[i], vector, sparse[i] * factor)
        if vector[i] != 0.0:
            linalg.add_multiple(matrix[i], sparse, vector[i] * factor)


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


LOOPS = (fill, copy, clamp, inner, product, add_multiple, add_square, add_products, scale_states, transform)
