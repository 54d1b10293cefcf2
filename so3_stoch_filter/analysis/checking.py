"""The work of `so3_filter check`: what is wrong with a sensor, and the parameters that mend it."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.admit import GRAVITY
from ..core.stream import IMPLAUSIBLE
from ..errors import InputError
from ..health.faults import AxesFit, Fault, calibrated_field, faults, fit_axes, typical_size
from ..health.monitor import count_problems
from ..recordings.source import Progress, Source, filtered
from ..settings import Settings
from .gyro_fit import GyroFit
from .iron_fit import collect, fit_iron, helps, spread
from .statistics import Clipping, Fields, Stillness, Timing
from .survey import Survey

_PASSES = 5  # wrong units hide wrong axes, so each mend is followed by another look
_MAX_JITTER = 0.25  # of the period
_MIN_IRON = 0.03  # of the field
_STEADY_FIELD = 0.05  # the spread of its strength
_FIELD_PAUSE = 2.0  # s
_LARGE_BIAS = 0.15  # rad/s
_SUBJECTS = {"field_axes": "axes", "gyro_axes": "axes", "no_gravity": "gravity"}  # of faults; the others are of units


class Finding(NamedTuple):
    subject: str
    text: str
    bad: bool = False


class _Pass:
    """One run through the recording, with everything measured on the way."""

    def __init__(self, source: Source, settings: Settings, progress: Progress) -> None:
        self.settings, self.survey, self.timing, self.still = settings, Survey(), Timing(), Stillness()
        self.fields, self.gyro_fit = Fields(), GyroFit()
        self.clipping = {"gyro": Clipping(2.1), "accelerometer": Clipping(1.5 * GRAVITY)}
        with source.open() as recording:
            for piece in filtered(recording, replace(settings, conditioning=True, stateless=False), progress):
                gyro, accel = piece.chunk.rows.gyro * settings.gyro_scale, piece.chunk.rows.accel * settings.accel_scale
                self.survey.add(piece, settings.max_gap)
                self.timing.add(piece)
                self.fields.add(piece.chunk.rows.mag, gyro)
                self.gyro_fit.add(piece.chunk.rows)
                self.still.add(piece.chunk.rows.t, gyro, accel, piece.track.at_rest & (piece.verdicts < IMPLAUSIBLE))
                self.clipping["gyro"].add(gyro)
                self.clipping["accelerometer"].add(accel)
            self.description, self.notes, self.status = recording.describe(), recording.notes(), piece.status
            self.notes += recording.scaled_twice(settings)

    def faults(self, known: Collection[str]) -> list[Fault]:
        """Those that are not yet `known`. A gyro that gravity contradicts says nothing of the magnetometer's axes."""
        found = [each for each in faults(self.survey.snapshots, self.settings) if each.problem.key not in known]
        if all(each.problem.key != "gyro_unit" for each in found) and (gyro := self.gyro_fit.fault(self.settings)):
            return [each for each in (*found, gyro) if each.problem.key not in ("field_axes", *known)]
        return found


def check(source: Source, settings: Settings, progress: Progress) -> tuple[list[Finding], Settings]:
    """The findings, and the settings with every mend in them."""
    mended: dict[str, Finding] = {}
    for _ in range(_PASSES):
        seen = _Pass(source, settings, progress)
        found = seen.faults(mended)
        for key, _level, text in (fault.problem for fault in found):
            mended[key] = Finding(_SUBJECTS.get(key, "units"), text, True)
        if not (mends := {name: value for fault in found for name, value in fault.mend.items()}):
            break
        settings = replace(settings, **mends)

    if "gyro_gain" in mended:
        mended.pop("gyro_unit", None)  # it was not degrees after all
    findings = [Finding("input", seen.description), *(Finding("input", note, True) for note in seen.notes)]
    findings += [*_timing(seen), *mended.values(), *_inertial(seen, mended)]
    if field_fault := _field(seen):
        findings.append(field_fault)
    if field_fault and seen.fields.new <= 1:  # it never gave anything to go by
        return findings, replace(settings, use_mag=False)
    if not mended.keys() & {"field_axes", "gyro_axes"}:
        findings.append(Finding("axes", _axes_verdict(fit_axes(seen.survey.snapshots, settings))))
    finding, settings = _iron(source, seen, progress)
    if not finding.bad:  # or the calibration would change the share
        findings += [Finding("disturbance", text, True) for text in seen.survey.distrust()]
    return [*findings, finding], settings


def _field(seen: _Pass) -> Finding | None:
    fields = seen.fields
    silent, frozen = (spells.longest * seen.timing.period for spells in (fields.silent, fields.frozen))
    if not fields.new and not fields.zeros:
        return Finding("magnetometer", "none, so yaw will drift")
    if not fields.new:
        return Finding("magnetometer", "every reading is zero: check its driver", True)
    if silent > _FIELD_PAUSE:
        return Finding("magnetometer", f"it gives no reading for {silent:.1f} s: check its driver", True)
    if frozen > _FIELD_PAUSE:
        return Finding("magnetometer", f"it is frozen through {frozen:.1f} s of turning: check its driver", True)
    return None


def _axes_verdict(fit: AxesFit | None) -> str:
    if not fit or fit.mounting is not None:
        return "not judged: turn the sensor about all its axes, in a steady field"
    doubt = ", but it turned about one axis only: tilt it too, to rule out a quarter turn about that one"
    return "the magnetometer's axes turn with the gyro's" + ("" if fit.certain else doubt)


def _timing(seen: _Pass) -> Iterator[Finding]:
    timing, survey = seen.timing, seen.survey
    if math.isnan(timing.period):
        yield Finding("rate", "unknown, because the stamps never advance: set constant_dt", True)
    else:
        field = (
            f", magnetometer {seen.fields.new / survey.duration:.1f} Hz" if seen.fields.new and survey.duration else ""
        )
        yield Finding(
            "rate", f"IMU {1 / timing.period:.1f} Hz{field}; {survey.verdicts.sum()} samples in {survey.duration:.1f} s"
        )
        uneven = timing.jitter > _MAX_JITTER * timing.period
        advice = ": if the sensor itself is regular and loses nothing, set constant_dt" if uneven else ""
        yield Finding(
            "jitter",
            f"{1e3 * timing.jitter:.3f} ms ({100 * timing.jitter / timing.period:.1f}% of a step){advice}",
            uneven,
        )
        gaps = f"{timing.lost} steps skip a sample or more; the longest is {timing.longest:.3g} s"
        yield Finding("gaps", f"{gaps}: check the link and the driver" if timing.lost else "none", bool(timing.lost))
    problems = list(count_problems(survey.verdicts.tolist()))
    yield from (Finding("samples", problem.text, True) for problem in problems)
    if not problems:
        yield Finding("samples", "all are finite, and their stamps are in order")


def _inertial(seen: _Pass, mended: dict[str, Finding]) -> Iterator[Finding]:
    if "no_gravity" not in mended:
        size = typical_size(seen.survey.snapshots.accel) * seen.settings.accel_scale
        odd = abs(size / GRAVITY - 1.0) > 0.25
        yield Finding(
            "gravity", f"{size:.2f} m/s²" + (", which is no known unit's: set accel_scale" if odd else ""), odd
        )
    clipped = {sensor: found for sensor, clipping in seen.clipping.items() if (found := clipping.found())}
    for sensor, (axes, limit, count) in clipped.items():
        size_text = f"{math.degrees(limit):.0f}°/s" if sensor == "gyro" else f"{limit / GRAVITY:.1f} g"
        yield Finding(
            "clipping", f"the {sensor} clips at {size_text} on {axes}, in {count} samples: widen its range", True
        )
    if not clipped:
        yield Finding("clipping", "none")

    status, still = seen.status, seen.still
    if not status.age:  # no sample was usable
        return
    bias = np.array(status.gyro_bias)
    if still.count:
        (gyro, accel), how = still.deviations, "at rest"
    else:
        gyro, accel = np.sqrt([status.gyro_variance, status.accel_variance])
        how = "in motion; a few seconds of rest would tell better"
    yield Finding("noise", f"gyro {gyro:.2g} rad/s and accelerometer {accel:.2g} m/s² a sample ({how})")
    large = bool(np.abs(bias).max() > _LARGE_BIAS)
    advice = "; that is large, so check that the unit is rad/s" if large else ""
    yield Finding("gyro bias", f"{', '.join(f'{value:.3f}' for value in np.degrees(bias))} °/s ({how}){advice}", large)


def _iron(source: Source, seen: _Pass, progress: Progress) -> tuple[Finding, Settings]:
    settings = seen.settings
    readings, _ = collect(source, settings, progress)
    before = calibrated_field(readings.mag, settings)
    try:
        fit = fit_iron(readings, settings)
    except InputError as refusal:
        varies = len(before) > 1 and spread(before) > _STEADY_FIELD
        lead = (
            f"the field's strength varies by {100 * spread(before):.0f}%, from iron or a disturbance; "
            if varies
            else ""
        )
        return Finding("hard iron", f"{lead}not fitted: {refusal}", varies), settings
    after = fit.apply(readings.mag)
    known = (settings.mag_bias_x, settings.mag_bias_y, settings.mag_bias_z)
    share = np.linalg.norm(fit.offset - known) / np.linalg.norm(after, axis=1).mean()
    change = f"{100 * spread(before):.1f}% to {100 * spread(after):.1f}%"
    text = f"{100 * share:.0f}% of the field; a calibration takes the spread of its strength from {change}"
    if not helps(before, after) or (share < _MIN_IRON and spread(before) < spread(after) + _MIN_IRON / 3):
        return Finding("hard iron", text), settings
    return Finding("hard iron", f"{text}, and is in the parameters below", True), replace(
        settings, **fit.parameters(settings)
    )
