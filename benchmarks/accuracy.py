"""Measures accuracy, and prints the tables of docs/accuracy.md and the README or rewrites them in place."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from . import handheld_tables as handheld
from . import vehicle_tables as vehicles
from .ablation import CONDITIONING, PARTS, ablation_table
from .aiding_tables import aiding_table
from .bag_tables import bags_table
from .peers import vqf
from .report import Table, rewrite, table
from .robot_tables import north_table, robots_table
from .smoothing_tables import smoothing_table
from .trials import DATA

ROOT = Path(__file__).parents[1]
PAGES = (ROOT / "docs" / "accuracy.md", ROOT / "README.md")


class Section(NamedTuple):
    title: str
    measure: Callable[[], Table]
    needs: tuple[str, ...]  # folders of recordings


def headline_table() -> Table:
    rows = []
    for suite, title in (("broad", "BROAD"), ("phones", "phones")):
        ours, theirs = (
            handheld.measure(run, handheld.suite(suite))[:, 0].mean() for run in (handheld.our_quaternions, vqf)
        )
        rows.append([f"{title}: attitude", "none", f"{ours:.2f}°", f"{theirs:.2f}°", f"{ours / theirs:.2f}"])
    reference, default, named = vehicles.peer_tilt("VQF"), vehicles.default_tilt(), vehicles.platform_tilt()
    for title, settings, column, names in (
        ("all vehicles", "none", default, vehicles.real_sets()),
        ("cars", "`platform: wheeled`", named, vehicles.real_sets("wheeled")),
        ("multirotors", "`platform: multirotor`", named, vehicles.real_sets("multirotor")),
    ):
        degrees = (f"{geometric_mean(each[name].mean() for name in names):.2f}°" for each in (column, reference))
        rows.append([f"{title}: tilt", settings, *degrees, f"{vehicles.ratio(column, reference, names):.2f}"])
    return Table(["RMS error", "settings", "ours", "VQF", "ratio"], rows)


HANDHELD, VEHICLES = ("broad", "phones"), ("vehicles",)
EVERY_SET = HANDHELD + VEHICLES
SECTIONS = {
    "robots": Section("Simulated small robots: degrees, median / 90th percentile / worst", robots_table, ()),
    "north": Section("Their heading with a receiver or a compass, likewise", north_table, ()),
    "bags": Section("Real small robots: degrees", bags_table, ("robots",)),
    "vehicles": Section("Vehicles: tilt RMSE in degrees (ratio to VQF)", vehicles.tilt_table, VEHICLES),
    "robustness": Section("Vehicles: worst cases, and per cent covered", vehicles.robustness_table, VEHICLES),
    "heading": Section("Vehicles: heading RMSE in degrees", vehicles.heading_table, VEHICLES),
    "aiding": Section("Vehicles with aiding: RMSE in degrees, and per cent covered", aiding_table, VEHICLES),
    "handheld": Section("BROAD and phones: RMSE in degrees, total / inclination", handheld.peers_table, HANDHELD),
    "harder": Section("BROAD made harder: RMSE in degrees, total / inclination", handheld.harder_table, ("broad",)),
    "coverage": Section("Errors inside the 95% bound, in per cent", handheld.coverage_table, HANDHELD),
    "smoothing": Section("The smoother: RMSE in degrees, and per cent covered", smoothing_table, EVERY_SET),
    "bias": Section("Error of the bias in °/s, for 20 biases from 0.5 to 10°/s", handheld.bias_table, ()),
    "headline": Section("The README's figures", headline_table, EVERY_SET),
    "ablation": Section("With and without conditioning, ÷ VQF", partial(ablation_table, CONDITIONING), EVERY_SET),
    "parts": Section("Without each part of the conditioner, likewise", partial(ablation_table, PARTS), EVERY_SET),
}
ONLY_PRINTED = ("bias", "parts")  # which only a developer needs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)}; all by default")
    parser.add_argument("--skip", nargs="+", default=[], metavar="SECTION", help="leave these out")
    parser.add_argument("--write", action="store_true", help="also rewrite the tables in the manual")
    arguments = parser.parse_args()
    if unknown := {*arguments.sections, *arguments.skip} - set(SECTIONS):
        parser.error(f"no section {', '.join(sorted(unknown))}: choose from {', '.join(SECTIONS)}")

    for name in arguments.sections or SECTIONS:
        section = SECTIONS[name]
        if name in arguments.skip:
            continue
        if missing := [folder for folder in section.needs if not any(DATA.glob(f"{folder}/*"))]:
            print(f"Skipping {name}, since {DATA} has no {' or '.join(missing)}: set SO3_DATA.")
            continue
        found = section.measure()
        table(section.title, *found)
        if arguments.write and name not in ONLY_PRINTED:
            rewrite(PAGES, name, found)


if __name__ == "__main__":
    main()
