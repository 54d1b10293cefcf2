"""Takes a recording through the smoother, reading it once for each pass, so that none of it stays in memory."""

from collections.abc import Generator
from contextlib import closing
from pathlib import Path

from ...engine.smoother import passes
from ...errors import InputError
from ...recordings.recording import Recording
from ...recordings.source import Filtered, Progress, Source, filtered
from ...settings import Settings
from ..survey import Survey

_MEMORY = 1 << 24  # bytes of the smoother's pages. The rest go to nameless files beside the output


def smoothed(
    source: Source, recording: Recording, settings: Settings, survey: Survey, folder: Path, progress: Progress
) -> Generator[Filtered, None, None]:
    """`recording` is `source`, open and unread. `survey` sees the first pass, which is a live filter's."""
    with closing(passes(settings, _MEMORY, folder)) as engines:
        first = next(engines)
        first.tuning.has_output = True
        pieces = survey.watching(filtered(source, recording, settings, lambda share: progress(0.4 * share), first))
        if first.is_last:
            yield from pieces
            return
        count = sum(len(piece.chunk.rows.t) for piece in pieces)
        for engine in engines:
            begin, span = (0.5, 0.5) if engine.is_last else (0.4, 0.1)
            with source.open(settings.use_mag) as again:
                seen = 0
                for piece in filtered(source, again, settings, lambda _: None, engine):
                    seen += len(piece.chunk.rows.t)
                    if seen > count:
                        break
                    progress(begin + span * seen / count)
                    if engine.is_last:
                        yield piece
            if seen != count:
                raise InputError(f"{source.path} changed while it was being smoothed: wait until it is complete")
