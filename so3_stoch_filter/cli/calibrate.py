"""Fit the magnetometer's hard and soft iron and the accelerometer's offset and gain, and write the parameters."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..analysis import plots
from ..analysis.calibrate.accel_fit import Rests, fit_accel, misfit
from ..analysis.calibrate.iron_fit import Readings, collect, fit_iron, helps, spread
from ..analysis.mounting import RecordedMounting
from ..core.vector import unit
from ..errors import InputError
from ..geometry.rotations import Array
from ..messages.up_axis import nearest_axis
from ..settings import Settings
from ..storage.files import replacing
from ..storage.parameter_file import to_file
from .files import add_input, guard_outputs, guard_picture, progress_bars, source_from
from .options import changed, settings_from, warn


class _Result(NamedTuple):
    summary: str
    parameters: dict[str, Any]
    draw: Callable[[Path], None]
    warnings: list[str]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="IN", help="a ROS 1 or ROS 2 bag, or a table such as a CSV file")
    default = Path("calibration.yaml")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=default,
        metavar="FILE.yaml",
        help=f"the parameter file to write (default: {default})",
    )
    parser.add_argument(
        "--plot",
        type=Path,
        nargs="?",
        metavar="FILE",
        help="plot the readings before and after (default: a PNG beside the output)",
    )
    add_input(parser, aided=False)


def run(arguments: argparse.Namespace) -> int:
    settings, output = settings_from(arguments), arguments.output
    plot = arguments.plot or output.with_suffix(".png")
    guard_picture(plot)
    guard_outputs([output, plot], [arguments.input, *arguments.params], arguments.force)
    rests = Rests(settings)
    with progress_bars([arguments.input.name]) as show:
        source = source_from(arguments, arguments.input, settings)
        with source.unaided().open() as recording:
            mounting = RecordedMounting(recording, settings)
        readings, notes = collect(source, settings, partial(show, 0), rests.add)
    notes += [each.text for each in mounting.unlinked]
    iron = partial(_iron, readings, mounting.settings)  # a planar fit must know which way is up for the magnetometer
    fits = {"magnetometer": iron, "accelerometer": partial(_accel, rests.readings())}
    results, refusals = [], []
    for sensor, fit in fits.items():
        try:
            results.append(fit())
        except InputError as error:
            refusals.append(f"no fit of the {sensor}: {error}")
    if not results:
        raise InputError("; ".join(refusals))
    parameters = changed(settings) | {name: value for each in results for name, value in each.parameters.items()}
    with replacing(output) as path:
        path.write_text("".join(f"# {each.summary}\n" for each in results) + to_file(parameters), encoding="utf-8")
    for note in (*notes, *(text for each in results for text in each.warnings)):
        warn(note)
    print(*(each.summary for each in results), *refusals, f"parameters: {output}", sep="\n", flush=True)
    if failure := plots.attempt(plot, results[0].draw):
        raise InputError(failure)
    print(f"plot: {plot}")
    return 0


def _iron(readings: Readings, settings: Settings) -> _Result:
    fit = fit_iron(readings, settings)
    after = fit.apply(readings.mag)
    kind = "planar fit, valid while the sensor stays level" if fit.planar else "full fit"
    change = f"{100 * spread(readings.mag):.2f}% to {100 * spread(after):.2f}%"
    summary = f"{kind}: the spread of the field's strength goes from {change}"
    doubt = "the fit hardly helps: either the sensor needs none, or the field itself varied as it moved"
    return _Result(
        summary=summary,
        parameters=fit.parameters(settings),
        draw=lambda path: plots.calibration(path, summary, readings.t, readings.mag, after),
        warnings=[] if helps(readings.mag, after) else [doubt],
    )


def _accel(rests: Array) -> _Result:
    fit = fit_accel(rests)
    before, after = misfit(rests), misfit(fit.apply(rests))
    bias, gain = (", ".join(f"{value:.3f}" for value in values) for values in fit)
    summary = f"accelerometer, from {len(rests)} rests: offset {bias} m/s^2, gain {gain}"
    sides = [nearest_axis(unit(rest))[0] for rest in rests.tolist()]
    return _Result(
        summary=summary,
        parameters=fit.parameters(),
        draw=lambda path: plots.rests(path, summary, sides, before, after),
        warnings=[],
    )
