"""The manual agrees with the code."""

import re
from pathlib import Path

import pytest

from so3_stoch_filter.health.problems import CATALOGUE
from so3_stoch_filter.settings import NO_COUNTERPART
from tools.reference import GENERATED

ROOT = Path(__file__).parents[1]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("path", GENERATED, ids=lambda path: path.name)
def test_generated_files_are_current(path):
    assert path.read_text(encoding="utf-8") == GENERATED[path](), "run make docs"


@pytest.mark.parametrize("key", CATALOGUE)
def test_every_message_has_its_cure(key):
    opening = next(part.strip(" ',") for part in re.split(r"\{.*?\}|, so", CATALOGUE[key][1]) if part)
    assert opening in page("troubleshooting.md")


def test_every_dropped_parameter_is_explained():
    assert all(f"`{name}`" in page("migration.md") for name in NO_COUNTERPART)


def test_the_python_example_runs():
    names = {}
    exec(re.search(r"```python\n(.*?)```", page("python.md"), re.DOTALL)[1], names)
    assert names["now"].gyro_bias == pytest.approx((0, 0, 0.01), abs=1e-4)


def test_links_lead_somewhere():
    for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", path.read_text(encoding="utf-8")):
            assert (path.parent / target).exists(), f"{path.name} links to {target}"
