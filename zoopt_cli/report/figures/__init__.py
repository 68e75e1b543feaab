"""Figures, drawn with matplotlib (the `plot` extra)."""

import io
import warnings
from collections.abc import Iterator

import matplotlib

from zoopt_cli.report.figures.benchmark import benchmark_figures
from zoopt_cli.report.figures.evaluations import evaluation_figures
from zoopt_cli.report.figures.fit import fit_figures
from zoopt_cli.report.figures.front import front_figures
from zoopt_cli.report.figures.paper import paper_figures
from zoopt_cli.report.figures.style import Drawing, settings, without_exponents
from zoopt_cli.report.request import Request
from zoopt_cli.results.read import SavedResult

# What `--only` takes, and what each needs. A file's name may go on, as in `convergence-2`.
FIGURES = {
    "critical-difference": "two methods that both ran on two cases or more",
    "data-profile": "a method that ran on every case",
    "performance-profile": "two methods that ran on every case",
    "ecdf": "a known optimum",
    "convergence": "the histories of runs with one objective",
    "success-by-grid": "a config that varies `grid`",
    "evaluations": "saved calls",
    "variables": "saved calls",
    "fit": "a fit with saved calls",
    "front": "several objectives",
    "instances": "problems of bbob-biobj",
    "hypervolume": "several objectives",
    **{f"figure{k}": "the results of the paper's Tables 2, 3 or 4" for k in range(1, 5)},
}
_NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def images(
    result: SavedResult, form: str, request: Request, width: float | None = None
) -> Iterator[tuple[str, str, bytes]]:
    """The name, caption and image of each figure that a result has the data for."""
    # A glyph that the font lacks is drawn as a box, which needs no warning.
    with matplotlib.rc_context(settings(width)), warnings.catch_warnings(action="ignore"):
        for name, caption, figure in _drawings(result, request):
            if request.only and not name.startswith(request.only):
                continue
            if result.is_unfinished:
                figure.suptitle(f"UNFINISHED {figure.get_suptitle()}".strip())
            if width:
                figure.set_figwidth(width)
            without_exponents(figure)
            image = io.BytesIO()
            figure.savefig(image, format=form, dpi=300 if width else 130, metadata=_NO_DATE[form])
            yield name, caption, image.getvalue()


def _drawings(result: SavedResult, request: Request) -> Iterator[Drawing]:
    yield from paper_figures(result)
    if request.only or not result.is_benchmark:
        yield from fit_figures(result)
        yield from evaluation_figures(result)
    yield from front_figures(result)
    yield from benchmark_figures(result, request)
