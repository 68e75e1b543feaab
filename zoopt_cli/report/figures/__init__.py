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
from zoopt_cli.report.figures.style import SETTINGS
from zoopt_cli.results.read import SavedResult

_KINDS = paper_figures, fit_figures, evaluation_figures, front_figures, benchmark_figures
_NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def images(result: SavedResult, form: str) -> Iterator[tuple[str, str, bytes]]:
    """The name, caption and image of each figure that a result has the data for."""
    # A glyph that the font lacks is drawn as a box, which needs no warning.
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings(action="ignore"):
        for draw in _KINDS:
            for name, caption, figure in draw(result):
                if result.is_unfinished:
                    figure.suptitle(f"UNFINISHED {figure.get_suptitle()}".strip())
                image = io.BytesIO()
                figure.savefig(image, format=form, dpi=130, metadata=_NO_DATE[form])
                yield name, caption, image.getvalue()
