"""The accelerated two-stage approach, ATSA (Section 3): one grid, one refinement."""

from dataclasses import dataclass
from typing import NamedTuple

from zoopt_cli.methods.line.parabola import iterations_option, parabola_method
from zoopt_cli.methods.line.patterns import LARGEST_GRID, Grid, grid_nodes
from zoopt_cli.methods.line.refinement import Refinement
from zoopt_cli.methods.options import option, tolerance_for, tolerance_option
from zoopt_cli.methods.protocol import Line, LineSearch, LineSteps


class AtsaTrace(NamedTuple):
    grid: Grid
    result: Refinement

    def details(self) -> dict[str, object]:
        return {
            "pattern_count": len(self.grid.patterns()),
            "paper_count": len(self.grid.nodes) + self.result.iterations,
        } | self.result.details()


@dataclass(frozen=True)
class Atsa(LineSearch):
    """Accelerated two-stage approach: one grid, then the parabola method on its best pattern."""

    grid: int = option(100, "cells in the grid, the paper's N", 2, LARGEST_GRID)
    tolerance: float | None = tolerance_option("the refinement's ε")
    max_iterations: int = iterations_option()

    def search(self, line: Line) -> LineSteps[AtsaTrace]:
        tolerance = tolerance_for(self.tolerance, line.high - line.low)
        nodes = grid_nodes(line.low, line.high, self.grid)
        grid = Grid(nodes, (yield nodes))
        pattern = grid.lowest_pattern()
        if pattern is None:
            result = yield from grid.search_beside_record(tolerance)
        else:
            result = yield from parabola_method(pattern, tolerance, self.max_iterations)
        return AtsaTrace(grid, result)
