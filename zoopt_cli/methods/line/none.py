"""`line_search: none`, which leaves a hybrid as its textbook method."""

from dataclasses import dataclass

from zoopt_cli.methods.protocol import Line, LineSearch, LineSteps


@dataclass(frozen=True)
class NoLineSearch(LineSearch):
    """No line search: simplex, genetic, swarm, cuckoo and yuki run as in their textbooks."""

    def search(self, line: Line) -> LineSteps[None]:
        yield from ()
