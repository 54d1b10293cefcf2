"""Accuracy beside other filters, the honesty of the covariance, the bias, and the ablation."""

from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from so3_stoch_filter import Settings, simulation
from so3_stoch_filter.analysis.score import rms_degrees
from so3_stoch_filter.geometry import rotations
from so3_stoch_filter.geometry.rotations import Array

from . import trials
from .peers import PEERS, vqf
from .report import table
from .trials import Trial
from .variants import ours

FILTERS = ("stratonovich", "ito", "deterministic")
ABLATION: dict[str, dict[str, Any]] = {
    **{f"conditioned, {name}": {"settings": Settings(filter=name)} for name in FILTERS},
    "conditioned, R_y alone": {"unfiltered": True},
    **{f"raw, {name}": {"settings": Settings(filter=name, conditioning=False)} for name in FILTERS},
    "raw, R_y alone": {"settings": Settings(conditioning=False), "unfiltered": True},
    "no bias learning": {"settings": Settings(do_bias_estimation=False)},
    "no rest detection": {"settings": Settings(rest_time=1e6)},
    "one width of the bias's prior": {"constants": {"bias_spread": 0.1}},
    "no body velocity": {"constants": {"first_speed": 0.0, "velocity_walk": 0.0, "speed_change": 0.0}},
    "no doubt of a lasting acceleration": {"constants": {"tilt_doubt": 0.0, "bias_doubt": 0.0}},
    "no recognition of flight": {"constants": {"flight_share": 0.0}},
    "no gyro scale or misalignment": {"constants": {"gyro_scale": 0.0, "gyro_misalignment": 0.0}},
    "no accelerometer bias": {"constants": {"accel_bias": 0.0}},
    "no disturbance rejection": {"constants": {"disturbance_noise": 0.0, "disagreement_noise": 0.0}},
    "no new field accepted": {"settings": Settings(new_field_time=1e6)},
    "no hard iron": {"settings": Settings(learn_hard_iron=False)},
    "hard iron unvalidated": {"constants": {"iron_saving": 1e-9}},
    "no magnetometer lag": {"constants": {"mag_lag": 0.0}},
}


def our_quaternions(trial: Trial, **changes: Any) -> Array:
    return ours(trial, **changes).quaternion_wxyz


def rmse(run: Callable[[Trial], Array], trial: Trial) -> Array:
    """Total and inclination."""
    return rms_degrees(trial.errors(run(trial)))[::2]


def measure(run: Callable[[Trial], Array], cases: Sequence[Trial]) -> Array:
    return np.array([rmse(run, case) for case in cases])


def pair(values: Array) -> str:
    return f"{values[0]:.2f} / {values[1]:.2f}"


def groups(cases: Sequence[Trial], split: bool) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for index, case in enumerate(cases):
        found.setdefault(f"**{case.suite}**", []).append(index)
        if split:
            found.setdefault(f"{case.suite}: {case.group}", []).append(index)
    return found


def compare(title: str, cases: Sequence[Trial], peers: Sequence[str], split: bool = True) -> None:
    errors = {"ours": measure(our_quaternions, cases)}
    with ProcessPoolExecutor() as pool:
        errors |= {name: np.array(list(pool.map(partial(rmse, PEERS[name]), cases))) for name in peers}
    rows = []
    for group, chosen in groups(cases, split).items():
        means = {name: values[chosen].mean(axis=0) for name, values in errors.items()}
        worst = (errors["ours"][chosen, 0] / errors["VQF"][chosen, 0]).max()
        rows.append(
            [group, len(chosen), *map(pair, means.values()), pair(means["ours"] / means["VQF"]), f"{worst:.2f}"]
        )
    table(
        f"{title}: mean RMSE in degrees, total / inclination",
        ["", "trials", *errors, "ours ÷ VQF", "worst trial"],
        rows,
    )


def coverage(trial: Trial) -> Array:
    """The share of errors inside the published 95% bound, about each of the world's axes."""
    track = ours(trial)
    bounds = 1.96 * np.sqrt(np.diagonal(track.covariance[trial.scored], axis1=1, axis2=2))
    return np.asarray(np.mean(np.abs(rotations.log(trial.errors(track.quaternion_wxyz))) <= bounds, axis=0))


def show_coverage(cases: Sequence[Trial]) -> None:
    shares = np.array([coverage(case) for case in cases])
    rows = (
        [group, *(f"{100 * x:.1f}" for x in shares[chosen].mean(axis=0))]
        for group, chosen in groups(cases, False).items()
    )
    table("Errors inside the 95% bound, in per cent", ["", "east", "north", "up"], rows)


def show_bias() -> None:
    def error(motion: str, duration: float, use_mag: bool, seed: int) -> float:
        run = simulation.simulate(motion, seed, duration=duration)
        direction = np.random.default_rng(seed).normal(size=3)
        bias = np.radians(0.5 * (seed % 20 + 1)) * direction / np.linalg.norm(direction)
        case = trials.from_simulation("", "", "", run._replace(gyro=run.gyro - run.gyro_bias + bias))
        return float(np.degrees(np.linalg.norm(ours(case, Settings(use_mag=use_mag)).gyro_bias[-1] - bias)))

    rows = []
    for motion, duration in (("rest", 10.0), ("tumble", 60.0)):
        for use_mag in (True, False):
            errors = [error(motion, duration, use_mag, seed) for seed in range(1000, 1020)]
            rows.append(
                [f"{motion}, {duration:g} s", 9 if use_mag else 6, f"{np.median(errors):.3f}", f"{max(errors):.3f}"]
            )
    table("Error of the bias in °/s, for 20 biases from 0.5 to 10°/s", ["", "axes", "median", "worst"], rows)


def show_ablation(cases: Sequence[Trial]) -> None:
    suites, reference = groups(cases, False), measure(vqf, cases)
    rows = []
    for name, changes in ABLATION.items():
        errors = measure(partial(our_quaternions, **changes), cases)
        rows.append(
            [name, *(pair(errors[chosen].mean(axis=0) / reference[chosen].mean(axis=0)) for chosen in suites.values())]
        )
    table("Ablation: ratio to VQF, total / inclination", ["", *(suite.strip("*") for suite in suites)], rows)


def main() -> None:
    recorded, vehicles = trials.recorded(), list(trials.vehicles(first_seed=1000, count=12))  # seeds never tuned on
    whole = [case for case in recorded if case.suite in ("broad", "phones")]
    if recorded:
        compare("Recordings", whole, list(PEERS))
        compare("BROAD made harder", recorded[len(whole) :], ["VQF"], split=False)
    else:
        print(f"Skipping the recordings, since there are none in {trials.DATA}: set SO3_DATA.")
    compare("Simulated vehicles", sorted(vehicles, key=lambda case: case.suite), ["VQF"])
    compare("The same, started in mid-manoeuvre", list(trials.under_way(first_seed=1000, count=12)), ["VQF"])
    show_coverage(recorded + vehicles)
    show_bias()
    show_ablation(whole + [case for case in vehicles if not case.six_axis])


if __name__ == "__main__":
    main()
