"""Every fault that a stretch of readings can show. The node, `run` and `check` share this."""

from ..settings import Settings
from .agreement import Agreement, agreement
from .problems import Fault
from .units import unit_faults
from .windows import Windows

WRONG_SCALE = ("gyro_unit", "accel_unit")  # with these, a range cannot be judged
# With these, a good field seems disturbed.
MISLEADS_FIELD = (
    *("gyro_unit", "gyro_gain", "gyro_axes", "gyro_or_field", "no_gyro"),
    *("accel_axes", "field_axes", "frozen", "field_frozen"),
)


def faults(seen: Windows, settings: Settings) -> list[Fault]:
    return together(unit_faults(seen, settings), agreement(seen, settings))


def together(units: list[Fault], turning: Agreement) -> list[Fault]:
    """A gyro in the wrong unit disagrees with everything, which is no further news."""
    if not turning.fault or any(fault.problem.key in ("gyro_unit", "no_gravity") for fault in units):
        return units
    return [*units, turning.fault]
