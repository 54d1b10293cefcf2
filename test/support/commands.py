"""Runs `so3_filter` in this process, and writes tables for it."""

import contextlib
import io
import signal
from typing import NamedTuple

import numpy as np

from so3_stoch_filter.cli.main import main

PLAIN = "t,gx,gy,gz,ax,ay,az,mx,my,mz"


class Done(NamedTuple):
    code: int
    out: str
    err: str


def so3_filter(*words):
    out, err, handler = io.StringIO(), io.StringIO(), signal.getsignal(signal.SIGTERM)
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main(list(map(str, words)))
    signal.signal(signal.SIGTERM, handler)
    return Done(code, out.getvalue(), err.getvalue())


def refusal(*words):
    """The one line of a command that must fail."""
    done = so3_filter(*words)
    assert (done.code, done.err.count("\n")) == (1, 1), done
    return done.err


def filtered(path, *options):
    """The rows that `run` writes, and its warnings."""
    output = path.parent / "filtered.csv"
    done = so3_filter("run", path, "-o", output, "--force", *options)
    assert done.code == 0, done.err
    assert output.read_text().startswith("t,qw,qx,qy,qz,")
    return np.loadtxt(output, delimiter=",", skiprows=1, ndmin=2), done.err


def table_text(scene, header=PLAIN, factors=(1, 1, 1, 1)):
    rows = np.column_stack(
        [column * factor for column, factor in zip((scene.t, scene.gyro, scene.accel, scene.mag), factors, strict=True)]
    )
    return "\n".join([header, *(",".join(map(repr, row)) for row in rows[:, : header.count(",") + 1].tolist()), ""])


def write_table(path, *arguments):
    path.write_text(table_text(*arguments), encoding="utf-8")
    return path
