"""The recordings and simulations that accuracy is measured on."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat

from so3_stoch_filter import simulation
from so3_stoch_filter.analysis import score
from so3_stoch_filter.geometry.rotations import Array

DATA = Path(os.environ.get("SO3_DATA", Path(__file__).parents[2] / "shared" / "data"))
MOTIONS = ("ground_robot", "car", "circles", "drone", "orbit")
_IDEAL = simulation.Sensor(gyro_bias=0.004, gyro_scale=0.0, accel_bias=0.0, hard_iron=0.0)

Mask = NDArray[np.bool_]


class Trial(NamedTuple):
    suite: str
    group: str  # a phone, or a kind of motion
    name: str
    t: Array
    gyro: Array
    accel: Array
    mag: Array  # all NaN with six axes
    truth: Array
    scored: Mask
    gyro_bias: Array | None = None  # where it is known

    @property
    def six_axis(self) -> bool:
        return bool(np.isnan(self.mag[:, 0]).all())

    def errors(self, quaternions: Array, every: int = 1) -> Array:
        """At the scored samples. With six axes, the heading counts from the first sample that has truth."""
        rows = np.flatnonzero(self.scored)[::every]
        error = score.difference(quaternions[rows], self.truth[rows])
        if not self.six_axis:
            return error
        first = np.argmax(np.isfinite(self.truth[:, 0]))
        return score.without_heading(error, score.difference(quaternions[first], self.truth[first]))


def make_trial(suite: str, group: str, name: str, *arrays: Array, scored: Mask) -> Trial:
    t, gyro, accel, mag, truth = (np.ascontiguousarray(array, dtype=float) for array in arrays)
    return Trial(suite, group, name, t, gyro, accel, mag, truth, scored.astype(bool) & np.isfinite(truth[:, 0]))


def broad(pattern: str = "*") -> Iterator[Trial]:
    for path in sorted(DATA.glob(f"broad/{pattern}.mat")):
        m = loadmat(path, squeeze_me=True)
        kind = next(k for k in ("rotation", "translation", "magnet", "") if k in path.stem) or "vibration"
        t = np.arange(len(m["movement"])) / m["sampling_rate"]
        yield make_trial(
            "broad", kind, path.stem, t, m["imu_gyr"], m["imu_acc"], m["imu_mag"], m["opt_quat"], scored=m["movement"]
        )


def phones(pattern: str = "*") -> Iterator[Trial]:
    for path in sorted(DATA.glob(f"phones/{pattern}.npz")):
        with np.load(path) as m:
            arrays = [m[key] for key in ("t", "gyro", "accel", "mag", "truth")]
            yield make_trial("phones", path.stem.split("_")[0], path.stem, *arrays, scored=m["scored"])


def without_rest(trial: Trial) -> Trial:
    start = int(np.argmax(trial.scored))
    arrays = (array[start:] for array in trial[3:8])
    return make_trial("broad, no rest", trial.group, trial.name, *arrays, scored=trial.scored[start:])


def slowed(trial: Trial, factor: int = 6) -> Trial:
    """Each `factor` samples averaged into one, stamped as the last of them."""
    count = len(trial.t) // factor
    last = slice(factor - 1, count * factor, factor)
    means = [array[: count * factor].reshape(count, factor, 3).mean(axis=1) for array in trial[4:7]]
    return make_trial(
        "broad, 48 Hz", trial.group, trial.name, trial.t[last], *means, trial.truth[last], scored=trial.scored[last]
    )


def recorded() -> list[Trial]:
    full = list(broad())
    return [*full, *phones(), *map(without_rest, full), *map(slowed, full)]


def from_simulation(suite: str, group: str, name: str, run: simulation.Simulation, start: float = 0.0) -> Trial:
    return make_trial(suite, group, name, *run[:5], scored=run.t >= start)._replace(gyro_bias=run.gyro_bias)


def simulated(first_seed: int, count: int, motions: Sequence[str] = MOTIONS) -> Iterator[Trial]:
    """Every other sensor has only noise and bias. Every third run sets off without a rest."""
    for motion in motions:
        for seed in range(first_seed, first_seed + count):
            sensor = simulation.Sensor() if seed % 2 else _IDEAL
            run = simulation.simulate(motion, seed, duration=100.0, rest=5.0 if seed % 3 else 0.0, sensor=sensor)
            yield from_simulation("nine axes", motion, f"{motion} {seed}", run)
            yield from_simulation("six axes", motion, f"{motion} {seed}", run._replace(mag=run.mag * np.nan))
