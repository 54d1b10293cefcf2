"""Decides whether rows run in plain Python or compiled, so that a short input never waits for numba.

The rows that a process has run plain count along with those at hand, so many short calls end up compiled too.
"""

import logging
from collections.abc import Callable
from importlib import import_module
from typing import Any

from ..core.smoother.sweep import sweep_page
from . import loop
from .compiled import versions

Loop = Callable[..., None]

# Both are counted in rows, since a slow machine is slow at either task.
WORTH_LOADING = 40_000  # plain Python takes as long for these as numba does to load a cached build
WORTH_COMPILING = 300_000  # and half as long for these as compiling does, which later processes gain from too

_log = logging.getLogger("so3_stoch_filter")


class LoopChooser:
    def __init__(self) -> None:
        self._plain_rows = 0
        self._cache_was_empty = False
        self._final: Loop | None = None

    def choose(
        self, arguments: tuple[Any, ...], rows: int, upcoming: float, is_worth_it: Callable[[], bool] = lambda: True
    ) -> Loop:
        """The loop to call with `arguments`, which hold so many `rows`. About `upcoming` more will follow.

        `is_worth_it` has the last word before the wait for the compiler.
        """
        demand = self._plain_rows + rows + upcoming
        if not (self._final or self._cache_was_empty) and demand >= WORTH_LOADING:
            self._final = _best_loop(arguments, may_compile=False)
            self._cache_was_empty = self._final is None
        if not self._final and demand >= WORTH_COMPILING and is_worth_it():
            self._final = _best_loop(arguments, may_compile=True)
        self._plain_rows += rows
        return self._final or loop.run

    def insist(self, arguments: tuple[Any, ...]) -> Loop:
        """The compiled loop, for these rows and all later ones. It raises where `choose` would fall back."""
        if self._final in (None, loop.run):
            self._final = _compiled_loop(arguments, may_compile=True)
        assert self._final
        return self._final

    def sweeper(self) -> Callable[..., int]:
        """The smoother's backward sweep: compiled, if the loop is."""
        if self._final in (None, loop.run):
            return sweep_page
        from .compiled import dispatch

        return dispatch.sweep


def _best_loop(arguments: tuple[Any, ...], may_compile: bool) -> Loop | None:
    try:
        return _compiled_loop(arguments, may_compile)
    except versions.UntriedNumba as error:
        _log.warning("%s, so the filter runs in slow plain Python", error)
        return loop.run
    except Exception as error:  # a numba that does not suit numpy or LLVM fails in many ways
        if not (isinstance(error, ModuleNotFoundError) and error.name == "numba"):
            cause = f"{type(error).__name__}: {error}".splitlines()[0]
            _log.warning("numba is installed but does not work, so the filter runs in slow plain Python (%s)", cause)
        return loop.run


def _compiled_loop(arguments: tuple[Any, ...], may_compile: bool) -> Loop | None:
    """None if the cache has no build, and none may be made."""
    numba = import_module("numba")  # first, so that its absence is told apart from that of what it needs
    versions.require_tried(numba.__version__)  # before anything touches its private parts, or its cache
    from .compiled import dispatch

    if not dispatch.load(arguments):
        if not may_compile:
            return None
        _log.warning("compiling the filter with numba, which can take a minute; the result is cached")
        dispatch.build(arguments)
    return dispatch.run


chooser = LoopChooser()  # one for the process, as the compiled code is
