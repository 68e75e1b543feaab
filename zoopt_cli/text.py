"""Users' text: reading a number, and escaping it for terminals and spreadsheets."""

import math
import re
import shlex
import sys
import unicodedata
from collections.abc import Sequence

DASHES = "−–—‐‑‒－"  # what pasted text has for a minus sign
_MINUS = str.maketrans(dict.fromkeys(DASHES, "-"))
_NUMBER = re.compile(r"[-+]?([0-9]+(_[0-9]+)*\.?([0-9]+(_[0-9]+)*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_PLAIN_SIGNS = {"≥": ">=", "≤": "<=", "±": "+/-", "…": "...", "×": "x", "·": "*", "∞": "inf"}
_HARMLESS = "\n\u200c\u200d\u3000"  # the joiners and the wide space are part of some scripts


def printable(text: str) -> str:
    """The text with control characters written out, so that they cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in _HARMLESS else ascii(c)[1:-1] for c in text)


def in_plain_letters(error: UnicodeError) -> tuple[str, int]:
    """A codec's error handler, for a stream whose code page lacks some signs: ≥ becomes >=."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


def _plain(character: str) -> str:
    name = unicodedata.name(character, "")
    if character in _PLAIN_SIGNS:
        return _PLAIN_SIGNS[character]
    if name.startswith("BOX DRAWINGS"):
        return "+" if " AND " in name else "|" if "VERTICAL" in name else "-"
    if name.startswith("GREEK SMALL LETTER"):
        return name.split()[3].lower()
    typed = unicodedata.normalize("NFKC", character).translate(_MINUS)
    return typed.encode("ascii", "backslashreplace").decode()


def is_a_folder_name(name: str) -> bool:
    """Windows keeps some names for devices, and some signs for its shell."""
    reserved = r'(con|prn|aux|nul|com\d|lpt\d) *(\..*)?|.*[<>"|?*].*|.*[. ]'
    return sys.platform != "win32" or not re.fullmatch(reserved, name, re.IGNORECASE)


def quoted(path: object) -> str:
    """A path as it is typed in this system's shell."""
    if sys.platform != "win32":
        return shlex.quote(str(path))
    return str(path) if re.fullmatch(r"[\w.:\\/-]+", str(path)) else f'"{path}"'


def spreadsheet_text(text: str) -> str:
    """The text with a leading apostrophe where a spreadsheet would see a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def joined(names: Sequence[str], most: int = 5) -> str:
    """The names as in `a, b and c`. Of more than `most`, the last ones are only counted."""
    shown = list(names)
    if len(shown) > most:
        shown[most - 1 :] = [f"{len(shown) - most + 1} more"]
    if len(shown) < 2:
        return "".join(shown)
    return f"{', '.join(shown[:-1])} and {shown[-1]}"


def as_number(text: str) -> float | None:
    """The finite number that the whole text is, or None."""
    text = text.strip().translate(_MINUS)
    return float(text) if _NUMBER.fullmatch(text) and math.isfinite(float(text)) else None
