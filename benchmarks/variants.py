"""Runs our filter with parts of it changed that no parameter reaches."""

from so3_stoch_filter import Settings, Track
from so3_stoch_filter.engine.row_engine import RowEngine
from so3_stoch_filter.engine.rows import checked_rows

from .trials import Trial


def ours(
    trial: Trial, settings: Settings | None = None, constants: dict[str, float] | None = None, unfiltered: bool = False
) -> Track:
    """`constants` replace those of the conditioner's `Model`. `unfiltered` gives R_y in place of R̂."""
    engine = RowEngine(settings or Settings())
    engine.tuning.unfiltered = unfiltered
    for name, value in (constants or {}).items():
        setattr(engine.block_filter.model, name, float(value))
    return engine.advance(checked_rows(trial.t, trial.gyro, trial.accel, trial.mag))[0]
