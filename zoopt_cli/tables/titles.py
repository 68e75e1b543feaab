"""The rule for which column a title names."""

import re
import unicodedata
from collections.abc import Sequence

_BRACKETS = str.maketrans("[]", "()")


def title_of(cell: str) -> str:
    """A header's cell without the marks that keep it text, or that make its row a comment."""
    return unicodedata.normalize("NFKC", cell).strip().lstrip("'#\ufeff ")


def loose(title: str) -> str:
    """The title without letter case, spaces, or a hyphen or underscore between its words."""
    text = "".join(title_of(title).split()).casefold().translate(_BRACKETS)
    return re.sub(r"(?<=[^\W_])[-_]+(?=[^\W_])", "", text)


def without_unit(title: str) -> str:
    return re.sub(r"\s*[(\[].*", "", title)


class Titles:
    """A header. A name matches a title as written, else in any letter case, else but for a unit."""

    def __init__(self, cells: Sequence[str]) -> None:
        self._as_written: dict[str, list[int]] = {}
        self._loose: dict[str, list[int]] = {}
        self._before_a_unit: dict[str, list[int]] = {}
        for k, cell in enumerate(cells):
            self._as_written.setdefault(title_of(cell), []).append(k)
            self._loose.setdefault(loose(cell), []).append(k)
            for stem in _stems(cell):
                self._before_a_unit.setdefault(stem, []).append(k)

    def matches(self, name: str) -> tuple[list[int], list[int], list[int]]:
        """The columns that the name matches in each of the three ways.

        Only one of the two may have a unit: `v(out)` is not `v(in)`, and `t (s)` is not `t (ms)`.
        """
        lacking_the_unit = [k for stem in _stems(name) for k in self._loose.get(stem, [])]
        return (
            self._as_written.get(title_of(name), []),
            self._loose.get(loose(name), []),
            self._before_a_unit.get(loose(name), lacking_the_unit),
        )

    def find(self, name: str) -> list[int]:
        """The columns that match the name most closely."""
        return next(filter(None, self.matches(name)), [])


def _stems(title: str) -> list[str]:
    """What stands before each of a title's opening brackets."""
    text = loose(title)
    return [text[:k] for k, character in enumerate(text[:200]) if character == "(" and k]
