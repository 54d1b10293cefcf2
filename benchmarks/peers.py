"""The filters that we are measured against, each at its own defaults, giving ENU quaternions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from so3_stoch_filter import estimate
from so3_stoch_filter.geometry import rotations
from so3_stoch_filter.geometry.rotations import Array

from .trials import Trial

_NWU_TO_ENU = np.array([0.5**0.5, 0.0, 0.0, 0.5**0.5])


def _period(trial: Trial) -> float:
    return float(np.median(np.diff(trial.t)))


def vqf(trial: Trial) -> Array:
    from vqf import VQF

    if trial.six_axis:
        return np.asarray(VQF(_period(trial)).updateBatch(trial.gyro, trial.accel)["quat6D"])
    return np.asarray(VQF(_period(trial)).updateBatch(trial.gyro, trial.accel, trial.mag)["quat9D"])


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


PEERS: dict[str, Callable[[Trial], Array]] = {"VQF": vqf, "imufusion": fusion, "Madgwick": madgwick, "Mahony": mahony}
