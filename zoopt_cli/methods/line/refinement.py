"""What golden section and the parabola method report."""

from typing import NamedTuple


class Refinement(NamedTuple):
    """The paper's account of a search: its last iterate, which need not be its best point."""

    method: str
    x: float
    f: float
    iterations: int

    def details(self) -> dict[str, object]:
        return {
            "refiner": self.method,
            "last_x": self.x,
            "last_f": self.f,
            "iterations": self.iterations,
        }
