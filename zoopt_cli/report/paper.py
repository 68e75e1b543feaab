"""The layouts of the paper's Tables 1 to 9 and Examples 1 to 4."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from zoopt_cli.report.table import Table, TableEntry, joined, number, words
from zoopt_cli.report.view import View
from zoopt_cli.results.read import CellResult

_BLANK = TableEntry("")
_GL_NOTE = "g/l: the search ended at a global (g) or only a local (l) minimum."
_CALLS_NOTE = "calls: true evaluations of the objective."
_PROBLEM_NAMES = {
    "camel3": "3-hump camel",
    "camel6": "6-hump camel",
    **{f"levy{k}": f"Levy-{k}" for k in (1, 2, 3)},
    **{name: name.title() for name in ("branin", "treccani", "shubert", "rosenbrock")},
}


def paper_table(view: View) -> Table | None:
    """The result in its layout of the paper; None if it has none, or cells that do not fit."""
    key = view.result.document["config"]["table"]
    if key not in _LAYOUTS:
        return None
    title, methods, build = _LAYOUTS[key]
    rows = [(cell.case, cell["method"], _refiner(cell)) for cell in view.cells]
    fits = all(
        cell["method"] in methods and cell.case[2:] == ("none", "none") for cell in view.cells
    )
    if key not in ("8", "9"):
        fits = fits and all(cell.measured.get("landscape") and cell["trace"] for cell in view.cells)
    if not (fits and view.cells and len(set(rows)) == len(rows)):
        return None
    return replace(
        build(view),
        name=view.result.name,
        title=title,
        id=key if key == "examples" else f"table{key}",
    )


def _refiner(cell: CellResult) -> str:
    return str(cell.options.get("refine"))


def _number(cell: CellResult) -> TableEntry:
    return words(cell["problem"].removeprefix("uni"))


def _golden_section(view: View) -> Table:
    rows = []
    for cell in view.cells:
        at = partial(view.entry, cell)
        problem = cell.problem
        interval = (
            "[" + ", ".join(number(end).text for end in (problem.lower[0], problem.upper[0])) + "]"
        )
        function = words(f"{problem.formula or problem.name} on {interval}")
        first = [_number(cell), function, at("optimum", ".6f"), at("landscape.minimizers.1", ".6f")]
        record = [at("trace.last_f", ".6f"), at("trace.last_x", ".6f"), at("mean_evaluations")]
        rows.append([*first, at("landscape.mark"), *record])
        for k in range(2, len(cell["landscape"]["minimizers"]) + 1):
            rows.append([*[_BLANK] * 3, at(f"landscape.minimizers.{k}", ".6f"), *[_BLANK] * 4])
    columns = ["No.", "Function and interval", "f*", "x*", "g/l", "f♯", "x♯", "k_f"]
    notes = ["x♯ is the last λ, as in the paper, and k_f is true evaluations.", _GL_NOTE]
    return Table("", "", columns, rows, notes, prose=("Function and interval",))


def _patterns(cell: CellResult) -> list[str]:
    found = cell["trace"].get("patterns") or []
    return [f"trace.patterns.{k}" for k in range(1, len(found) + 1)]


def _subinterval(view: View, cell: CellResult, pattern: str) -> TableEntry:
    ends = [view.entry(cell, f"{pattern}.{end}", ".3f") for end in ("low", "high")]
    return joined(ends, "[{}, {}]")


def _one_example(view: View) -> Table:
    rows, notes = [], []
    for cell in view.cells:
        for i, pattern in enumerate(_patterns(cell), 1):
            at = partial(view.entry, cell)
            points = [at(f"{pattern}.{key}", ".3f") for key in ("low", "middle", "high")]
            parabola = joined([at(f"{pattern}.{key}", ".3f") for key in "abc"], "{}x² + {}x + {}")
            rows.append(
                [
                    TableEntry(str(i), i),
                    _subinterval(view, cell, pattern),
                    joined(points, "{{{}, {}, {}}}"),
                    replace(parabola, text=parabola.text.replace("+ -", "- ")),
                    at(f"{pattern}.iterations"),
                ]
            )
        notes.append(
            f"{cell['problem']}: k_f is iterations. With N = {cell.measure('trace.grid')}, "
            f"the paper's count is {cell.measure('trace.paper_count')}; "
            f"the true number of calls is {cell['mean_evaluations']:.0f}."
        )
    return Table("", "", ["i", "Subinterval", "TPP", "Parabola", "k_f"], rows, notes)


def _two_stage(view: View) -> Table:
    rows = []
    for case in dict.fromkeys(cell.case for cell in view.cells):
        cells = {_refiner(cell): cell for cell in view.cells if cell.case == case}
        golden, parabola = cells.get("golden"), cells.get("parabola")
        cell = parabola or next(iter(cells.values()))
        minima = [view.entry(cell, f"landscape.{kind}_minima") for kind in ("local", "global")]
        head = [_number(cell), joined(minima, "{} l, {} g"), view.entry(cell, "trace.grid")]
        calls = [view.entry(golden, "mean_evaluations"), view.entry(parabola, "mean_evaluations")]
        for pattern in _patterns(cell) or ["none"]:
            counts = [view.entry(side, f"{pattern}.iterations") for side in (golden, parabola)]
            mark = view.entry(cell, f"{pattern}.mark")
            rows.append([*head, _subinterval(view, cell, pattern), *counts, mark, *calls])
            head, calls = [_BLANK] * 3, [_BLANK] * 2
    columns = ["No.", "Minima structure", "k_f TPP", "TPP subintervals", "k_f GSM", "k_f PM", "g/l"]
    notes = [
        "As in the paper, k_f TPP is the final N, and k_f GSM and k_f PM are iterations.",
        "Minima structure: local (l) and global (g) minima, computed, with those at endpoints.",
        f"{_GL_NOTE} {_CALLS_NOTE}",
    ]
    return Table("", "", [*columns, "calls GSM", "calls PM"], rows, notes)


def _accelerated(view: View) -> Table:
    measures = ("pattern_count", "iterations", "paper_count")
    rows = []
    for cell in view.cells:
        patterns, iterations, total = (view.entry(cell, f"trace.{name}") for name in measures)
        refiner = view.entry(cell, "trace.refiner")
        short = "GSM" if refiner.value == "golden" else "PM"
        last = [view.entry(cell, "landscape.mark"), view.entry(cell, "mean_evaluations")]
        error = view.entry(cell, "best_error", ".1e")
        refiner = replace(refiner, text=short, value=short)
        rows.append([_number(cell), patterns, refiner, iterations, total, *last, error])
    columns = ["No.", "k_p", "GSM/PM", "k_f", "Total k_f", "g/l", "calls", "f − f*"]
    grids = ", ".join(sorted({str(cell.options.get("grid")) for cell in view.cells}))
    notes = [
        f"N = {grids}. As in the paper, k_f is iterations; the total adds N + 1 grid points.",
        f"{_GL_NOTE} {_CALLS_NOTE}",
    ]
    return Table("", "", columns, rows, notes)


def _multistart(methods: dict[str, str], view: View) -> Table:
    cells = {(cell.case, cell["method"]): cell for cell in view.cells}
    measures = {"best_error": ".1e", "mean_evaluations": ",.0f", "success_rate": ""}
    rows = []
    for case in dict.fromkeys(cell.case for cell in view.cells):
        problem, n = case.problem, case.dimension
        name = _PROBLEM_NAMES.get(problem, problem)
        rows.append([words(f"{name} (n={n})" if problem.startswith("levy") or n != 2 else name)])
        for method in methods:
            rows[-1] += [view.entry(cells.get((case, method)), *item) for item in measures.items()]
    heads = ("f_best−f*", "k_f", "m/M")
    columns = ["Problem", *(f"{short} {head}" for short in methods.values() for head in heads)]
    algorithms = {methods[cell["method"]]: cell.algorithm for cell in view.cells}
    success = " or ".join(sorted({f"{cell.setup.success:g}" for cell in view.cells}))
    notes = [
        *(f"{short}: {algorithm}" for short, algorithm in algorithms.items()),
        f"k_f: mean true evaluations. m/M: starts that reached f − f* ≤ {success}.",
    ]
    return Table("", "", columns, rows, notes)


def _examples(view: View) -> Table:
    numbers = {"example1": "1", "example2": "2", "uni11": "3", "uni7": "4"}
    rows = []
    for cell in sorted(view.cells, key=lambda cell: numbers.get(cell["problem"], "5")):
        at = partial(view.entry, cell)
        staged = cell["method"] == "two-stage"
        x, f = ("best_x.1", "best_f") if staged else ("trace.last_x", "trace.last_f")
        row = [words(numbers.get(cell["problem"], cell["problem"])), words(cell["method"])]
        row += [at(x, ".9f"), at(f, ".9f")]
        row += [
            at(f"trace.{name}") for name in ("iterations", "grid_runs", "grid", "pattern_count")
        ]
        rows.append([*row, at("trace.paper_count"), at("mean_evaluations")])
    columns = ["Ex.", "Method", "x", "f", "iter.", "TPP runs", "N", "k_p", "k_f", "calls"]
    notes = [f"k_f: the paper's count, N plus iterations. {_CALLS_NOTE}"]
    return Table("", "", columns, rows, notes, keys=2)


_TABLE_8 = {"coordinate-descent": "CD", "hooke-jeeves": "HJ"}
_TABLE_9 = {"rosenbrock-discrete": "Dis", "rosenbrock": "Par"}

# key: (title, the methods that it has a place for, layout)
_LAYOUTS: dict[str, tuple[str, list[str], Callable[[View], Table]]] = {
    "1": ("Table 1. Golden section on problems 1–5", ["golden"], _golden_section),
    "2": ("Table 2. Golden section on problems 6–17", ["golden"], _golden_section),
    "3": ("Table 3. Example 3: the two-stage approach on problem 11", ["two-stage"], _one_example),
    "4": ("Table 4. Example 4: the two-stage approach on problem 7", ["two-stage"], _one_example),
    "5": (
        "Table 5. The two-stage approach on problems 1–5, 8–10, 12–17",
        ["two-stage"],
        _two_stage,
    ),
    "6": ("Table 6. The two-stage approach on problem 6", ["two-stage"], _two_stage),
    "7": ("Table 7. The accelerated two-stage approach", ["atsa"], _accelerated),
    "8": (
        "Table 8. Coordinate descent and Hooke–Jeeves",
        [*_TABLE_8],
        partial(_multistart, _TABLE_8),
    ),
    "9": ("Table 9. Rosenbrock methods", [*_TABLE_9], partial(_multistart, _TABLE_9)),
    "examples": ("Examples 1–4", ["golden", "parabola", "two-stage"], _examples),
}
