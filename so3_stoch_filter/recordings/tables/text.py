"""A table as lines, cells and numbers, however a logger or a spreadsheet spelt them."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from ...errors import InputError
from ...storage.files import encoding_of

MAX_LINE = 1_000_000  # characters
MAX_COLUMNS = 10_000
DELIMITERS = ("\t", ";", ",", "|", " ")

_NOTHING = ("", "n/a", "na", "#n/a", "null", "none", "-")
_SPACING = dict.fromkeys(map(ord, "\u00a0\u202f\u2009\u200b\ufeff'’")) | {ord("−"): "-", ord("–"): "-"}
_NUMBER = re.compile(r"\s*[-+−]?[\d.,]*\d\.?([eE][-+]?\d+)?\s*")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other} ]\d{{3}})+(\{mark}\d*)?") for mark, other in (".,", ",.")}


def lines(file: BinaryIO) -> Iterator[str]:
    encoding = encoding_of(file.read(65536))
    file.seek(0)
    text = io.TextIOWrapper(file, encoding, errors="replace", newline=None)  # a bad byte spoils only its own cell
    number = 0
    while line := text.readline(MAX_LINE + 1):
        number += 1
        if len(line) > MAX_LINE:
            raise InputError(f"line {number} is longer than the limit of {MAX_LINE} characters")
        yield line
    text.detach()


def split(line: str, delimiter: str) -> list[str]:
    """One line is one row, so that a stray quote cannot swallow those after it."""
    if '"' in line:
        try:
            return next(csv.reader([line.strip(" \n")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return [line]
    return line.split() if delimiter == " " else line.rstrip("\n").split(delimiter)


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that most of these numbers have last."""
    marks = [found[1] for cell in cells if (found := re.search(r"\d?([.,])\d+([eE][-+]?\d+)?\s*$", cell))]
    return "," if marks.count(",") > marks.count(".") else "."


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell[:50]))


def number(cell: str, mark: str) -> float:
    """NaN for an empty cell, ValueError for junk, and InputError for what could be either of two numbers."""
    text = unicodedata.normalize("NFKC", cell.translate(_SPACING)).strip()
    if text.lower() in _NOTHING:
        return math.nan
    other = "," if mark == "." else "."
    if _GROUPED[mark].fullmatch(text) and (mark in text or text.count(other) != 1):
        text = text.replace(other, "").replace(" ", "")
    elif other in text and re.fullmatch(r"[-+]?[\d.,]*\d([eE][-+]?\d+)?", text):
        raise InputError(
            f"'{cell.strip()}' is ambiguous where the decimal mark is '{mark}': save the numbers in one plain format"
        )
    return float(text.replace(",", "."))
