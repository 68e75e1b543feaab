"""Putting a point's values into a command's arguments and into templates."""

import codecs
import re
import shlex
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath

import numpy as np

from zoopt_cli.space import Value

EVERY_VARIABLE = "x"  # {x}, unless a variable has that name

_BRACED = re.compile(r"\{(\w+)\}")
_BRACED_IN_SCRIPT = re.compile(r"(?<!\$)\{(\w+)\}")  # ${name} is the script's own variable
_SHELLS = {"sh", "bash", "dash", "zsh", "ksh", "ash", "mksh"}
_SHELL_MARKS = re.compile(r"""\\.|\$\(|(?<!\S)#.*|['"`()]""")


def as_text(value: Value) -> str:
    """In full precision. argparse would take -1e-05 for an option, so that is written out."""
    if isinstance(value, float) and value < 0:
        return np.format_float_positional(value, trim="0")
    return str(value)


def is_plain_word(text: str) -> bool:
    """Whether a shell takes it as it stands, in quotes or out of them."""
    return re.fullmatch(r"[\w.,:/+@%-]+", text) is not None


def shell_script(arguments: Sequence[str]) -> int | None:
    """Which argument is the script of `sh -c` or its like, also after `env` or `timeout`."""
    shell = next((k for k, x in enumerate(arguments) if PurePath(x).name in _SHELLS), None)
    for k in range(shell + 1, len(arguments) - 1) if shell is not None else ():
        if re.fullmatch(r"-[a-z]*c[a-z]*", arguments[k]):
            return next((j for j in range(k + 1, len(arguments)) if arguments[j][:1] != "-"), None)
    return None


def names_in_arguments(arguments: Sequence[str]) -> list[str]:
    """Everything in braces that could be a placeholder."""
    script = shell_script(arguments)
    found = (_pattern(word, k == script).finditer(word) for k, word in enumerate(arguments))
    return [_name(match) for matches in found for match in matches]


def names_in(template: str) -> list[str]:
    return list(map(_name, _BRACED_IN_SCRIPT.finditer(template)))


def fill_arguments(arguments: Sequence[str], texts: Mapping[str, str]) -> Iterator[str]:
    def replacement(match: re.Match[str]) -> str:
        return " ".join(_words(_name(match), texts) or [match[0]])

    script = shell_script(arguments)
    for k, word in enumerate(arguments):
        if k == script:
            yield _fill_script(word, texts)
        elif word == "{x}":
            yield from _words(EVERY_VARIABLE, texts)
        else:
            yield _pattern(word, False).sub(replacement, word)


def fill(template: str, texts: Mapping[str, str]) -> str:
    """In one pass, so that braces in a choice stay as they are."""
    return _BRACED_IN_SCRIPT.sub(lambda match: texts.get(_name(match), match[0]), template)


def template_encoding(content: bytes) -> str:
    """With errors="surrogateescape", it gives back every byte that is not replaced."""
    marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    return marks.get(content[:2], "utf-8")


def _pattern(word: str, is_script: bool) -> re.Pattern[str]:
    return _BRACED_IN_SCRIPT if is_script or re.search(r"[\s;]", word) else _BRACED


def _name(match: re.Match[str]) -> str:
    return unicodedata.normalize("NFKC", match[1])  # as Python reads names, so that µ is μ


def _words(name: str, texts: Mapping[str, str]) -> list[str]:
    if name in texts:
        return [texts[name]]
    if name == EVERY_VARIABLE:
        return list(texts.values())
    return _words(f"x{name[2:]}", texts) if re.fullmatch(r"x0\d+", name) else []  # {x01} is {x1}


def _fill_script(script: str, texts: Mapping[str, str]) -> str:
    """Text that a shell would act on goes into a shell variable, whose value is never run."""
    held: list[str] = []

    def written(text: str, position: int) -> str:
        if is_plain_word(text):
            return text
        held.append(text)
        reference = f"${{zoopt_{len(held)}}}"
        quote = _open_quote(script[:position])
        return reference if quote == '"' else f'{quote}"{reference}"{quote}'

    def replacement(match: re.Match[str]) -> str:
        words = _words(_name(match), texts)
        return " ".join(written(word, match.start()) for word in words) or match[0]

    body = _BRACED_IN_SCRIPT.sub(replacement, script)
    return "".join(f"zoopt_{k}={shlex.quote(x)}; " for k, x in enumerate(held, 1)) + body


def _open_quote(script: str) -> str:
    """The quotation mark that is open at the end of the start of a shell script, if one is."""
    opened, position = [""], 0
    while match := _SHELL_MARKS.search(script, position):
        mark, inside, position = match[0], opened[-1], match.end()
        if (inside == "'" and mark != "'") or (inside == '"' and mark[0] == "#"):
            position = match.start() + 1  # no escapes or comments here
        elif mark == inside or (mark == ")" and inside in ("(", "$(")):
            opened.pop()
        elif mark in ("$(", "`") or (inside != '"' and mark in ("'", '"', "(")):
            opened.append(mark)
    return opened[-1] if opened[-1] in ("'", '"') else ""
