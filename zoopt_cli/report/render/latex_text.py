"""Text as pdflatex needs it."""

import re
import unicodedata

_GREEK = "αβγδεζηθικλμµνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_GREEK_NAMES = """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu mu nu xi pi
    rho sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"""
_CHARACTERS = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*`'!?"},  # braces keep them from joining what comes before
    **{c: f"${c}$" for c in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': r"\texttt{\char34}",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "∞": r"$\infty$",
    "²": "$^2$",
    "♯": r"$^\sharp$",
    "†": r"\dag{}",
    "…": r"\dots{}",
    "ß": r"\ss{}",
    "\n": " ",
    **{letter: f"$\\{name}$" for letter, name in zip(_GREEK, _GREEK_NAMES.split(), strict=True)},
    "±": r"$\pm$",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_SYMBOLS = {
    "f $-$ f{*}": "$f - f^*$",
    r"$\chi$$^2$": r"$\chi^2$",
    r"k\_f": "$k_f$",
    r"k\_p": "$k_p$",
    r"f\_best": "$f_{best}$",
    "f{*}": "$f^*$",
    "at n = ": "at $n$ = ",
    "f(x0)": "$f(x_0)$",
    "x{*}": "$x^*$",
}


def with_symbols(text: str) -> str:
    escaped = escape(text)
    for plain, symbol in _SYMBOLS.items():
        escaped = escaped.replace(plain, symbol)
    return re.sub(r"\{`\}(.*?)\{`\}", r"\\texttt{\1}", escaped)


def escape(text: str) -> str:
    return "".join(map(_character, text))


def _character(c: str) -> str:
    if c in _CHARACTERS:
        return _CHARACTERS[c]
    if c.isascii() and c.isprintable():
        return c
    base, *accents = list(unicodedata.normalize("NFD", c))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    return f"{{[}}U+{ord(c):04X}{{]}}"  # pdflatex has no glyph for it
