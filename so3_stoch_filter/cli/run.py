"""Filter bags or tables through the node's own estimator and parameters, without ROS."""

import argparse
import gc
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, MutableSequence
from concurrent.futures import ProcessPoolExecutor, wait
from functools import partial
from pathlib import Path
from typing import Any, cast

from ..analysis.run.filtering import Job, Report, filter_recording
from ..errors import InputError
from .files import add_input, guard_outputs, guard_picture, progress_bars, source_from
from .options import settings_from, warn
from .process import USER_ERRORS, explain

_SUFFIXES = {"csv": ".csv", "bag": "", "mcap": ".mcap"}
_FILES = (".csv", ".mcap", ".db3")  # any other output is a folder
_NOT_WRITTEN = (".bag", ".tsv", ".txt", ".json", ".yaml", ".npz", ".xlsx", ".png", ".gz", ".zip", ".zstd")
_GC_OBJECTS = 100_000  # more than a chunk holds: collecting among its tuples is wasted time
_CANCELLED = -1.0  # in place of a share of progress

_shares: MutableSequence[float] = []  # in a worker, shared with the parent


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", type=Path, nargs="+", metavar="IN", help="a ROS 1 or ROS 2 bag, or a table such as a CSV file"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT",
        help="NAME.csv, or a ROS 2 bag: a folder, NAME.mcap or NAME.db3. With several inputs, the folder for them all",
    )  # fmt: skip
    parser.add_argument("--format", choices=list(_SUFFIXES), help="the kind of output in that folder (default: csv)")
    parser.add_argument(
        "--reference",
        default="",
        metavar="TOPIC",
        help="compare with the orientation on this topic, or in a table's four columns with this prefix",
    )
    parser.add_argument(
        "--plot", nargs="?", const="", metavar="FILE", help="plot the result (default: a PNG beside OUT)"
    )
    parser.add_argument(
        "--smooth", action="store_true", help="estimate each attitude from the whole recording, later samples included"
    )
    parser.add_argument("--euler", action="store_true", help="add the base's roll, pitch and yaw in degrees to the CSV")
    add_input(parser)


def run(arguments: argparse.Namespace) -> int:
    jobs = _plan(arguments)
    with progress_bars([job.source.path.name for job in jobs]) as show:
        results = [_attempt(jobs[0], partial(show, 0))] if len(jobs) == 1 else _in_parallel(jobs, show)
    for job, result in zip(jobs, results, strict=True):
        if isinstance(result, str):
            print(f"so3_filter: {result}", file=sys.stderr)
            continue
        print(*result.lines, sep="\n", flush=True)
        for warning in result.warnings:
            warn(f"{job.source.path}: {warning}")
        if result.failure:
            print(f"so3_filter: {result.failure}", file=sys.stderr)
    return int(any(isinstance(result, str) or result.failure for result in results))


def _plan(arguments: argparse.Namespace) -> list[Job]:
    settings, inputs, output = settings_from(arguments), arguments.inputs, arguments.output
    if len(inputs) > 1 or arguments.format:
        if arguments.plot:
            raise InputError("with a folder of outputs, --plot takes no name: each plot goes beside its output")
        if output.suffix.lower() in _FILES or output.is_file():
            raise InputError(f"with several inputs or --format, {output} must be a folder")
        output.mkdir(parents=True, exist_ok=True)
        outputs = [output / (name + _SUFFIXES[arguments.format or "csv"]) for name in _names(inputs)]
    elif output.suffix.lower() in _NOT_WRITTEN:
        raise InputError(f"cannot write {output.suffix} files: name a .csv, or a ROS 2 bag (a folder, .mcap or .db3)")
    else:
        outputs = [output]
    if arguments.euler and any(each.suffix.lower() != ".csv" for each in outputs):
        raise InputError("--euler adds columns, so the output must be a CSV file")
    plots = [None if arguments.plot is None else Path(arguments.plot or _beside(each)) for each in outputs]
    for plot in filter(None, plots):
        guard_picture(plot)
    folders = [each for each in outputs if each.suffix.lower() not in _FILES]
    guard_outputs([*outputs, *filter(None, plots)], [*inputs, *arguments.params], arguments.force, folders)
    return [
        Job(source_from(arguments, path, settings), settings, out, plot, arguments.smooth, arguments.euler)
        for path, out, plot in zip(inputs, outputs, plots, strict=True)
    ]


def _names(inputs: list[Path]) -> list[str]:
    """Inputs with one name, like EuRoC's data.csv, take in the folders that tell them apart."""
    paths = [path.resolve() if path.is_dir() else path.parent.resolve() / path.stem for path in inputs]
    namesakes = [[other.parent for other in paths if other.name == path.name] for path in paths]
    return [
        "_".join(path.relative_to(os.path.commonpath(each)).parts) for path, each in zip(paths, namesakes, strict=True)
    ]


def _beside(output: Path) -> Path:
    return output.with_suffix(".png") if output.suffix.lower() in _FILES else Path(f"{output}.png")


def _attempt(job: Job, progress: Callable[[float], None]) -> Report | str:
    """One bad recording must not cost the others their results."""
    gc.set_threshold(_GC_OBJECTS)
    try:
        return filter_recording(job, progress)
    except USER_ERRORS as error:
        return explain(error)


def _in_parallel(jobs: list[Job], show: Callable[[int, float], None]) -> list[Report | str]:
    context = multiprocessing.get_context("spawn")  # the progress bar's thread would not survive a fork
    shares = cast("MutableSequence[float]", context.RawArray("d", len(jobs) + 1))  # the last is for cancelling
    with ProcessPoolExecutor(min(len(jobs), os.cpu_count() or 1), context, _start_worker, (shares,)) as pool:
        futures = [pool.submit(_work, job, index) for index, job in enumerate(jobs)]
        try:
            while wait(futures, timeout=0.1).not_done:
                for index in range(len(jobs)):
                    show(index, shares[index])
        except KeyboardInterrupt:
            shares[-1] = _CANCELLED
            pool.shutdown(cancel_futures=True)
            raise
    return [future.result() for future in futures]


def _start_worker(shares: Any) -> None:
    global _shares
    _shares = shares
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent cancels, so that each worker cleans up


def _work(job: Job, index: int) -> Report | str:
    def progress(share: float) -> None:
        if _shares[-1] == _CANCELLED:
            raise InputError("cancelled")
        _shares[index] = share

    return _attempt(job, progress)
