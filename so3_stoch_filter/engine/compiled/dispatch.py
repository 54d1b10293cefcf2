"""Compiles `loop.run`, and all of core with it. Importing this needs numba."""

import gc
import hashlib
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import overload, register_jitable

from ...core import inlining, record
from ...core.conditioner.kalman import linalg
from ...core.pipeline import Tuning
from ...core.smoother.passes import Pages
from ...core.smoother.sweep import Sweep, sweep_page
from ...core.tuples import named
from ...settings import Settings
from .. import loop
from ..rows import Array, Rows, Track
from ..tuning import tune
from . import records, stages
from .linalg import LOOPS
from .packing import packer, unpacker

# Nothing in core allocates, so reference counting is off: it would cost more than the filter.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_OPTIONS["fastmath"] = {"contract"}  # fused multiply-adds only, which round no worse
_OPTIONS["pipeline_class"] = stages.INLINED
_GARBAGE = 100_000  # objects between collections while compiling, where they would take a tenth of the time
_RECORDS = _MEMORY, _TUNING, _SWEEP = loop.Memory(), tune(Settings()), Sweep()
_as_memory, _as_tuning, _as_sweep = map(records.viewer, _RECORDS)
_pack_memory, _pack_tuning, _pack_sweep = map(packer, _RECORDS)
_unpack_memory, _unpack_sweep = unpacker(_MEMORY), unpacker(_SWEEP)


def _run(memory: Array, rows: Rows, tuning: Array, pages: Pages, track: Track, verdicts: Any) -> None:
    loop.run(_as_memory(memory), rows, _as_tuning(tuning), pages, track, verdicts)


def _sweep(doubles: Array, page: Array, summaries: Array) -> int:
    return sweep_page(_as_sweep(doubles), page, summaries)


def _substitute(stand_in: Callable[..., Any]) -> None:
    overload(
        getattr(linalg, stand_in.__name__),
        jit_options=_OPTIONS,
        strict=False,
    )(lambda *_: stand_in)


def _register() -> None:
    if numba.config.DISABLE_JIT:
        raise RuntimeError("NUMBA_DISABLE_JIT is set")
    for stand_in in LOOPS:
        _substitute(stand_in)
    overload(named, jit_options=_OPTIONS, strict=False)(lambda *_: lambda kind, values: kind(*values))
    records.teach_functions(_OPTIONS)
    core = [module for name, module in sorted(sys.modules.items()) if name.startswith("so3_stoch_filter.core.")]
    for module in (*core, loop):
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__ and module not in (inlining, linalg, record):
                called = {"pipeline_class": stages.CALLED} if function in inlining.NOT_INLINED else {}
                register_jitable(**_OPTIONS | called)(function)


def _outermost(function: Any) -> Any:
    # numba's cache watches only the outermost function's file, so its name carries all the source.
    here = Path(__file__).parent
    sources = [
        *sorted((here.parents[1] / "core").rglob("*.py")),
        *(here.parent / name for name in ("loop.py", "rows.py")),
        *sorted(here.glob("*.py")),
    ]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    run = FunctionType(function.__code__, globals())
    run.__qualname__ = f"{function.__name__}_{digest}"
    outermost = {"nogil": True, "no_cpython_wrapper": False, "pipeline_class": stages.OUTERMOST}
    compiled = numba.njit(**_OPTIONS | outermost)(run)
    with suppress(RuntimeError):  # where no folder is writable, every process compiles for itself
        compiled.enable_caching()
    return compiled


_register()
dispatcher, _sweeper = _outermost(_run), _outermost(_sweep)


def run(memory: loop.Memory, rows: Rows, tuning: Tuning, pages: Pages, track: Track, verdicts: Any) -> None:
    """`loop.run`, compiled."""
    doubles = _pack_memory(memory)
    dispatcher(doubles, rows, _pack_tuning(tuning), pages, track, verdicts)
    _unpack_memory(memory, doubles)


def sweep(state: Sweep, page: Array, summaries: Array) -> int:
    """`sweep_page`, compiled. That takes a few seconds, once."""
    doubles = _pack_sweep(state)
    begin: int = _sweeper(doubles, page, summaries)
    _unpack_sweep(state, doubles)
    return begin


class _NotCached(Exception):
    pass


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    """numba starts this event only after it has searched its cache in vain."""

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is dispatcher:
            raise _NotCached

    def on_end(self, _: Any) -> None:
        pass


def load(arguments: tuple[Any, ...]) -> bool:
    """Make `run` ready for such arguments from the cache alone. False if it is not there."""
    with suppress(_NotCached), event.install_listener("numba:compile", _RefuseToCompile()):
        build(arguments)
        return True
    return False


def build(arguments: tuple[Any, ...]) -> None:
    """Make `run` ready for such arguments, compiling it if need be."""
    packed = [np.empty(0) if isinstance(each, record.Record) else each for each in arguments]
    thresholds = gc.get_threshold()
    gc.set_threshold(_GARBAGE)
    try:
        dispatcher.compile(tuple(map(numba.typeof, packed)))
    finally:
        gc.set_threshold(*thresholds)
