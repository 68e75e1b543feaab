"""`make figures`: measures the manual's figures, writes them into its pages, and redraws the plot.

Each table stands between `<!-- figure: NAME -->` and `<!-- end -->`. Give some names to measure
only those. Stop at any time, and the same command carries on. Leave the machine idle for `speed`.
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import ablation
import scores
import speed
from saved import ROOT, remembered, results
from scores import Row

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


class Suite(NamedTuple):
    title: str
    rows: Callable[[], Iterable[Row]]
    headlines: tuple[int, ...] = ()  # the rows that the README repeats
    is_tuned_on: bool = True


def bbob(config: str) -> list[Row]:
    groups = (range(1, 6), range(6, 15), range(15, 20), range(20, 25))
    by_group = [row for group in groups for row in scores.targets(config, 1000, functions=group)]
    return [*scores.targets(config, 10, 100, 1000), *by_group]


LARGE = ["cutest-large", "cutest-25"]
SUITES = {
    "cutest-large-test": Suite(
        "CUTEst M–Z, 15 to 100 variables", lambda: scores.cutest(LARGE, True), (0, 3), False
    ),
    "cutest-25-test": Suite(
        "CUTEst M–Z, 15 to 25 variables",
        lambda: list(scores.cutest(LARGE, True, most=25))[:3],
        is_tuned_on=False,
    ),
    "cutest-test": Suite(
        "CUTEst M–Z, up to 10 variables", lambda: scores.cutest(["cutest"], True), (0, 3), False
    ),
    "cutest": Suite(
        "CUTEst A–L, up to 10 variables", lambda: scores.cutest(["cutest"], False), (), False
    ),
    "cec2022": Suite("CEC 2022, 10-D", lambda: scores.cec("cec2022-budgets"), (1, 2), False),
    "cutest-large": Suite("CUTEst A–L, 15 to 100 variables", lambda: scores.cutest(LARGE, False)),
    "cec2017": Suite("CEC 2017, 30-D", lambda: scores.cec("cec2017-budgets"), (2,)),
    "bbob": Suite("BBOB, 5-D", lambda: bbob("bbob"), (1, 2)),
    "bbob-20": Suite("BBOB, 20-D", lambda: bbob("bbob-20")),
    "more-wild": Suite("Moré–Wild", lambda: scores.more_wild("more-wild", 25, 100), (5,)),
    "fits": Suite("Fits", lambda: scores.more_wild("more-wild-residuals", 10, 100), (0,)),
    "additive": Suite("Additive noise", lambda: scores.additive_noise(seeds=1)),
    "fronts": Suite("Fronts", scores.hypervolumes, (0,)),
    "tuning": Suite("Tuning models", lambda: scores.tuning(25, 50)),
    "mixed": Suite("Integers", lambda: scores.targets("mixed", 100, 1000)),
    "constrained": Suite("COCO's constrained problems", lambda: scores.constrained(50, 200)),
    "paper": Suite(
        "The paper's problems",
        lambda: [
            *scores.expected_calls("univariate", "17 in one variable"),
            *scores.expected_calls("peers", "15 in several"),
        ],
    ),
}


@cache
def rows_of(name: str) -> list[Row]:
    return list(SUITES[name].rows())


def markdown(titles: list[str], lines: Iterable[Iterable[str]]) -> str:
    first, *rest = [f"| {' | '.join(line)} |" for line in (titles, *lines)]
    return "\n".join([first, "|---" * len(titles) + "|", *rest])


def table(name: str) -> str:
    rows = rows_of(name)
    methods = list(dict.fromkeys(method for row in rows for method in row.scores))

    def line(row: Row) -> list[str]:
        best = row.text(row.best(list(row.scores)))
        return [row.label, *(f"**{x}**" if x == best else x for x in map(row.text, methods))]

    return markdown([SUITES[name].title, *(f"`{x}`" for x in methods)], map(line, rows))


def best_peer(row: Row) -> str:
    return row.best([name for name in row.scores if name != "adaptive"])


def beside_the_best_peer(rows: Iterable[tuple[Suite, Row]]) -> str:
    lines = [
        [
            f"{suite.title}; {row.label}",
            "yes" if suite.is_tuned_on else "no",
            row.text("adaptive"),
            f"{row.text(best_peer(row))}, `{best_peer(row)}`",
        ]
        for suite, row in rows
    ]
    return markdown(["Suite and measure", "Tuned on it", "`adaptive`", "Best peer"], lines)


def measured() -> dict[str, Suite]:
    """The suites whose tables stand in the manual."""
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    return {name: x for name, x in SUITES.items() if f"<!-- figure: {name} -->\n\n|" in manual}


def headlines() -> str:
    return beside_the_best_peer(
        (suite, rows_of(name)[k]) for name, suite in measured().items() for k in suite.headlines
    )


def losses() -> str:
    return beside_the_best_peer(
        (suite, row)
        for name, suite in measured().items()
        for row in rows_of(name)
        if row.text(row.best(list(row.scores))) != row.text("adaptive")
    )


def plot() -> str:
    """From the same runs as the table of BBOB in five variables."""
    folders = [str(result.folder) for result in results("bbob")]
    with tempfile.TemporaryDirectory() as scratch:
        options = ["--only", "ecdf", "--format", "png", "--output", scratch]
        subprocess.run([sys.executable, "-m", "zoopt_cli", "plot", *folders, *options], check=True)
        (drawn,) = Path(scratch).rglob("*.png")
        (ROOT / "docs/bbob-ecdf.png").write_bytes(drawn.read_bytes())
    return "![The share of BBOB's targets reached in five variables](docs/bbob-ecdf.png)"


def timings() -> str:
    def timed(name: str) -> list[speed.Row]:
        return remembered(f"speed {name}", lambda: speed.rows_of(name))

    rows = [row for name in ("long", "help") for row in timed(name)]
    return markdown(["Measure", "Figure"], (row[:2] for row in rows))


OTHERS: dict[str, Callable[[], str]] = {
    "headlines": headlines,
    "losses": losses,
    "plot": plot,
    "ablation": lambda: ablation.table("bbob", ablation.SUITES["bbob"].rows),
    "ablation-long": lambda: ablation.table("long", ablation.SUITES["long"].rows),
    "speed": timings,
}


def write(name: str, text: str) -> None:
    start, end = f"<!-- figure: {name} -->", "<!-- end -->"
    place = re.compile(f"{start}.*?{end}", re.DOTALL)
    (page,) = [page for page in PAGES if start in page.read_text("utf-8")]
    new = place.sub(lambda _: f"{start}\n\n{text}\n\n{end}", page.read_text("utf-8"))
    page.write_text(new, "utf-8")


if __name__ == "__main__":
    names = [*SUITES, *OTHERS]
    if unknown := [name for name in sys.argv[1:] if name not in names]:
        sys.exit(f"There is no figure {unknown[0]}. The figures are {', '.join(names)}.")
    for name in sys.argv[1:] or names:
        print(f"Measuring {name} …", file=sys.stderr)
        write(name, table(name) if name in SUITES else OTHERS[name]())
