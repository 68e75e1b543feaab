"""The two-stage approach (Section 2.3): double the grid until it is stable, refine every dip."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from zoopt_cli.methods.line.golden import golden_section
from zoopt_cli.methods.line.parabola import Pattern, iterations_option, parabola_method
from zoopt_cli.methods.line.patterns import LARGEST_GRID, Grid, grid_nodes
from zoopt_cli.methods.line.refinement import Refinement
from zoopt_cli.methods.options import option, tolerance_for, tolerance_option
from zoopt_cli.methods.protocol import Line, LineSearch, LineSteps


class TwoStageTrace(NamedTuple):
    cells: int
    grid_runs: int
    refined: list[tuple[Pattern, Refinement]]

    def details(self) -> dict[str, object]:
        return {
            "grid": self.cells,
            "grid_runs": self.grid_runs,
            "pattern_count": len(self.refined),
            "paper_count": self.cells + sum(result.iterations for _, result in self.refined),
            "patterns": [
                {"low": pattern.x1, "middle": pattern.x2, "high": pattern.x3}
                | dict(zip("abc", pattern.coefficients(), strict=True))
                | result.details()
                for pattern, result in self.refined
            ],
        }


@dataclass(frozen=True)
class TwoStage(LineSearch):
    """Doubles a grid until its number of patterns repeats, then refines every pattern."""

    refine: Literal["parabola", "golden"] = option("parabola", "the second stage")
    grid: int = option(3, "cells in the first grid, the paper's N", 2, LARGEST_GRID)
    max_grid: int = option(4096, "stop doubling beyond this many cells", 2, LARGEST_GRID)
    tolerance: float | None = tolerance_option("the second stage's ε")
    max_iterations: int = iterations_option()

    def search(self, line: Line) -> LineSteps[TwoStageTrace]:
        tolerance = tolerance_for(self.tolerance, line.high - line.low)
        grid, grid_runs = yield from self._stable_grid(line)
        refined = []
        for pattern in grid.patterns():
            if self.refine == "golden":
                result = yield from golden_section(pattern.x1, pattern.x3, tolerance)
            else:
                result = yield from parabola_method(pattern, tolerance, self.max_iterations)
            refined.append((pattern, result))
        if not refined:
            yield from golden_section(line.low, line.high, tolerance)
        return TwoStageTrace(len(grid.nodes) - 1, grid_runs, refined)

    def _stable_grid(self, line: Line) -> LineSteps[tuple[Grid, int]]:
        cells, grid_runs = self.grid, 1
        nodes = grid_nodes(line.low, line.high, cells)
        grid = Grid(nodes, (yield nodes))
        while 2 * cells <= self.max_grid:
            coarse, cells, grid_runs = grid, 2 * cells, grid_runs + 1
            grid = Grid(grid_nodes(line.low, line.high, cells), np.empty(cells + 1))
            grid.values[::2] = coarse.values
            grid.values[1::2] = yield grid.nodes[1::2]
            if len(grid.patterns()) == len(coarse.patterns()):
                break
        return grid, grid_runs
