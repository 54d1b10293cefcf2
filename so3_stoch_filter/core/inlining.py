"""A hint for the compiler, which otherwise inlines every function of core into its callers."""

from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

NOT_INLINED: set[Callable[..., Any]] = set()


def not_inlined(function: _Function) -> _Function:
    """For one that is large, or called from many places. It changes nothing in plain Python."""
    NOT_INLINED.add(function)
    return function
