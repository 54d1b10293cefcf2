"""Where the benchmarks put what they find."""

import platform
from collections.abc import Iterable, Sequence
from pathlib import Path

OUT = Path("out")


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown that also lines up in a terminal."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [" | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) for row in cells]
    lines.insert(1, " | ".join("-" * width for width in widths))
    print(f"\n{title}\n", *(f"| {line} |" for line in lines), sep="\n", flush=True)


def figure_path(name: str) -> Path:
    OUT.mkdir(exist_ok=True)
    print(f"\ndrawing {OUT / name}")
    return OUT / name


def hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{len(models)} cores of {models[0] if models else platform.machine()}, Python {platform.python_version()}"
