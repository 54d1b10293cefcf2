"""Writes whole columns of numbers as text at once: one by one, that takes a quarter of `run`'s time."""

import numpy as np
from numpy.typing import NDArray

from ...geometry.rotations import Array

_SMALLEST = 1e-98  # the exponent has two digits


def scientific(values: Array, digits: int) -> NDArray[np.uint8]:
    """For each row of finite values under 1e99, the characters of ",+1.234e-05" for each value."""
    size = np.where(np.abs(values) < _SMALLEST, 0.0, np.abs(values))
    exponent = np.floor(np.log10(np.where(size > 0.0, size, 1.0))).astype(np.int64)
    mantissa = np.rint(size * 10.0 ** (digits - 1 - exponent)).astype(np.int64)
    carried = mantissa >= 10**digits
    mantissa, exponent = np.where(carried, mantissa // 10, mantissa), exponent + carried

    text = np.empty((digits + 7, *values.shape), dtype=np.uint8)
    for place in (*range(digits + 2, 3, -1), 2):
        higher = mantissa // 10
        text[place], mantissa = mantissa - 10 * higher + ord("0"), higher
    text[0], text[3], text[-4] = ord(","), ord("."), ord("e")
    text[1], text[-3] = (np.where(each < 0, ord("-"), ord("+")) for each in (values, exponent))
    text[-2], text[-1] = (each + ord("0") for each in np.divmod(np.abs(exponent), 10))
    return text.transpose(1, 2, 0).reshape(len(values), -1)
