"""Builds a named tuple in half the time that its constructor takes, for code that runs for every sample."""

from collections.abc import Callable
from typing import Any, TypeVar

_Named = TypeVar("_Named")

named: Callable[[type[_Named], tuple[Any, ...]], _Named] = tuple.__new__  # type: ignore[assignment]
"""`named(Kind, (a, b))` is `Kind(a, b)`, with every field given."""
