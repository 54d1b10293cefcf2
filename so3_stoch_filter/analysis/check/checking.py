"""The work of `so3_filter check`: what is wrong with a sensor, and the parameters that mend it."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...core.stream import IMPLAUSIBLE
from ...engine.correction import corrected_imu
from ...errors import InputError
from ...geometry import euler
from ...health.agreement import Agreement, agreement
from ...health.faults import NO_FORCE, judges_platform, together, without_symptoms
from ...health.monitor import count_problems
from ...health.problems import Fault, problem
from ...health.units import unit_faults
from ...health.windows import calibrated_field
from ...recordings.source import Progress, Source, filtered
from ...settings import Settings
from ..aiding import aid_findings
from ..calibrate.iron_fit import collect, fit_iron, helps, spread
from ..finding import Finding
from ..gravity import length_finding, up_finding
from ..mounting import RecordedMounting
from ..survey import Survey
from .platforms import Shown, platform_shown, square_mountings, suggest_platform
from .statistics import Fields, Stillness, Timing
from .trials import Trial, find_wheels, is_odometry, recommendations

_PASSES = 5  # wrong units hide wrong axes, so each mend is followed by another look
_MAX_JITTER = 0.25  # of the period
_MIN_IRON = 0.03  # of the field
_STEADY_FIELD = 0.05  # the spread of its strength
_FIELD_PAUSE = 2.0  # s
_AXES = ("field_axes", "gyro_axes", "accel_axes", "gyro_or_field")
# Other faults are of units.
_SUBJECTS = dict.fromkeys(_AXES, "axes") | {
    "no_gravity": "gravity",
    "dead": "samples",
    "no_gyro": "gyro",
    "gyro_bias": "gyro bias",
}
# A frozen field and bursts have their own lines.
_EVENT_SUBJECTS = {
    "frozen": "samples",
    "spikes": "samples",
    "new_north": "north",
    "tilt_reset": "tilt",
    "bias_reset": "gyro bias",
}


class _Pass:
    """One run through the recording, with everything measured on the way."""

    def __init__(self, source: Source, settings: Settings, progress: Progress) -> None:
        self.settings, self.survey, self.timing = settings, Survey(settings), Timing(settings.max_gap)
        self.fields, self.still = Fields(), Stillness()
        with source.open() as recording:
            for piece in filtered(source, recording, replace(settings, conditioning=True, stateless=False), progress):
                gyro, accel = corrected_imu(piece.chunk.rows.gyro, piece.chunk.rows.accel, settings)
                self.survey.add(piece)
                self.timing.add(piece)
                self.fields.add(piece.chunk.rows.mag, gyro)
                self.still.add(piece.chunk.rows.t, gyro, accel, piece.track.at_rest & (piece.verdicts < IMPLAUSIBLE))
            self.description, self.notes, self.status = recording.describe(), recording.notes(), piece.status
            self.notes += recording.scaled_twice(settings)
            self.aids, self.has_dead_field = recording.aids(), recording.has_dead_field()
        self.windows = self.survey.windows
        self.events = {each.key: each for each in self.survey.events.problems()}
        self.agreement = agreement(self.windows, settings)

    def faults(self, known: Collection[str]) -> list[Fault]:
        """Those that are not yet `known`."""
        units = [each for each in unit_faults(self.windows, self.settings) if each.problem.key not in known]
        return [each for each in together(units, self.agreement) if each.problem.key not in known]


def check(source: Source, settings: Settings, progress: Progress) -> tuple[list[Finding], Settings]:
    """The findings, and the settings with every mend in them."""
    with source.open() as recording:
        mounting, is_aided = RecordedMounting(recording, settings), bool(recording.aids())
        unused = recording.unused_aids()
    aided, source = source, source.unaided()  # an input that lies must not be blamed on the sensor
    settings = mounting.settings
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
    findings = [*_timing(seen), *mended.values(), *_inertial(seen, mended), *_events(seen)]
    field_fault = _field(seen)
    if field_fault and seen.fields.new <= 1:  # it never gave anything to go by
        findings.append(field_fault)
        settings = replace(settings, use_mag=False)
    else:
        of_field, settings = _magnetic(source, seen, field_fault, mended, progress)
        findings += of_field
    if not any(key in mended for key in NO_FORCE):
        findings += up_finding(seen.windows.corrected(settings), settings, trust_field=not seen.agreement.fault)
    findings += [Finding("mounting", line) for line in mounting.lines]
    findings += [Finding("mounting", each.text, True) for each in mounting.problems(seen.windows, settings)]
    advice: list[Finding] = []
    if judges_platform([fault.problem for fault in seen.faults(())]):
        odometries = [aided] * is_aided + [source.having(each) for each in unused if is_odometry(each)]
        of_platform, settings = _platform(source, odometries, seen, mounting.is_known, settings, progress)
        findings += of_platform
        advice += recommendations(source, unused, settings, progress)
    last = _Pass(aided, settings, progress) if is_aided else seen
    inputs = [Finding("input", last.description), *(Finding("input", note, True) for note in last.notes)]
    findings += aid_findings(last.aids, last.survey, last.status) + advice
    return [*inputs, *findings], mounting.without_tf(settings)


def _platform(
    source: Source, odometries: Sequence[Source], seen: _Pass, is_mounted: bool, settings: Settings, progress: Progress
) -> tuple[list[Finding], Settings]:
    """A slow robot's IMU shows too little by itself, but it can bear out the wheels' odometry."""
    misfits = [Finding("platform", each.text, True) for each in seen.survey.misfit.overall(settings)]
    if settings.platform != "any":  # the filter gives a named one the benefit of the doubt
        seen = _Pass(source, replace(settings, platform="any"), progress)
    windows = seen.windows.corrected(settings)
    shown = platform_shown(windows._replace(gyro=windows.gyro - seen.status.gyro_bias), seen.survey.misfit.totals)
    if shown and shown.platform == "wheeled":
        rolling = replace(settings, platform="wheeled", mounting_rpy=euler.from_matrix(shown.axes))
        shown = shown if Trial(source, rolling, progress).fits_platform else None
    mountings = [settings.mounting_rpy] if is_mounted else square_mountings(windows)
    if not (shown and shown.is_sure) and (wheels := find_wheels(odometries, mountings, settings, progress)):
        shown = Shown("wheeled", euler.to_matrix(wheels), True)
    if shown:
        suggestion, settings = suggest_platform(shown, settings)
        return [*misfits, suggestion], settings
    unjudged = "not judged: that takes a minute of flight, or of driving with turns both ways"
    return misfits or [Finding("platform", unjudged)], settings


def _magnetic(
    source: Source, seen: _Pass, field_fault: Finding | None, mended: Collection[str], progress: Progress
) -> tuple[list[Finding], Settings]:
    findings = [field_fault] if field_fault else []
    if not any(key in mended for key in _AXES):
        findings.append(Finding("axes", _axes_verdict(seen.agreement)))
    if field_fault and _field_froze(seen):
        return [field_fault], seen.settings  # its one stale value would pass for iron
    if seen.agreement.fault:  # the fit of iron leans on the gyro, and the filter's distrust too
        return [*findings, Finding("hard iron", "not judged until the sensors turn together")], seen.settings
    iron, settings = _iron(source, seen, progress)
    if not (iron.bad or field_fault or "frozen" in seen.events):  # each would be the cause
        findings += [Finding("disturbance", text, True) for text in seen.survey.distrust()]
    return [*findings, iron], settings


def _field(seen: _Pass) -> Finding | None:
    fields = seen.fields
    silent, frozen = (spells.longest * seen.timing.period for spells in (fields.silent, fields.frozen))
    if not fields.new and (fields.zeros or seen.has_dead_field):
        return Finding("magnetometer", problem("field_dead").text, True)
    if not fields.new:
        return Finding("magnetometer", "none, so yaw will drift")
    if silent > _FIELD_PAUSE:
        return Finding("magnetometer", f"it gives no reading for {silent:.1f} s: check its driver", True)
    if frozen > _FIELD_PAUSE:
        return Finding("magnetometer", f"it is frozen through {frozen:.1f} s of turning: check its driver", True)
    if fields.new > 1 and (stuck := seen.events.get("field_frozen")):  # one steady value may be a simulator at rest
        return Finding("magnetometer", stuck.text, True)
    return None


def _field_froze(seen: _Pass) -> bool:
    return "field_frozen" in seen.events or seen.fields.frozen.longest * seen.timing.period > _FIELD_PAUSE


def _events(seen: _Pass) -> Iterator[Finding]:
    standing = [seen.agreement.fault.problem] if seen.agreement.fault else []
    for key, _level, text in without_symptoms([*standing, *seen.events.values()]):
        if key in _EVENT_SUBJECTS:
            yield Finding(_EVENT_SUBJECTS[key], text, key in ("frozen", "spikes"))  # the rest need no cure


def _axes_verdict(found: Agreement) -> str:
    if not found.field_agrees:
        return "not judged: turn the sensor about all its axes, in a steady field"
    doubt = ", but it turned about one axis only: tilt it too, to rule out a quarter turn about that one"
    return "the magnetometer's axes turn with the gyro's" + ("" if found.all_axes else doubt)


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
        yield _jitter(timing, evened="bursts" in seen.events)
        gaps = f"{timing.lost} steps skip a sample or more; the longest is {timing.longest:.3g} s"
        yield Finding("gaps", f"{gaps}: check the link and the driver" if timing.lost else "none", bool(timing.lost))
    problems = list(count_problems(survey.verdicts.tolist()))
    yield from (Finding("samples", each.text, True) for each in problems)
    if not problems:
        yield Finding("samples", "all are finite, and their stamps are in order")


def _jitter(timing: Timing, evened: bool) -> Finding:
    if timing.burst:
        size = f" of about {timing.burst:.0f}" if timing.burst > 1.5 else ""
        cause = f"the samples are stamped in bursts{size}, probably on arrival"
        if evened:
            return Finding("jitter", f"{cause}, and the filter evens out the steps")
        remedy = f"have the driver stamp each, or if none is ever lost set constant_dt: {timing.period:.4g}"
        return Finding("jitter", f"{cause}: {remedy}", True)
    uneven = timing.jitter > _MAX_JITTER * timing.period
    advice = ": if the sensor itself is regular and loses nothing, set constant_dt" if uneven else ""
    share = 100 * timing.jitter / timing.period
    return Finding("jitter", f"{1e3 * timing.jitter:.3f} ms ({share:.1f}% of a step){advice}", uneven)


def _inertial(seen: _Pass, mended: dict[str, Finding]) -> Iterator[Finding]:
    if not any(key in mended for key in NO_FORCE):
        yield length_finding(seen.windows.corrected(seen.settings), seen.still.forces)
    clipped = seen.survey.clipping.problems()
    yield from (Finding("clipping", each.text, True) for each in clipped)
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
    if not helps(before, after) or (share < _MIN_IRON and spread(before) < spread(after) + _MIN_IRON / 3):
        return Finding("hard iron", text), settings
    return Finding("hard iron", f"{text}, and is in the parameters below", True), replace(
        settings, **fit.parameters(settings)
    )
