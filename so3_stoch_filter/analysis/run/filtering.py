"""The work of `so3_filter run` on one recording."""

from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

from ...core.stream import IMPLAUSIBLE
from ...errors import InputError
from ...health.faults import MISLEADS_FIELD, WRONG_SCALE, faults, without_symptoms
from ...health.monitor import count_problems
from ...health.problems import OK, problem
from ...recordings.sink import open_sink
from ...recordings.source import Progress, Source, filtered
from ...settings import Settings
from ..aiding import aid_findings
from ..mounting import RecordedMounting
from ..survey import Survey, ThinnedTrack
from .reference import Comparison
from .smoothing import smoothed

_MENDED_BY_SMOOTHING = ("new_north", "heading_to_come")
_PLOTTED = 8000  # rows: several to a pixel


class Job(NamedTuple):
    source: Source
    settings: Settings
    output: Path
    plot: Path | None
    smooth: bool = False
    euler: bool = False


class Report(NamedTuple):
    lines: list[str]
    warnings: list[str]
    failure: str = ""  # of the plot


def filter_recording(job: Job, progress: Progress) -> Report:
    source, settings, output, plot, smooth, euler = job
    if plot:
        from .. import plots  # first, so that a missing matplotlib costs no work
        from . import track_plot
    comparison, shown, warnings = Comparison(), ThinnedTrack(_PLOTTED), list[str]()
    with ExitStack() as stack:
        recording = stack.enter_context(source.open(settings.use_mag))
        mounting = RecordedMounting(recording, settings)
        settings = mounting.settings
        survey = Survey(settings)
        write = stack.enter_context(open_sink(output, settings, mounting.tree, warnings.append, euler))
        if smooth:
            pieces = smoothed(source, recording, settings, survey, output.parent, progress)
        else:
            pieces = survey.watching(filtered(source, recording, settings, progress))
        for piece in stack.enter_context(closing(pieces)):
            write(piece)
            if source.table.reference:
                comparison.add(piece)
            if plot:
                shown.add(piece)

        found = [fault.problem for fault in faults(survey.windows, settings)] + survey.events.problems()
        found = [each for each in found if not (smooth and each.key in _MENDED_BY_SMOOTHING)]
        found += mounting.problems(survey.windows, settings) + survey.misfit.overall(settings)
        found += [problem("field_dead")] if recording.has_dead_field() else []
        problems = [*count_problems(survey.verdicts.tolist()), *without_symptoms(found)]
        if not any(each.key in WRONG_SCALE for each in found):
            problems += survey.clipping.problems()
        aiding = aid_findings(recording.aids(), survey, survey.status)
        warnings += [
            *recording.notes(),
            *recording.scaled_twice(settings),
            *([] if any(each.key in MISLEADS_FIELD for each in found) else survey.distrust()),
            *(each.text for each in problems if each.level != OK),
            *(each.text for each in aiding if each.bad),
        ]
        if not survey.verdicts[:IMPLAUSIBLE].any():
            raise InputError(
                f"{source.path}: the filter never started: {'; '.join(warnings) or 'no sample shows gravity'}"
            )
        if source.table.reference and not comparison.count:
            raise InputError(
                f"{source.path}: {source.table.reference} has no orientation at the time of any IMU sample"
            )
        lines = [
            f"{source.path}: {recording.describe()}",
            f"{survey.verdicts.sum()} samples, {survey.duration:.1f} s{', smoothed' * smooth} -> {output}",
        ]
    lines += mounting.lines
    lines += [f"roll_deg, pitch_deg and yaw_deg are those of {mounting.shown_frame}"] if euler else []
    lines += [each.text for each in aiding if not each.bad]
    lines += [each.text for each in problems if each.level == OK]
    failure = ""
    if plot:
        title = f"{source.path.name}{', smoothed' * smooth}: the attitude of {mounting.shown_frame}"
        failure = plots.attempt(plot, lambda path: track_plot.draw(path, title, shown, comparison, settings))
        lines += [] if failure else [f"plot: {plot}"]
    lines += [comparison.summary(source.table.reference)] if comparison.count else []
    return Report(lines, warnings, failure)
