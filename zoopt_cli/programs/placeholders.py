"""Putting a point's values into a command's arguments and into templates."""

import codecs
import math
import re
import shlex
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import PurePath

import numpy as np

from zoopt_cli.space import Value

EVERY_VARIABLE = "x"  # {x}, unless a variable has that name

FORMAT = r"[<>^=]?[-+]?#?[0-9]{0,3}(?:(?:\.[0-9]{1,2})?[eEfgG]|d)"
FORMAT_HINT = "a format is as in .6e, 10.4f or 5d, has no spaces, and ends in e, E, f, g, G or d"

_BRACED = re.compile(rf"\{{(\w+)(?::({FORMAT}))?\}}")
_BRACED_IN_SCRIPT = re.compile(rf"(?<!\$){_BRACED.pattern}")  # ${name} is the script's own variable
_SHELLS = {"sh", "bash", "dash", "zsh", "ksh", "ash", "mksh"}
_SHELL_MARKS = re.compile(r"""\\.|\$\(|(?<!\S)#.*|['"`()]""")


class Derived(str):
    """The text of a value that is no variable, and so is not among those of {x}."""


def as_text(value: Value) -> str:
    """A value in full precision. argparse would take -1e-05 for an option, so it is written out."""
    if isinstance(value, float) and value < 0:
        return np.format_float_positional(value, trim="0")
    return str(value)


def formatted(text: str, spec: str | None) -> str:
    """A value's text, in a format if there is one and it is a number."""
    if spec:
        with suppress(ValueError, OverflowError):
            return format(round(float(text)) if spec.endswith("d") else float(text), spec)
    return text


def width_of(spec: str) -> float:
    """How many characters a format has room for."""
    width = re.search(r"(?<![.\d])0*([1-9]\d*)", spec)
    return int(width[1]) if width else math.inf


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


def formats_in_arguments(arguments: Sequence[str]) -> Iterator[tuple[int, str, str]]:
    """For each placeholder that has a format: which argument it is in, its name and the format."""
    script = shell_script(arguments)
    for k, word in enumerate(arguments):
        yield from ((k, _name(x), x[2]) for x in _pattern(word, k == script).finditer(word) if x[2])


def formats_in(template: str) -> list[tuple[str, str]]:
    return [(_name(match), match[2]) for match in _BRACED_IN_SCRIPT.finditer(template) if match[2]]


def names_for(name: str, variables: Collection[str]) -> list[str]:
    """The variables that a placeholder in an argument stands for."""
    if name in variables:
        return [name]
    if name == EVERY_VARIABLE:
        return list(variables)
    is_padded = re.fullmatch(r"x0\d+", name)  # {x01} is {x1}
    return names_for(f"x{name[2:]}", variables) if is_padded else []


def fill_arguments(
    arguments: Sequence[str], texts: Mapping[str, str], paths: Mapping[int, str]
) -> Iterator[str]:
    """The arguments with values filled in. `paths` replace some, and are never filled."""

    def replacement(match: re.Match[str]) -> str:
        return " ".join(_words(match, texts) or [match[0]])

    script = shell_script(arguments)
    for k, word in enumerate(arguments):
        if k in paths:
            yield paths[k]
        elif k == script:
            yield _fill_script(word, texts)
        elif (whole := _BRACED.fullmatch(word)) and whole[1] == EVERY_VARIABLE:
            yield from _words(whole, texts)
        else:
            yield _pattern(word, False).sub(replacement, word)


def fill(template: str, texts: Mapping[str, str]) -> str:
    """The text with values filled in, in one pass, so that braces in a choice stay as they are."""

    def replacement(match: re.Match[str]) -> str:
        return formatted(texts[_name(match)], match[2]) if _name(match) in texts else match[0]

    return _BRACED_IN_SCRIPT.sub(replacement, template)


def renamed(arguments: Sequence[str], names: Mapping[str, str]) -> list[str]:
    """The arguments with new names in their placeholders."""

    def replacement(match: re.Match[str]) -> str:
        return match[0].replace(match[1], names.get(_name(match), match[1]), 1)

    script = shell_script(arguments)
    return [_pattern(word, k == script).sub(replacement, word) for k, word in enumerate(arguments)]


def template_encoding(content: bytes) -> str:
    """An encoding that, with errors="surrogateescape", keeps every other byte as it is."""
    marks = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
    return marks.get(content[:2], "utf-8")


def _pattern(word: str, is_script: bool) -> re.Pattern[str]:
    return _BRACED_IN_SCRIPT if is_script or re.search(r"[\s;]", word) else _BRACED


def _name(match: re.Match[str]) -> str:
    return unicodedata.normalize("NFKC", match[1])  # as Python reads names, so that µ is μ


def _words(match: re.Match[str], texts: Mapping[str, str]) -> list[str]:
    names = names_for(_name(match), texts)
    if _name(match) not in texts:
        names = [name for name in names if not isinstance(texts[name], Derived)]
    return [formatted(texts[name], match[2]) for name in names]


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
        words = _words(match, texts)
        if match[2] and "<<" in script[: match.start()]:  # where quotes would be kept as text
            return " ".join(words) or match[0]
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
