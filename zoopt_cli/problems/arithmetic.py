"""Arithmetic from a config. It is parsed against an allow-list and never executed as Python."""

import ast
import hashlib
import keyword
import math
import re
import warnings
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from zoopt_cli.errors import InputError
from zoopt_cli.text import DASHES

LONGEST_FORMULA = 20_000


_UNARY: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(np, name)
        for name in (
            *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "sinh", "cosh", "tanh"),
            *("exp", "expm1", "log", "log2", "log10", "log1p", "sqrt", "cbrt"),
            *("abs", "sign", "floor", "ceil", "round"),
        )
    },
    **{name: getattr(np, "arc" + name[1:]) for name in ("asin", "acos", "atan")},
    "ln": np.log,
}
# name: (function, number of arguments or None for two and more)
FUNCTIONS: dict[str, tuple[Callable[..., Any], int | None]] = {
    **{name: (function, 1) for name, function in _UNARY.items()},
    "atan2": (np.arctan2, 2),
    "hypot": (np.hypot, 2),
    "pow": (np.power, 2),
    "where": (np.where, 3),
    "min": (lambda *values: reduce(np.minimum, values), None),
    "max": (lambda *values: reduce(np.maximum, values), None),
}


def _over_items(function: Callable[..., Any]) -> Callable[..., Any]:
    """Vectors come as a row for each point. A number stays as it is."""
    return lambda x: function(x, axis=1, keepdims=True) if np.ndim(x) == 2 else x


# With one argument, each makes one number of a vector.
REDUCTIONS = {name: _over_items(getattr(np, name)) for name in ("min", "max", "sum", "mean")}
CONSTANTS = {"pi": math.pi, "e": math.e}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    # Times 1.0, because NumPy's booleans refuse some arithmetic.
    ast.Lt: lambda a, b: np.less(a, b) * 1.0,
    ast.LtE: lambda a, b: np.less_equal(a, b) * 1.0,
    ast.Gt: lambda a, b: np.greater(a, b) * 1.0,
    ast.GtE: lambda a, b: np.greater_equal(a, b) * 1.0,
}
_FUNCTION_NAMES = (
    {function: name for name, (function, _) in FUNCTIONS.items()}
    | {function: operator.__name__ for operator, function in _OPERATORS.items()}
    | {function: name for name, function in REDUCTIONS.items()}
)
_TYPESET = str.maketrans(
    {"^": "**", "÷": "/", "∕": "/", "π": "pi", "≤": "<=", "≥": ">=", "⩽": "<=", "⩾": ">="}
    | dict.fromkeys(DASHES, "-")
    | dict.fromkeys("×·⋅∙∗", "*")
    | dict.fromkeys("“”‘’\u200b\u2060\u2061\ufeff\xad", "")
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻₀₁₂₃₄₅₆₇₈₉", "0123456789-0123456789")
RESERVED = ("if", "else", "and", "or", "not", "for", "in", "is", "True", "False", "None")
_KEYWORD = re.compile(rf"\b({'|'.join(x for x in keyword.kwlist if x not in RESERVED)})\b")
_LIKELY_CAUSES = {
    r"\\|[{}$]": "write plain arithmetic, as in sqrt(x1)/2, without LaTeX or braces",
    r"(?<![<>=!])=(?!=)": "write only what stands to the right of =",
    r"√": "write a root as sqrt(x)",
    r"\b[\d.]+ ?(?![eE][-+\d])[a-zA-Z(]|\) ?[\w(]": "write products with *, as in 2*x",
    r"^[^(]*\)|\([^)]*$": "close each bracket, and put a formula that holds a comma in quotes",
}

# Postfix code: a float is a constant, an int a variable's index, a pair a call and its arity.
Instruction = float | int | tuple[Callable[..., Any], int]


def execute(code: tuple[Instruction, ...], variables: Any) -> Any:
    stack: list[Any] = []
    with np.errstate(all="ignore"):
        for instruction in code:
            if isinstance(instruction, tuple):
                function, arity = instruction
                stack[-arity:] = [function(*stack[-arity:])]
            else:
                stack.append(variables[instruction] if type(instruction) is int else instruction)
    return stack[0]


def plain(text: str) -> str:
    """The formula with typeset signs, such as × and ≤, replaced by the typed ones."""
    text = re.sub("⁻?[⁰¹²³⁴-⁹]+", r"^(\g<0>)", text).translate(_RAISED)
    return " ".join(text.translate(_TYPESET).split())


def _source(text: str) -> str:
    # `lambda` and `yield` are good names. With a full-width first letter, Python reads them so.
    widened = _KEYWORD.sub(lambda word: chr(ord(word[0][0]) + 0xFEE0) + word[0][1:], plain(text))
    return plain(text) if ":" in text else widened


@lru_cache(maxsize=256)
def names_in(text: str) -> tuple[str, ...]:
    nodes = list(ast.walk(_parse(_source(text))))
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    return tuple(dict.fromkeys(x.id for x in nodes if isinstance(x, ast.Name) and x not in called))


@lru_cache(maxsize=256)
def compiled(text: str, variables: int | tuple[str, ...], n: int) -> tuple[Instruction, ...]:
    source = _source(text)
    code = []
    pending = [_parse(source)]
    while pending:  # a loop, because a long sum is a very deep tree
        node = pending.pop()
        if isinstance(node, ast.Name):
            code.append(_resolve(node.id, variables, n))
        elif isinstance(node, ast.Constant) and type(node.value) in (int, float):
            code.append(_number(node.value))
        else:
            function, arguments = _operation(node, source, isinstance(variables, tuple))
            code.append((function, len(arguments)))
            pending.extend(arguments)
    return tuple(reversed(code))


def _parse(source: str) -> ast.expr:
    if len(source) > LONGEST_FORMULA:
        raise InputError(f"the formula is longer than {LONGEST_FORMULA:,} characters")
    if "#" in source:
        raise InputError("a formula cannot contain '#'")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source, mode="eval").body
    except (RecursionError, MemoryError):
        raise InputError("the formula has too many terms or is nested too deeply") from None
    except (SyntaxError, ValueError) as error:
        reason = error.msg if isinstance(error, SyntaxError) else str(error)
        causes = (cause for sign, cause in _LIKELY_CAUSES.items() if re.search(sign, source))
        raise InputError(
            f"cannot read the formula {source[:80]!r}: {next(causes, reason)}"
        ) from None


def _number(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        raise InputError("a number in the formula is too large") from None


def _resolve(name: str, variables: int | tuple[str, ...], n: int) -> Instruction:
    if isinstance(variables, tuple):
        return variables.index(name)
    if name in CONSTANTS:
        return CONSTANTS[name]
    if name == "n":
        return float(n)
    if variables <= 3 and name in tuple("xyz"[:variables]):
        return "xyz".index(name)
    if re.fullmatch("x[1-9][0-9]{0,5}", name) and int(name[1:]) <= variables:
        return int(name[1:]) - 1
    allowed = {0: "", 1: "x, "}.get(variables, f"x1 to x{variables} (one for each bound), ")
    raise InputError(f"unknown name {name!r} in the formula; allowed: {allowed}n, pi and e")


def _operation(
    node: ast.expr, source: str, has_vectors: bool
) -> tuple[Callable[..., Any], list[ast.expr]]:
    match node:
        case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]) if (
            type(op) in _OPERATORS
        ):
            return _OPERATORS[type(op)], [left, right]
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)], [operand]
        case ast.Call(ast.Name(name), [vector], []) if name in REDUCTIONS and has_vectors:
            return REDUCTIONS[name], [vector]
        case ast.Call(ast.Name(name), arguments, []):
            if name in REDUCTIONS and name not in FUNCTIONS and has_vectors:
                raise InputError(f"{name} takes one vector, not {len(arguments)} arguments")
            if name not in FUNCTIONS:
                raise InputError(f"unknown function {name!r}; allowed: {', '.join(FUNCTIONS)}")
            function, arity = FUNCTIONS[name]
            if len(arguments) != (arity or max(2, len(arguments))):
                raise InputError(
                    f"{name} takes {arity or '2 or more'} argument(s), not {len(arguments)}"
                )
            return function, arguments
        case ast.Tuple():
            raise InputError("a comma stands outside a function call; write decimals as 1.5")
    raise InputError(
        f"{(ast.get_source_segment(source, node) or '')[:80]!r} is not allowed in a formula, "
        "which takes numbers, variables, + - * / % ^, one comparison at a time, and functions"
    )


def meaning(text: str, of_name: Callable[[str], str]) -> str:
    """A digest of what the formula computes, whatever its spacing, brackets or spelling of numbers.

    `of_name` gives the meaning of each name in it.
    """
    names = names_in(text)
    stack: list[str] = []
    for instruction in compiled(text, names, 0):
        if isinstance(instruction, tuple):
            function, arity = instruction
            call = f"{_FUNCTION_NAMES[function]}({', '.join(stack[-arity:])})"
            stack[-arity:] = [hashlib.sha256(call.encode()).hexdigest()]
        elif type(instruction) is int:
            stack.append(of_name(names[instruction]))
        else:
            stack.append(repr(instruction))
    return stack[0]


def has_reduction(text: str) -> bool:
    calls = (x[0] for x in compiled(text, names_in(text), 0) if isinstance(x, tuple))
    return any(function in REDUCTIONS.values() for function in calls)


def comparisons(text: str) -> tuple[list[str], list[str]]:
    """The sides and the signs of the comparisons that are outside all brackets."""
    sides, signs, depth, start = [], [], 0, 0
    for match in re.finditer(r"[()]|[<>=!]=|=[<>]|[<>=≤≥⩽⩾]", text):
        depth += (match[0] == "(") - (match[0] == ")")
        if depth == 0 and match[0] != ")":
            sides.append(text[start : match.start()].strip())
            signs.append(match[0])
            start = match.end()
    return [*sides, text[start:].strip()], signs
