"""Swaps and signs of a sensor's axes, as text: `y,x,-z` takes the new x from y, y from x, and z from minus z."""

import re

import numpy as np

from .rotations import Array

UNCHANGED = "x,y,z"

_NAMES = "xyz"
_AXIS = r"([+-]?[xyz])"
_THREE_AXES = re.compile(",?".join([_AXIS] * 3))


def canonical(text: str) -> str:
    """Without spaces, capitals and plus signs. Raises ValueError unless each axis comes once."""
    found = _THREE_AXES.fullmatch("".join(text.lower().replace("−", "-").split()).strip("[]()"))
    if not found or {axis[-1] for axis in found.groups()} != set(_NAMES):
        raise ValueError(f"must name each of x, y and z once, with any signs, such as 'y,x,-z', not {text!r}")
    return ",".join(axis.removeprefix("+") for axis in found.groups())


def to_matrix(text: str) -> Array:
    """It may be a mirror: drivers do get a single sign wrong."""
    matrix = np.zeros((3, 3))
    for row, axis in enumerate(canonical(text).split(",")):
        matrix[row, _NAMES.index(axis[-1])] = -1.0 if axis.startswith("-") else 1.0
    return matrix


def from_matrix(matrix: Array) -> str:
    """The inverse of `to_matrix`."""
    columns = np.abs(matrix).argmax(axis=1)
    return ",".join("-" * bool(matrix[row, at] < 0.0) + _NAMES[at] for row, at in enumerate(columns))
