"""Keeps both executables working in a locale that lacks the characters they print, read or are given."""

import codecs
import io
import os
import sys
import unicodedata

_HANDLER = "so3_stand_ins"
_STAND_INS = {
    "°": " deg", "µ": "u", "μ": "u", "²": "^2", "³": "^3", "±": "+/-", "×": "x", "·": "*", "÷": "/", "√": "sqrt ",
    "−": "-", "–": "-", "→": "->", "’": "'", "\N{COMBINING CIRCUMFLEX ACCENT}": "_hat",
}  # fmt: skip
_ESCAPED_BYTES = range(0xDC80, 0xDD00)  # how Python keeps the bytes of a file's name that it cannot decode


def restart_in_utf8() -> None:
    """Where Python takes file names and arguments for ASCII. Only a new start can change that; the process id stays."""
    if sys.getfilesystemencoding() == "ascii" and os.name == "posix":
        environment = {"PYTHONIOENCODING": "ascii", **os.environ, "PYTHONUTF8": "1"}
        os.execve(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]], environment)


def print_stand_ins() -> None:
    """For the characters that the terminal's encoding lacks."""
    codecs.register_error(_HANDLER, _replace)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _replace(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    if ord(character) in _ESCAPED_BYTES:
        return os.fsencode(character), error.start + 1
    follows_digit = error.object[: error.start][-1:].isdigit()
    return _stand_in(character) if follows_digit else _stand_in(character).lstrip(), error.start + 1


def _stand_in(character: str) -> str:
    if character in _STAND_INS:
        return _STAND_INS[character]
    if (name := unicodedata.name(character, "")).startswith("GREEK"):
        return name.split()[-1].lower()
    return character.encode("ascii", "backslashreplace").decode()
