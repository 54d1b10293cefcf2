"""The command, pip and colcon name the same release."""

import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).parents[2]


def test_the_versions_agree():
    version = ElementTree.parse(ROOT / "package.xml").findtext("version")
    assert re.findall(r'\bversion="(.*)"', (ROOT / "setup.py").read_text("utf-8")) == [version]
    done = subprocess.run(
        [sys.executable, "-m", "so3_stoch_filter.cli.main", "--version"], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, f"so3_filter {version}\n")
