"""Only the releases of numba that were tried may compile the filter."""

from pathlib import Path

import pytest

from so3_stoch_filter.engine.compiled.versions import NEWEST, OLDEST, UntriedNumba, require_tried

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("version", [OLDEST, "0.58.1", NEWEST])
def test_the_range_includes_its_ends(version):
    require_tried(version)


@pytest.mark.parametrize(
    "version", ["0.55.0", "0.6.0", "0.600.0", f"{NEWEST}0", "1.0.0", "0.60.0rc1", "0.60.0dev0+12.gabc", "0+unknown", ""]
)
def test_anything_else_is_refused(version):
    with pytest.raises(UntriedNumba):
        require_tried(version)


def test_pip_and_the_manual_know_the_same_range():
    assert f"numba>={OLDEST},<={NEWEST}" in (ROOT / "setup.py").read_text(encoding="utf-8")
    assert f"{OLDEST} to {NEWEST}" in (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
