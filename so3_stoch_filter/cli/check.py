"""Say what is wrong with the sensor in a recording, and end with a parameter file that mends it."""

import argparse
from functools import partial
from pathlib import Path

from ..analysis.check.checking import check
from ..messages.side_inputs import FLAGGED_AIDS
from ..storage.files import replacing
from ..storage.parameter_file import to_file
from .files import add_input, guard_outputs, progress_bars, source_from
from .options import changed, flagged_topics, settings_from


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="IN", help="a ROS 1 or ROS 2 bag, or a table such as a CSV file")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.yaml", help="also write the parameters here")
    add_input(parser)


def run(arguments: argparse.Namespace) -> int:
    settings, output = settings_from(arguments), arguments.output
    guard_outputs([output] if output else [], [arguments.input, *arguments.params], arguments.force)
    with progress_bars([arguments.input.name]) as show:
        findings, settings = check(source_from(arguments, arguments.input, settings), settings, partial(show, 0))
    flagged = flagged_topics(arguments)
    aids = {side.parameter: flagged[side.name] for side in FLAGGED_AIDS if side.name in flagged}
    parameters = to_file({"use_mag": settings.use_mag} | changed(settings) | aids)
    if output:
        with replacing(output) as path:
            path.write_text(parameters, encoding="utf-8")
    for subject, text, bad in findings:
        print(f"{'PROBLEM' if bad else '':8}{subject:14}{text}")
    print(f"\n# Problems found: {sum(finding.bad for finding in findings)}. The node's parameters for this sensor:")
    print(parameters, end="")
    return 0
