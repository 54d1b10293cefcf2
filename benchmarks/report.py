"""Where the benchmarks put what they find."""

import platform
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

OUT = Path("out")


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def markdown(self) -> str:
        """It also lines up in a terminal."""
        cells = [list(self.header), *([str(cell) for cell in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = [" | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) for row in cells]
        lines.insert(1, " | ".join("-" * width for width in widths))
        return "\n".join(f"| {line} |" for line in lines)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n", Table(header, list(rows)).markdown(), sep="\n", flush=True)


def rewrite(pages: Sequence[Path], name: str, found: Table) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- /name -->`."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    for page in pages:
        before, _, rest = page.read_text(encoding="utf-8").partition(opening)
        _, marked, after = rest.partition(closing)
        if marked:
            page.write_text(f"{before}{opening}\n\n{found.markdown()}\n\n{closing}{after}", encoding="utf-8")
            return
    raise ValueError(f"{opening} and {closing} are in none of {', '.join(map(str, pages))}")


def figure_path(name: str) -> Path:
    OUT.mkdir(exist_ok=True)
    print(f"\ndrawing {OUT / name}")
    return OUT / name


def hardware() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{len(models)} cores of {models[0] if models else platform.machine()}, Python {platform.python_version()}"
