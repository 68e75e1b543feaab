"""Numbers as programs print them."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress

from zoopt_cli.text import DASHES

_ESCAPES = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|[ -/]*[0-~])")
_CONTROLS = str.maketrans("\r\f\v\xa0", "\n\n\n ", "\0\a\x0e\x0f\x1a\ufeff")
_MINUS = str.maketrans(dict.fromkeys(DASHES, "-"))
_NUMBER = re.compile(
    r"""(?P<sign>[-+]?)(?:
        (?:1\.\#(?P<windows>inf|ind|[qs]nan)\d*|(?P<word>inf(?:inity)?|nan[qs]?(?:\(\w*\))?)(?!\w))
        |(?P<digits>\d+\.?\d*|\.\d+)(?:
            (?:[edq]|\*\^|\ ?[×x*]\ ?10\^)(?P<power>[-+]?\d+)
            |[ed]\ (?P<unsigned>\d\d)(?!\d)  # old Fortran has a blank for the plus
            |(?<=\.\d|\d\d)(?P<bare>[-+]\d{3})(?![\d.])  # and drops the E from E-105
        )?
    )""",
    re.IGNORECASE | re.VERBOSE,
)
# After a number, these may change its value: 1,5 and 1:30 and 1/3 and 0x1F and 4.7k.
_DOUBTFUL = re.compile(r"[.,:/'’_^+-]\d|[xX][\da-fA-F]|(?:[kKMGTmunpfµμ]|[mM]eg|MEG)(?![^\W\d])")
# As R, NumPy and PyTorch print one number.
_WRAPPED = re.compile(r"\[1\] +(.*)|(?:np\.float\d+|array|tensor)?[(\[ ]+(.*?)[)\] ]+")
# Words are matched too, so that the digits in S11 or m^2 are passed over. A row's commas part its
# numbers, but one that may be a decimal mark or group digits is unclear, as is Fortran's overflow.
_IN_A_ROW = re.compile(
    rf"""(?P<unclear>(?<![\w.,])[-+]?
            (?:\d+,\d+(?:e[-+]?\d+)?|\d{{1,3}}(?:,\d{{3}})+\.\d+|\d{{1,3}}(?:\.\d{{3}})+,\d+)(?![.,]?\d)
            |\d*\.\d+\.\d+(?=[\s-]|$)(?<=\d{{3}})  # two fields that have run together
        )
        |^[ \t]*\*{{3,}}(?:\*{{27}}|[ \t*]*(?=[^\W\d]))  # a banner
        |(?<=[^\W\d][ ])\*{{3,}}[ \t]*$  # and its end
        |(?P<overflow>\*{{3,}})
        |{_NUMBER.pattern}
        |[^\W\d]\w*(?:\.\d+|\^-?\d+)*""",
    re.IGNORECASE | re.VERBOSE | re.MULTILINE,
)
_LEGACY = ("cp1252", "cp1250", "cp1251", "cp1253", "cp850", "koi8-r", "cp932", "gbk", "cp949")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("zoopt-western", _as_western)


def spellings(label: str) -> list[str]:
    """How a label looks in `screen_text`, in each encoding that a program may print it in."""
    found = [label, *(unicodedata.normalize(form, label) for form in ("NFC", "NFD"))]
    for encoding in () if label.isascii() else _LEGACY:
        with suppress(UnicodeEncodeError):
            found.append(screen_text(found[1].encode(encoding)))
    return list(dict.fromkeys(x for x in found if x.strip()))


def numbers_from(text: str, start: int) -> Iterator[tuple[int, float | None]]:
    """Where each number stands, and its value if that is beyond doubt.

    It ends at one after which they cannot be counted.
    """
    for match in _IN_A_ROW.finditer(text.translate(_MINUS), start):
        if match["unclear"] or match["overflow"]:
            yield match.start(), None
            return
        if match["digits"] or match["word"] or match["windows"]:
            rest = text[match.end() : match.end() + 5]
            goes_on = rest[:1] == "," or (rest[:1] in "+-" and "." in match[0])
            yield match.start(), None if _DOUBTFUL.match(rest) and not goes_on else _value(match)


def screen_text(data: bytes) -> str:
    """What a terminal would show, with each line that was overwritten on a line of its own."""
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8"
    errors = "zoopt-western" if encoding == "utf-8" else "replace"
    text = _ESCAPES.sub("", data.decode(encoding, errors).replace("\r\n", "\n"))
    if "\b" in text:
        shown: list[str] = []
        for part in text.split("\b"):
            del shown[-1:]
            shown += part
        text = "".join(shown)
    return text.translate(_CONTROLS)


def number_in(text: str) -> float | None:
    """The number that is the whole of `text`."""
    text = text.strip().translate(_MINUS)
    if wrapped := _WRAPPED.fullmatch(text[:200]) if len(text) <= 200 else None:
        text = wrapped[1] or wrapped[2] or ""
    try:
        return float(text)
    except ValueError:
        match = _NUMBER.fullmatch(text)
        return _value(match) if match else None


def number_starting(text: str) -> float | None:
    """The number that `text` begins with, if what follows, such as a unit, leaves no doubt."""
    text = text.translate(_MINUS)
    match = _NUMBER.match(text)
    if match is None:
        return None
    rest = text[match.end() :]
    is_list = rest[:1] == "," and not re.fullmatch(r"[-+]?(\d+|[1-9]\d{0,2}\.\d{3})", match[0])
    return None if _DOUBTFUL.match(rest) and not is_list else _value(match)


def _value(match: re.Match[str]) -> float | None:
    if word := match["windows"] or match["word"]:
        return float(match["sign"] + ("inf" if word.lower().startswith("inf") else "nan"))
    if match["bare"] and "." not in match["digits"]:
        return None  # a range, such as 10-200
    power = match["power"] or match["unsigned"] or match["bare"] or "0"
    return float(f"{match['sign']}{match['digits']}e{power}")


def why_no_number(text: str) -> str:
    """The likely cause, in brackets, if there is one."""
    if text.startswith("**"):
        return " (Fortran prints asterisks for a value that does not fit its format)"
    if re.match(r"[-+]?[\d.]+,\d", text):
        return " (the comma may be a decimal mark or group digits; LC_ALL=C often removes it)"
    if re.match(r"[-+]?[\d.]+[^\s\d.]", text):
        return (
            " (what follows the digits may change their value; have the program print plain "
            "numbers, or for one value, leave that out with a `regex`)"
        )
    return ""
