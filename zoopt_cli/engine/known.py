"""The points whose values a method gets without a call."""

from collections.abc import Collection

import numpy as np

from zoopt_cli.engine.adapters import Adapter
from zoopt_cli.engine.instance import Instance
from zoopt_cli.engine.observation import Sample, packed
from zoopt_cli.problems.goal import violation

# In search of a point that is new. They miss the last of 2,000 points once in 20,000 times.
_DRAWS, _TRIES = 1000, 20


class KnownPoints:
    def __init__(self, instance: Instance, adapter: Adapter) -> None:
        self._instance, self._adapter = instance, adapter
        self.samples: dict[bytes, Sample] = {}

    def add(self, sample: Sample) -> None:
        """It goes under the point that a method would get by asking for it.

        A log scale or a format may change the last digits. No method can ask between the steps.
        """
        space, numbers = self._instance.problem.space, np.frombuffer(sample.point)
        if not space.between_steps(numbers.tolist()):
            numbers = space.decode(space.encode(numbers[None]))
        self.samples[numbers.tobytes()] = sample

    def random_point(self, purpose: str, unless: Collection[bytes] | None) -> bytes | None:
        """One that the constraints allow. With `unless`, it is neither known nor among those."""
        box, rng, problem = (
            self._instance.box,
            self._instance.rng_for(purpose),
            self._instance.problem,
        )
        with np.errstate(all="ignore"):
            first = self._adapter.allowed_point(rng.uniform(box.lower, box.upper), rng)
            numbers = self._adapter.numbers(first)
            for _ in range(_TRIES + 1):
                for point in packed(numbers) if len(numbers) else ():
                    if unless is None or not (point in self.samples or point in unless):
                        return point
                drawn = self._adapter.numbers(
                    rng.uniform(box.lower, box.upper, (_DRAWS, len(first)))
                )
                numbers = drawn[violation(problem.precheck(drawn)) == 0]
        return None
