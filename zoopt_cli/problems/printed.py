"""Numbers as programs print them."""

import re

from zoopt_cli.problems.arithmetic import DASHES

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


def screen_text(data: bytes) -> str:
    """What a terminal would show, with each line that was overwritten on a line of its own."""
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8"
    text = _ESCAPES.sub("", data.decode(encoding, errors="replace").replace("\r\n", "\n"))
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
