"""Escapes users' text for terminals and spreadsheets, and writes counts with their nouns."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_HARMLESS = "\n\u200c\u200d\u3000"  # the joiners and the wide space are part of some scripts


def printable(text: str) -> str:
    """The text with control characters written out, so that they cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in _HARMLESS else ascii(c)[1:-1] for c in text)


def spreadsheet_text(text: str) -> str:
    """The text with a leading apostrophe where a spreadsheet would see a formula."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
