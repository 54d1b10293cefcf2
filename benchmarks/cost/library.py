"""What `estimate` and `Estimator.update` cost beside VQF's C++ and ahrs' Madgwick."""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np
from ahrs.filters import Madgwick

from so3_stoch_filter import Estimator, estimate, simulation, smooth

from .. import trials
from ..peers import offline_vqf, vqf
from ..report import hardware, table
from .warm import compile_filter

ROUNDS, PLAIN_SAMPLES = 9, 10_000


def alternate(*runs: Callable[[], object]) -> list[float]:
    """The median time of each."""

    def seconds(run: Callable[[], object]) -> float:
        start = time.perf_counter()
        run()
        return time.perf_counter() - start

    return [float(median) for median in np.median([[seconds(run) for run in runs] for _ in range(ROUNDS)], axis=0)]


def peak_bytes(run: Callable[[], object]) -> int:
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    stand_in = simulation.simulate("tumble", rate=285.7, duration=200.0, rest=30.0)
    trial = next(trials.broad("06_*"), trials.from_simulation("", "", "a simulation (no SO3_DATA)", stand_in))
    once, count = (trial.t, trial.gyro, trial.accel, trial.mag), len(trial.t)
    gyro, accel, mag = (np.tile(array, (10, 1)) for array in once[1:])
    tenfold = (np.arange(10 * count) * trial.t[1], gyro, accel, mag)
    samples = list(zip(*once, strict=True))
    moving = samples[count // 3 :][:PLAIN_SAMPLES]

    def ours_plain() -> None:
        update = Estimator().update
        for sample in moving:
            update(*sample)

    def madgwick() -> None:
        peer, q = Madgwick(frequency=1 / trial.t[1]), np.array([1.0, 0.0, 0.0, 0.0])
        for _, gyro, accel, mag in moving:
            q = peer.updateMARG(q, gyro, accel, mag)

    compile_filter()
    track, estimator = estimate(*once), Estimator()
    plain_track = [now.quaternion_wxyz for sample in samples if (now := estimator.update(*sample))]
    compiled, reference, long = alternate(lambda: estimate(*once), lambda: vqf(trial), lambda: estimate(*tenfold))
    smooth(*once)
    live, smoothed, offline, smoothed_long = alternate(
        lambda: estimate(*once), lambda: smooth(*once), lambda: offline_vqf(trial), lambda: smooth(*tenfold)
    )
    plain, peer = alternate(ours_plain, madgwick)
    rows = [
        [
            "`estimate` ÷ VQF `updateBatch`",
            f"{compiled / reference:.2f}",
            f"{1e6 * compiled / count:.2f} / {1e6 * reference / count:.2f}",
        ],
        [
            "`Estimator.update` ÷ ahrs Madgwick",
            f"{plain / peer:.2f}",
            f"{1e6 * plain / len(moving):.0f} / {1e6 * peer / len(moving):.0f}",
        ],
        ["`smooth` ÷ `estimate`", f"{smoothed / live:.2f}", f"{1e6 * smoothed / count:.2f} / {1e6 * live / count:.2f}"],
        [
            "`smooth` ÷ `offlineVQF`",
            f"{smoothed / offline:.2f}",
            f"{1e6 * smoothed / count:.2f} / {1e6 * offline / count:.2f}",
        ],
        ["time of `estimate`, ten times the length", f"{long / compiled:.1f}", ""],
        ["time of `smooth`, ten times the length", f"{smoothed_long / smoothed:.1f}", ""],
        [
            "memory, ten times the length",
            f"{peak_bytes(lambda: estimate(*tenfold)) / peak_bytes(lambda: estimate(*once)):.1f}",
            "",
        ],
    ]
    table(f"The library on {trial.name}; {hardware()}", ["", "ratio", "µs a sample"], rows)
    print(f"\nThe two paths' quaternions differ by at most {np.abs(track.quaternion_wxyz - plain_track).max():.0e}")


if __name__ == "__main__":
    main()
