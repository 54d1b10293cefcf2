"""What each part of the filter is worth."""

from typing import Any

from so3_stoch_filter import Settings
from so3_stoch_filter.geometry.rotations import Array

from . import handheld_tables as handheld
from . import vehicle_tables
from .peers import vqf
from .report import Table
from .trials import Trial
from .variants import ours
from .vehicles import Vehicle

FILTERS = ("stratonovich", "ito", "deterministic")
CONDITIONING: dict[str, dict[str, Any]] = {
    **{f"conditioned, {name}": {"settings": Settings(filter=name)} for name in FILTERS},
    "conditioned, R_y alone": {"unfiltered": True},
    **{f"raw, {name}": {"settings": Settings(filter=name, conditioning=False)} for name in FILTERS},
    "raw, R_y alone": {"settings": Settings(conditioning=False), "unfiltered": True},
}
PARTS: dict[str, dict[str, Any]] = {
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


def ablation_table(changes: dict[str, dict[str, Any]]) -> Table:
    suites = {suite: handheld.suite(suite) for suite in ("broad", "phones")}
    references = {suite: handheld.measure(vqf, cases).mean(axis=0) for suite, cases in suites.items()}
    sets = vehicle_tables.real_sets()

    def row(name: str) -> list[str]:
        def run(trial: Trial) -> Array:
            return ours(trial, **changes[name]).quaternion_wxyz

        def tilt(vehicle: Vehicle) -> float:
            return vehicle.tilt_rmse(run(vehicle.trial))

        ratios = (handheld.measure(run, cases).mean(axis=0) / references[suite] for suite, cases in suites.items())
        on_vehicles = vehicle_tables.ratio(vehicle_tables.by_set(tilt, sets), vehicle_tables.peer_tilt("VQF"), sets)
        return [name, *map(handheld.pair, ratios), f"{on_vehicles:.2f}"]

    return Table(["", *suites, "vehicles"], [row(name) for name in changes])
