"""The work of `so3_filter check`: what is wrong with a sensor, and the parameters that mend it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._faults import calibrated_field, faults, fit_axes, typical_size
from .._files import InputError
from .._health import count_problems
from ..core.admit import GRAVITY
from ..core.stream import IMPLAUSIBLE
from ..settings import Settings
from .iron_fit import collect, fit_iron, spread
from .source import Progress, Source, filtered
from .statistics import Clipping, Stillness, Timing
from .survey import Survey

_PASSES = 4  # wrong units hide wrong axes, so each mend is followed by another look
_MAX_JITTER = 0.25  # of the period
_MIN_IRON = 0.03  # of the field
_STEADY_FIELD = 0.05  # the spread of its strength


class Finding(NamedTuple):
    subject: str
    text: str
    bad: bool = False


class _Pass:
    """One run through the recording, with everything measured on the way."""

    def __init__(self, source: Source, settings: Settings, progress: Progress) -> None:
        self.settings, self.survey, self.timing, self.still = settings, Survey(), Timing(), Stillness()
        self.clipping = {"gyro": Clipping(2.1), "accelerometer": Clipping(1.5 * GRAVITY)}
        with source.open() as recording:
            for piece in filtered(recording, replace(settings, conditioning=True, stateless=False), progress):
                gyro, accel = piece.chunk.rows.gyro * settings.gyro_scale, piece.chunk.rows.accel * settings.accel_scale
                self.survey.add(piece, settings.max_gap)
                self.timing.add(piece)
                self.still.add(gyro, accel, piece.track.at_rest & (piece.verdicts < IMPLAUSIBLE))
                self.clipping["gyro"].add(gyro)
                self.clipping["accelerometer"].add(accel)
            self.description, self.notes, self.learnt = recording.describe(), recording.notes(), piece.learnt


def check(source: Source, settings: Settings, progress: Progress) -> tuple[list[Finding], Settings]:
    """The findings, and the settings with every mend in them."""
    mended: dict[str, Finding] = {}
    for _ in range(_PASSES):
        seen = _Pass(source, settings, progress)
        found = faults(seen.survey.snapshots, settings)
        for key, _level, text in (fault.problem for fault in found):
            mended.setdefault(
                key, Finding({"field_axes": "axes", "no_gravity": "gravity"}.get(key, "units"), text, True)
            )
        if not (mends := {name: value for fault in found for name, value in fault.mend.items()}):
            break
        settings = replace(settings, **mends)

    findings = [Finding("input", seen.description), *(Finding("input", note, True) for note in seen.notes)]
    findings += [*_timing(seen), *mended.values(), *_inertial(seen, mended)]
    if not seen.timing.new_fields:
        return [*findings, Finding("magnetometer", "none, so yaw will drift")], replace(settings, use_mag=False)
    if "field_axes" not in mended:
        agree = fit_axes(seen.survey.snapshots, settings)
        verdict = (
            "the magnetometer's axes turn with the gyro's"
            if agree
            else "not judged: turn the sensor about all its axes, in a steady field"
        )
        findings.append(Finding("axes", verdict))
    finding, settings = _iron(source, seen, progress)
    return [*findings, finding], settings


def _timing(seen: _Pass) -> Iterator[Finding]:
    timing, survey = seen.timing, seen.survey
    if math.isnan(timing.period):
        yield Finding("rate", "unknown, because the stamps never advance: set constant_dt", True)
    else:
        field = (
            f", magnetometer {timing.new_fields / survey.duration:.1f} Hz"
            if timing.new_fields and survey.duration
            else ""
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
        gaps = (
            f"{timing.lost} steps skip a sample or more; the longest is {timing.longest:.3g} s"
            if timing.lost
            else "none"
        )
        yield Finding("gaps", gaps, bool(timing.lost))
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

    learnt, still = seen.learnt, seen.still
    if still.count:
        (gyro, accel), bias, how = still.deviations, still.bias, "at rest"
    else:
        gyro, accel = np.sqrt([learnt.gyro.sample_variance, learnt.accel.sample_variance])
        bias, how = np.array(learnt.corrections.gyro_bias), "in motion; a few seconds of rest would tell better"
    yield Finding("noise", f"gyro {gyro:.2g} rad/s and accelerometer {accel:.2g} m/s² a sample ({how})")
    yield Finding("gyro bias", f"{', '.join(f'{value:.3f}' for value in np.degrees(bias))} °/s ({how})")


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
    if share < _MIN_IRON and spread(before) < spread(after) + _MIN_IRON / 3:
        return Finding("hard iron", text), settings
    return Finding("hard iron", f"{text}, and is in the parameters below", True), replace(
        settings, **fit.parameters(settings)
    )
