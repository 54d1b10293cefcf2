"""One way out for every filtered recording."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..messages.frames import StaticTree
from ..settings import Settings
from ..storage.files import replacing
from .source import Write
from .tables.writer import csv_writer


@contextmanager
def open_sink(
    output: Path, settings: Settings, tree: StaticTree, warn: Callable[[str], None], euler: bool = False
) -> Iterator[Write]:
    """Writes CSV or a bag, as the name says. `output` appears only if the block ends without an error."""
    with replacing(output) as path:
        if output.suffix.lower() == ".csv":
            writer = csv_writer(path, settings.mounting_rpy if euler else None)
        else:
            from .bags.writer import bag_writer  # CSV is written without rosbags

            writer = bag_writer(path, settings, tree, warn)
        with writer as write:
            yield write
