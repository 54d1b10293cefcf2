"""What the node and `run` would say of a recording, without the time that ROS or a file takes."""

import re
from types import SimpleNamespace

import numpy as np

from so3_stoch_filter.cli.options import changed
from so3_stoch_filter.core.admit import Reading
from so3_stoch_filter.engine.row_engine import RowEngine
from so3_stoch_filter.engine.rows import checked_rows
from so3_stoch_filter.health.aiding import AidWatch
from so3_stoch_filter.health.monitor import Health
from so3_stoch_filter.health.problems import CATALOGUE, OK
from so3_stoch_filter.storage.parameter_file import to_file

from .commands import so3_filter
from .scenes import stay_compiled


def node_warnings(run, settings, **aids):
    """The last text of each, by key, from a report for every second."""
    stay_compiled()
    engine, health, watch, said = RowEngine(settings), Health(), AidWatch(is_live=True), {}
    for second in np.split(np.arange(len(run.t)), np.flatnonzero(np.diff(np.floor(run.t))) + 1):
        columns = [each[second] for each in (run.t, run.gyro, run.accel, run.mag)]
        track, verdicts = engine.advance(checked_rows(*columns, **{name: each[second] for name, each in aids.items()}))
        for verdict, *sample in zip(verdicts.tolist(), *(each.tolist() for each in columns), strict=True):
            health.see(Reading(*sample, 0.0), SimpleNamespace(verdict=verdict))
        watch.add(status := engine.status())
        problems = [*health.problems(settings, status, True), *watch.problems()]
        said |= {each.key: each.text for each in problems if each.level != OK}
        said |= {"field_distrusted": ""} if track.field_distrusted[-1] else {}
    return said


def write_log(path, run, **aids):
    """A table, and the flags for its aiding columns."""
    names, flags = ["t,gx,gy,gz,ax,ay,az,mx,my,mz"], []
    for name, values in aids.items():
        names.append(",".join(f"{name}_{axis}" for axis in "xyz") if values.ndim == 2 else name)
        flags += [f"--{name.replace('_', '-')}", names[-1]]
    rows = np.column_stack([run.t, run.gyro, run.accel, run.mag, *aids.values()])
    np.savetxt(path, rows, "%.9g", ",", header=",".join(names), comments="")
    return [path, *flags]


def run_warnings(folder, run, settings, **aids):
    """The keys of those in the catalogue, and the texts of any others."""
    stay_compiled()
    (params := folder / "given.yaml").write_text(to_file(changed(settings) | {"use_mag": settings.use_mag}), "utf-8")
    path, *flags = write_log(folder / "log.csv", run, **aids)
    done = so3_filter("run", path, *flags, "--params", params, "-o", folder / "out.csv", "--force")
    return {key_of(line) for line in done.err.splitlines()}


def key_of(text):
    causes = {key: re.sub(r"\\\{.*?\\\}", ".*", re.escape(cause)) for key, (_, cause, _) in CATALOGUE.items()}
    return max(
        (key for key, cause in causes.items() if re.search(cause, text)), key=lambda key: len(causes[key]), default=text
    )
