"""Reading a YAML file as people save it, within limits that keep a bad one from hanging us."""

import re

import yaml

from zoopt_cli.config.node import CURLY_HINT, CURLY_QUOTES, Node
from zoopt_cli.errors import InputError

DEEPEST_NESTING = 32
MOST_VALUES = 100_000  # once aliases are expanded

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_STANDARD = "tag:yaml.org,2002:"
_TAGS = {"str", "int", "float", "bool", "null", "timestamp", "value", "merge", "seq", "map"}
# What comes along with text that is copied from a page: odd spaces, and invisible marks.
_PASTED = str.maketrans("\xa0\u2002\u2003\u2009\u202f", "     ", "\u200b\u2060\ufeff")
_LIKELY_CAUSES = {
    r"\t": "this line has a tab, and YAML needs spaces",
    f"[{''.join(CURLY_QUOTES)}]": CURLY_HINT,
    r"^\s*(```|~~~)": "remove this Markdown fence, and any text outside it",
    r"^\s*[–—•]": "begin a list's item with a plain hyphen",
    r'"[^"]*\\': "put text that holds a backslash in single quotes",
    r"^[^\[]*\[.*[^\s\"'\[,]\{\w+\}|\{\w+\}[^\s\"'\],]": (
        'put a placeholder in quotes, as in "--a={x1}"'
    ),
}


def parse(text: str, file: str) -> Node:
    text = _unfenced(text.translate(_PASTED))
    try:
        _check_size(text, file)
        root = yaml.compose(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        written = "".join(text.split("\n")[line : line + 1])
        hint = next(
            (f"; {x}" for sign, x in _LIKELY_CAUSES.items() if re.search(sign, written)), ""
        )
        reason = ", ".join(filter(None, (error.context, error.problem)))
        raise InputError(f"{file}:{line + 1}: not valid YAML: {reason}{hint}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        raise InputError(f"{file}: not valid YAML: {str(error).splitlines()[0]}") from None
    if root is None:
        raise InputError(f"{file}: the file is empty")
    return _Converter(file).convert(root, key="", line=root.start_mark.line + 1, depth=0)


def _unfenced(text: str) -> str:
    """The text without a Markdown fence around it. Every line keeps its number."""
    fenced = re.fullmatch(
        r"(\s*)(?:`{3,}|~{3,})[ \w]*(\n.*\n) *(?:`{3,}|~{3,})\s*", text, re.DOTALL
    )
    return fenced[1] + fenced[2] if fenced else text


def _check_size(text: str, file: str) -> None:
    """Refuse a document that is too deep or too large, before composing it recurses."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, _Loader)):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        line = event.start_mark.line + 1 if event.start_mark else 1
        _check_limits(depth, count // 2, f"{file}:{line}")


def _check_limits(depth: int, values: int, place: str) -> None:
    if depth > DEEPEST_NESTING:
        raise InputError(f"{place}: nested deeper than the limit of {DEEPEST_NESTING} levels")
    if values > MOST_VALUES:
        raise InputError(
            f"{place}: more than the limit of {MOST_VALUES:,} values, counting aliases in full"
        )


class _Converter:
    def __init__(self, file: str) -> None:
        self.file = file
        self.values = 0
        self.notes: list[str] = []

    def convert(self, source: yaml.Node, key: str, line: int, depth: int) -> Node:
        place = f"{self.file}:{line}"
        self.values += 1
        _check_limits(depth, self.values, place)
        if source.tag.removeprefix(_STANDARD) not in _TAGS:
            Node(None, place, key).fail(f"the YAML tag {source.tag!r} is not allowed")
        if isinstance(source, yaml.MappingNode):
            return Node(self._entries(source, key, depth), place, key, notes=self.notes)
        if isinstance(source, yaml.SequenceNode):
            items = [self.convert(x, key, x.start_mark.line + 1, depth + 1) for x in source.value]
            return Node(items, place, key, notes=self.notes)
        text = None if source.tag == f"{_STANDARD}null" else source.value
        is_quoted = bool(getattr(source, "style", None))
        node = Node(text, place, key, (text,) if is_quoted else (), self.notes)
        if not is_quoted and source.value.startswith(CURLY_QUOTES):
            node.note(CURLY_HINT)
        return node

    def _entries(self, source: yaml.MappingNode, parent: str, depth: int) -> dict[str, Node]:
        merged: dict[str, Node] = {}
        own: dict[str, Node] = {}
        for name, value in source.value:
            line = name.start_mark.line + 1
            if not isinstance(name, yaml.ScalarNode):
                Node(None, f"{self.file}:{line}", parent).fail("a key must be plain text")
            key = name.value.strip()
            node = self.convert(value, f"{parent}.{key}" if parent else key, line, depth + 1)
            if name.tag == f"{_STANDARD}merge":
                for mapping in node.each():
                    merged = mapping.entries() | merged
            elif key in own:
                node.fail(f"`{key}` is given twice, first at {own[key].place}")
            else:
                own[key] = node
        return merged | own
