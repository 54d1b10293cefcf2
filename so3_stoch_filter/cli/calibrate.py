"""Fit hard and soft iron from a recording of the sensor being turned, and write the node's parameters."""

import argparse
from functools import partial
from pathlib import Path

from ..analysis import plots
from ..analysis.iron_fit import collect, fit_iron, helps, spread
from ..storage.files import replacing
from ..storage.parameter_file import to_file
from .files import add_input, guard_outputs, guard_picture, progress_bars, source_from
from .options import changed, settings_from, warn


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="IN", help="a ROS 1 or ROS 2 bag, or a table")
    default = Path("calibration.yaml")
    parser.add_argument(
        "-o", "--output", type=Path, default=default, metavar="FILE.yaml", help=f"{default} unless given"
    )
    parser.add_argument(
        "--plot",
        type=Path,
        nargs="?",
        metavar="FILE",
        help="the field before and after; beside the output unless given",
    )
    add_input(parser)


def run(arguments: argparse.Namespace) -> int:
    settings, output = settings_from(arguments), arguments.output
    plot = arguments.plot or output.with_suffix(".png")
    guard_picture(plot)
    guard_outputs([output, plot], [arguments.input, *arguments.params], arguments.force)
    with progress_bars([arguments.input.name]) as show:
        readings, notes = collect(source_from(arguments, arguments.input), settings, partial(show, 0))
    fit = fit_iron(readings, settings)
    after = fit.apply(readings.mag)
    kind = "planar fit, valid while the sensor stays level" if fit.planar else "full fit"
    change = f"{100 * spread(readings.mag):.2f}% to {100 * spread(after):.2f}%"
    summary = f"{kind}: the spread of the field's strength goes from {change}"
    with replacing(output) as path, replacing(plot) as picture:
        plots.calibration(picture, summary, readings.t, readings.mag, after)
        path.write_text(f"# {summary}\n" + to_file(changed(settings) | fit.parameters(settings)), encoding="utf-8")
    if not helps(readings.mag, after):
        notes.append("the fit hardly helps: either the sensor needs none, or the field itself varied as it moved")
    for note in notes:
        warn(note)
    print(f"{summary}\nparameters: {output}\nplot: {plot}")
    return 0
