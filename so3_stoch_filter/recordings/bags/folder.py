"""Which files of a folder belong to its ROS 2 bag. It needs no rosbags, so that outputs are guarded without it."""

import re
from pathlib import Path

METADATA = "metadata.yaml"
DATA_SUFFIXES = (".db3", ".mcap", ".zstd")


def listed_files(folder: Path) -> set[Path]:
    """The data files that the metadata names. It is read as words, since it may be damaged."""
    metadata = folder / METADATA
    words = set(re.split(r"[\s\"'/]+", metadata.read_text("utf-8", "replace"))) if metadata.is_file() else set()
    files = (each for each in folder.iterdir() if each.suffix in DATA_SUFFIXES and each.is_file())
    return {each for each in files if set(each.name.split()) <= words}
