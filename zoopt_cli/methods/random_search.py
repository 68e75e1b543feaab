"""Uniform random search: the floor that any method should beat."""

from dataclasses import dataclass
from typing import ClassVar

from zoopt_cli.methods.protocol import Method, Steps, Task


@dataclass(frozen=True)
class RandomSearch(Method):
    """Uniform random points until the budget is spent."""

    can_be_asynchronous: ClassVar[bool] = True
    takes_objectives: ClassVar[bool] = True

    def search(self, task: Task) -> Steps[None]:
        yield task.start
        while True:
            yield task.rng.uniform(task.lower, task.upper, size=(100, len(task.start)))
