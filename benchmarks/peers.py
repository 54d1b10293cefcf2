"""The filters that we are measured against, each at its own defaults, giving ENU quaternions."""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import numpy as np

from so3_stoch_filter import estimate
from so3_stoch_filter.geometry import rotations
from so3_stoch_filter.geometry.rotations import Array

from .report import OUT
from .trials import Trial

_NWU_TO_ENU = np.array([0.5**0.5, 0.0, 0.0, 0.5**0.5])


def _period(trial: Trial) -> float:
    """The mean, since a peer that takes every step for the same would else lose time where they are uneven."""
    return float(np.mean(np.diff(trial.t)))


def _held(readings: Array) -> Array:
    """Each missing reading replaced by the one before, or by the first."""
    present = np.isfinite(readings[:, 0])
    return readings[np.maximum.accumulate(np.where(present, np.arange(len(present)), np.argmax(present)))]


def vqf(trial: Trial) -> Array:
    from vqf import VQF

    if trial.six_axis:
        return np.asarray(VQF(_period(trial)).updateBatch(trial.gyro, trial.accel)["quat6D"])
    return np.asarray(VQF(_period(trial)).updateBatch(trial.gyro, trial.accel, _held(trial.mag))["quat9D"])


def offline_vqf(trial: Trial) -> Array:
    from vqf import offlineVQF

    result = offlineVQF(trial.gyro, trial.accel, None if trial.six_axis else _held(trial.mag), _period(trial))
    return np.asarray(result["quat6D" if trial.six_axis else "quat9D"])


def fusion(trial: Trial) -> Array:
    import imufusion

    ahrs, period = imufusion.Ahrs(), _period(trial)
    ahrs.set_sample_period(period)
    rows = []
    for gyro, accel, mag in zip(np.degrees(trial.gyro), trial.accel / 9.80665, trial.mag, strict=True):
        ahrs.update(gyro, accel, mag)
        rows.append(np.array(ahrs.get_quaternion()))
    return rotations.multiply(_NWU_TO_ENU, np.array(rows))


def _ahrs(kind: Any, trial: Trial, world: Array) -> Array:
    """Started from the attitude that the first sample shows, as ours is."""
    peer = kind(frequency=1.0 / _period(trial))
    first = estimate(trial.t[:1], trial.gyro[:1], trial.accel[:1], trial.mag[:1]).quaternion_wxyz[0]
    rows = [rotations.multiply(rotations.conjugate(world), first)]
    for gyro, accel, mag in zip(trial.gyro[1:], trial.accel[1:], trial.mag[1:], strict=True):
        rows.append(np.array(peer.updateMARG(rows[-1].copy(), gyro, accel, mag)))
    return rotations.multiply(world, np.array(rows))


def madgwick(trial: Trial) -> Array:
    from ahrs.filters import Madgwick

    return _ahrs(Madgwick, trial, _NWU_TO_ENU)


def mahony(trial: Trial) -> Array:
    from ahrs.filters import Mahony

    return _ahrs(Mahony, trial, np.array([1.0, 0.0, 0.0, 0.0]))


def riann(trial: Trial) -> Array:
    """It takes no magnetometer, so only its tilt means anything."""
    from riann.riann import RIANN

    network = RIANN(str(files("riann") / "riann.onnx"))  # it does not find its own file on Python 3.11
    return np.asarray(network.predict(trial.accel, trial.gyro, 1.0 / _period(trial)), dtype=float)


def _cached(peer: Callable[[Trial], Array]) -> Callable[[Trial], Array]:
    """Kept on disk for each trial's content. Delete the folder after upgrading a peer."""

    def run(trial: Trial) -> Array:
        from joblib import Memory

        return np.asarray(Memory(OUT / "peers", verbose=0).cache(peer)(trial))

    return run


PEERS: dict[str, Callable[[Trial], Array]] = {
    "VQF": vqf,
    "RIANN": _cached(riann),
    "imufusion": _cached(fusion),
    "Madgwick": _cached(madgwick),
    "Mahony": _cached(mahony),
}
TILT_ONLY = ("RIANN",)
