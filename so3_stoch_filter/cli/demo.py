"""Run the node and a simulated IMU, or the start of a bag, as separate processes over DDS on loopback."""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..analysis import score
from ..engine.row_engine import RowEngine
from ..engine.tuning import tune
from ..errors import InputError
from ..geometry import euler, rotations
from ..messages.side_inputs import FLAGGED_AIDS, VECTOR_INPUTS
from ..settings import VECTOR_PARAMETERS, Settings
from ..storage import parameter_file
from .isolation import change_domain, require_obedient, stay_on_loopback
from .options import add_aid_topics, add_settings, add_topics, all_topics, changed, positive, settings_from

if TYPE_CHECKING:
    from ..ros.listener import Listener, Rows

_START_TIME = 20.0  # s for a process to come up, on a slow machine
_SETTLING = 0.2  # the share of the run that is not scored
_MAX_ERROR = 5.0  # degrees RMS
_MIN_ANSWERED = 0.95
_WXYZ = [3, 0, 1, 2]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, nargs="?", metavar="BAG", help="a bag to play in place of the simulation")
    parser.add_argument("--duration", type=positive, default=15.0, metavar="S", help="seconds to run (default: 15)")
    parser.add_argument(
        "--plot", type=Path, default=Path("so3_demo.png"), metavar="FILE", help="the plot (default: so3_demo.png)"
    )
    add_topics(parser)
    add_aid_topics(parser)
    add_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    if not stay_on_loopback(os.environ):  # or it has changed the domain already
        change_domain(os.environ)
    from ..analysis import plots
    from ..ros.listener import Listener
    from ..ros.session import middleware, ros_session

    require_obedient(middleware())
    settings, namespace = settings_from(arguments), f"/so3_demo_{os.getpid()}"
    if not os.access(arguments.plot.parent, os.W_OK):
        raise InputError(f"cannot write {arguments.plot}: choose another place with --plot")
    expected = _offline_result(arguments, settings) if arguments.bag else None
    given = all_topics(arguments)
    aids = {side: given[side.name] for side in FLAGGED_AIDS if side.name in given}
    flagged = {name: topic for name, topic in given.items() if name not in (side.name for side in VECTOR_INPUTS)}
    topics = [f"--{name}-topic={topic}" for name, topic in {"imu": arguments.imu_topic, **flagged}.items()]
    vectors = {name: value for name, value in changed(settings).items() if name in VECTOR_PARAMETERS}
    topics += [f"--set={name}={parameter_file.to_text(value)}" for name, value in vectors.items()]
    simulated = [f"{side.flag}={topic}" for side, topic in aids.items()]
    source = ["play", str(arguments.bag), *topics] if arguments.bag else ["simulate", *simulated]

    with ExitStack() as stack:
        parameters = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "demo.yaml"
        for_demo = {"publish_tf": False, "state_file": "", "publish_rate": 0.0, "accel_topic": ""}
        for_demo |= {side.parameter: topic for side, topic in aids.items()}
        parameters.write_text(parameter_file.to_file(changed(settings) | for_demo), "utf-8")
        node = stack.enter_context(
            _process("node", "--ros-args", "-r", f"__ns:={namespace}", "--params-file", str(parameters))
        )
        stack.enter_context(ros_session([]))
        listener, deadline = Listener(namespace), time.monotonic() + _START_TIME
        while not listener.sees_node():
            if node.poll() is not None or time.monotonic() > deadline:
                raise InputError("the node did not come up")
        sensor = stack.enter_context(
            _process("main", *source, "--duration", str(arguments.duration), "--ros-args", "-r", f"__ns:={namespace}")
        )
        reference = listener.truths if expected is None else expected
        world = np.array(tune(settings).expression.world if expected is None else (1.0, 0.0, 0.0, 0.0))
        _watch(listener, reference, world, [node, sensor], time.monotonic() + _START_TIME + arguments.duration)

    stamps = [stamp for stamp in listener.outputs if stamp in reference and stamp in listener.biases]
    if len(stamps) < 10:
        raise InputError("the filter did not track: the node gave next to no output")
    outputs = np.array([listener.outputs[stamp] for stamp in stamps])
    truth = rotations.multiply(world, np.array([reference[stamp] for stamp in stamps])[:, _WXYZ])
    label = "truth" if expected is None else "offline run"
    biases = np.array([listener.biases[stamp] for stamp in stamps])
    shown = (np.array(stamps), outputs[:, _WXYZ], truth, label, outputs[:, 4:13:4], biases)
    failure = plots.attempt(arguments.plot, lambda path: plots.comparison(path, *shown))

    total, heading, tilt = score.rms_degrees(score.difference(outputs[:, _WXYZ], truth)[int(_SETTLING * len(stamps)) :])
    tracked = (total if settings.use_mag else tilt) < _MAX_ERROR and len(listener.outputs) >= _MIN_ANSWERED * len(
        reference
    )
    print(f"{len(listener.outputs)} outputs for {len(reference)} samples, from the {settings.filter} filter")
    print(f"RMS error against the {label}: {total:.2f}° in all, {tilt:.2f}° of tilt, {heading:.2f}° of heading")
    print(failure or f"plot: {arguments.plot}")
    print("The filter tracked." if tracked else "The filter did not track.")
    return 0 if tracked and not failure else 1


def _offline_result(arguments: argparse.Namespace, settings: Settings) -> "Rows":
    from ..analysis.mounting import RecordedMounting
    from ..recordings.bags.reader import Bag

    expected: Rows = {}
    with Bag(arguments.bag, arguments.imu_topic, all_topics(arguments)) as bag:
        settings = RecordedMounting(bag, settings).settings
        bag.place_aids(settings)
        engine = RowEngine(settings)
        for chunk in bag.chunks(until_ns=bag.start_ns + round(arguments.duration * 1e9)):
            track, _ = engine.advance(chunk.rows, compiled=False)
            assert chunk.messages
            rows = zip(chunk.messages.stamps.tolist(), track.quaternion_wxyz.tolist(), strict=True)
            expected |= {stamp: (x, y, z, w) for stamp, (w, x, y, z) in rows if not np.isnan(w)}
    return expected


@contextmanager
def _process(module: str, *words: str) -> Iterator["subprocess.Popen[str]"]:
    command = [sys.executable, "-m", f"{__package__}.{module}", *words]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, text=True)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _watch(
    listener: "Listener",
    reference: "Rows",
    world: rotations.Array,
    processes: "list[subprocess.Popen[str]]",
    deadline: float,
) -> None:
    """Show the attitude until a process ends: in place on a terminal, else a line a second."""
    live, shown = sys.stdout.isatty(), None
    while all(process.poll() is None for process in processes) and time.monotonic() < deadline:
        listener.listen(0.1 if live else 1.0)
        stamp = next((stamp for stamp in reversed(listener.outputs) if stamp in reference), None)
        if stamp is not None and stamp != shown:
            shown = stamp
            now, truth = (
                np.take(listener.outputs[stamp], _WXYZ),
                rotations.multiply(world, np.take(reference[stamp], _WXYZ)),
            )
            roll, pitch, yaw = np.degrees(euler.from_quaternion(now.tolist()))
            error = np.degrees(score.angles(score.difference(now, truth))[0])
            elapsed = stamp - next(iter(listener.outputs))
            line = f"{elapsed:5.1f} s   roll {roll:7.1f}°   pitch {pitch:6.1f}°   yaw {yaw:7.1f}°   error {error:5.2f}°"
            print(line, end="\r" if live else "\n", flush=True)
    print()
    listener.listen(0.2)
