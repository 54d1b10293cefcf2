"""The input options, the output guard and the progress bar of the commands that work on recordings."""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from ..recordings.bags.folder import METADATA, listed_files
from ..recordings.source import Source
from ..recordings.tables.aid_columns import AID_COLUMNS, flag_of
from ..recordings.tables.columns import UNITS, TableOptions
from ..recordings.tables.dates import DATE_ORDERS
from ..settings import Settings
from .options import add_aid_topics, add_settings, add_topics, flagged_topics, parameter_topics, positive

_AID_MEANINGS = {
    "body_velocity": "the robot's forward speed, or its velocity on its own axes",
    "yaw_rate": "the yaw rate from odometry",
    "world_velocity": "the horizontal velocity in world_frame, as from GNSS",
    "heading": "the robot's yaw in world_frame",
    "world_position": "the antenna's latitude and longitude in deg, or its x and y in m of world_frame",
}


def add_input(parser: argparse.ArgumentParser, aided: bool = True) -> None:
    parser.add_argument("--force", action="store_true", help="replace existing outputs")
    add_settings(parser)
    add_topics(parser)
    if aided:
        add_aid_topics(parser)
    table = parser.add_argument_group(
        "tables",
        "Needed only where the header does not say. Give a column by its name, or by its number counting from 1.",
    )
    for sensor, units in UNITS.items():
        metavar, noun = ("COLUMN", "column") if sensor == "time" else ("X,Y,Z", "columns")
        table.add_argument(f"--{sensor}", default="", metavar=metavar, help=f"the {sensor} {noun}")
        table.add_argument(f"--{sensor}-unit", default="", metavar="UNIT", help=", ".join(units))
    table.add_argument(
        "--rate", type=positive, default=0.0, metavar="HZ", help="sample rate, in place of a time column"
    )
    table.add_argument("--date-order", default="", choices=DATE_ORDERS, help="how to read a date like 04/03/2026")
    table.add_argument("--instance", default="", metavar="ID", help="the IMU to read, where the rows are from several")
    for name, kind in AID_COLUMNS.items() if aided else ():
        meaning = f"aid the filter with {_AID_MEANINGS[name]}; 'none' turns this off"
        table.add_argument(flag_of(name), default="", metavar=kind.metavar, help=meaning)
        table.add_argument(f"{flag_of(name)}-unit", default="", metavar="UNIT", help=", ".join(kind.units))


def source_from(arguments: argparse.Namespace, path: Path, settings: Settings) -> Source:
    given = vars(arguments)
    names = [name for name in (*UNITS, *AID_COLUMNS) if name in given]
    columns, units = ({name: given[name + suffix] for name in names} for suffix in ("", "_unit"))
    table = TableOptions(
        columns,
        units,
        arguments.rate,
        given.get("reference", ""),
        settings.world_frame,
        given["instance"],
        given["date_order"],
    )
    return Source(path, table, arguments.imu_topic, flagged_topics(arguments), parameter_topics(arguments))


def guard_outputs(outputs: Sequence[Path], inputs: Sequence[Path], force: bool, folders: Sequence[Path] = ()) -> None:
    """Refuse, before any work, to write where something could be lost. Of the outputs, `folders` will be bags."""
    sources = [(path.parent if path.name == METADATA else path).resolve() for path in inputs]
    targets = [path.resolve() for path in outputs]
    for output, target in zip(outputs, targets, strict=True):
        for source in sources:
            same = target.exists() and source.exists() and target.samefile(source)
            if same or target in source.parents or (source in target.parents and target.exists()):
                raise InputError(f"{output} would overwrite the input {source}: choose another output")
        if targets.count(target) > 1:
            raise InputError(f"two outputs would both be {output}: give them different names")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {output}: there is no folder {output.parent}")
        if target.exists() and not (target.is_file() or _holds_only_a_bag(target)):
            raise InputError(f"{output} exists and is neither a file nor a bag, so it will not be replaced")
        if target.is_dir() and output not in folders:
            raise InputError(f"{output} is a folder: choose another output")
        if target.exists() and not force:
            raise InputError(f"{output} exists: pass --force to replace it")


def _holds_only_a_bag(path: Path) -> bool:
    """One bag, and not a collection of them: its metadata lists every file there."""
    return path.is_dir() and set(path.iterdir()) <= {path / METADATA, *listed_files(path)}


def guard_picture(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"the plot {path} must end in .png, .svg or .pdf")


@contextmanager
def progress_bars(names: Sequence[object]) -> Iterator[Callable[[int, float], None]]:
    """Yields a function that takes a bar's index and its share. There are bars only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _index, _share: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bars:
        tasks = [bars.add_task(escape(str(name)), total=1.0) for name in names]
        yield lambda index, share: bars.update(tasks[index], completed=share)
