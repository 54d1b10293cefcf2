"""Writes config/default.yaml and docs/parameters.md from settings.py."""

import textwrap
from pathlib import Path

from so3_stoch_filter.settings import SPECS
from so3_stoch_filter.storage.parameter_file import to_text

ROOT = Path(__file__).parents[1]


def default_yaml() -> str:
    lines = ["# Every parameter at its default. Copy this file and keep what you change.", "/**:", "  ros__parameters:"]
    for name, spec in SPECS.items():
        facts = [
            spec.meaning,
            f"Unit: {spec.unit}." if spec.unit else "",
            f"One of {spec.allowed}." if spec.choices else "",
        ]
        lines += textwrap.wrap(" ".join(filter(None, facts)), 110, initial_indent="    # ", subsequent_indent="    # ")
        example = to_text(list(spec.example) or [1.0] + [0.0] * (spec.length - 1))
        lines += [f"    # {name}: {example}" if spec.default is None else f"    {name}: {to_text(spec.default)}", ""]
    return "\n".join(lines)


def parameters_page() -> str:
    lines = [
        "# Parameters",
        "",
        "The node, `Settings`, `--params` and `--set` share these. A *live* one can be changed with `ros2 param set`.",
        "Whole numbers are accepted for floats, but ROS refuses a list that mixes the two, such as `[1, 0.5]`.",
        "`make docs` generates this page from `so3_stoch_filter/settings.py`.",
        "",
        "| name | default | unit | allowed | live | meaning |",
        "|---|---|---|---|---|---|",
    ]
    for name, spec in SPECS.items():
        default = "unset" if spec.default in (None, "") else f"`{to_text(spec.default)}`".replace('"', "")
        lines.append(
            f"| `{name}` | {default} | {spec.unit} | {spec.allowed} | {'yes' if spec.live else 'no'} | {spec.meaning} |"
        )
    return "\n".join([*lines, ""])


GENERATED = {ROOT / "config" / "default.yaml": default_yaml, ROOT / "docs" / "parameters.md": parameters_page}

if __name__ == "__main__":
    for path, make in GENERATED.items():
        path.write_text(make(), encoding="utf-8")
