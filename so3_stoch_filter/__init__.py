"""Attitude from a gyro, an accelerometer and a magnetometer, by stochastic filters on SO(3)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .batch import estimate, smooth
    from .engine.rows import Track
    from .estimator import Estimate, Estimator
    from .settings import Settings

__version__ = "0.3.0"
__all__ = ["Estimate", "Estimator", "Settings", "Track", "estimate", "smooth"]

_HOMES = {
    "Estimate": "estimator",
    "Estimator": "estimator",
    "Settings": "settings",
    "Track": "engine.rows",
    "estimate": "batch",
    "smooth": "batch",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the executables can limit numpy's threads before it starts them.
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return __all__
