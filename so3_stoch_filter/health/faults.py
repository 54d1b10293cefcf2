"""Every fault that a stretch of readings can show. The node, `run` and `check` share this."""

from ..settings import Settings
from .agreement import Agreement, agreement
from .problems import Fault, Problem
from .units import unit_faults
from .windows import Windows

NO_FORCE = ("no_gravity", "dead")
WRONG_SCALE = ("gyro_unit", "accel_unit")  # with these, a range cannot be judged
# With these, a good field seems disturbed.
MISLEADS_FIELD = (
    *("gyro_unit", "gyro_bias", "gyro_gain", "gyro_axes", "gyro_or_field", "no_gyro"),
    *("accel_axes", "field_axes", "frozen", "field_frozen"),
)
_MISLEADS_PLATFORM = (*WRONG_SCALE, *NO_FORCE, "gyro_bias", "gyro_gain", "gyro_axes", "accel_axes", "no_gyro")
_SYMPTOMS: tuple[str, ...] = ("new_north", "heading_to_come", "tilt_reset", "bias_reset")


def faults(seen: Windows, settings: Settings) -> list[Fault]:
    return together(unit_faults(seen, settings), agreement(seen, settings))


def together(units: list[Fault], turning: Agreement) -> list[Fault]:
    """A gyro in the wrong unit, or far off zero, disagrees with everything, which is no further news."""
    if not turning.fault or any(fault.problem.key in ("gyro_unit", "gyro_bias", *NO_FORCE) for fault in units):
        return units
    return [*units, turning.fault]


def judges_platform(problems: list[Problem]) -> bool:
    """Only a sound gyro and accelerometer show how they are moved."""
    return not any(each.key in _MISLEADS_PLATFORM for each in problems)


def without_symptoms(problems: list[Problem]) -> list[Problem]:
    """A faulty sensor makes the filter correct itself, and the advice that goes with that would mislead."""
    faulty = any(each.key in MISLEADS_FIELD for each in problems)
    symptoms = _SYMPTOMS if faulty else ()
    if not judges_platform(problems):
        symptoms += ("platform",)
    return [each for each in problems if each.key not in symptoms]
