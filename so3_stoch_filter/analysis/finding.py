"""One line of `check`'s report."""

from typing import NamedTuple


class Finding(NamedTuple):
    subject: str
    text: str
    bad: bool = False
