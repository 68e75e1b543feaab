"""A run on a problem in the user's terms: named variables, outputs, constraints or noise."""

import math
from array import array
from bisect import bisect_left
from dataclasses import replace
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.history import History
from zoopt_cli.engine.instance import Box, generator
from zoopt_cli.engine.record import Record, describe_best
from zoopt_cli.engine.run import CallFailed, Run, Source, ranked
from zoopt_cli.engine.samples import Choosing, Sample, evaluations_to_remeasure, mean_of, remeasured
from zoopt_cli.engine.warm_start import warm_samples
from zoopt_cli.errors import ObjectiveError
from zoopt_cli.methods.protocol import Task
from zoopt_cli.problems.formula import UNNAMED

_MOST_UNPAID_IN_A_ROW = 20_000  # a method that asks only for points that need no call is stuck
_START_DRAWS = 1000  # in search of a random start that the constraints allow
# Where the single numbers begin for points that are infeasible, and for those not even called.
_INFEASIBLE, _REFUSED = 1e30, 1e90


class JudgedRun(Run):
    reads_outputs = True

    def __init__(self, cell: Cell, box: Box, start: int) -> None:
        super().__init__(cell, box, start)
        self._problem = problem = self.instance.problem
        self.optimum = None if problem.optimum is None else problem.goal.sign * problem.optimum
        self._choosing = Choosing(under_noise=bool(cell.noise or problem.noisy))
        self.stops_on_success &= self.optimum is not None and not self._choosing.under_noise
        self._held_back = evaluations_to_remeasure(self.limit) if problem.noisy else 0
        self.limit -= self._held_back
        self._sends_rows = cell.algorithms()[0].takes_constraints and bool(problem.goal.constraints)
        self._prechecks = any(not c.needs_call for c in problem.goal.constraints)
        self._noise_rng = generator(cell, start, "noise")
        self._round_ends = array("q")
        self._unpaid_in_a_row = 0
        self._repeats: list[float] = []  # the values behind a mean
        self._warm = warm_samples(cell.warm_start, problem)
        for sample in self._warm.values():
            self._offer(sample)

    def task(self, attempt: int) -> Task:
        task, free, space = super().task(attempt), self.box.free, self._problem.space
        self._choosing.start_anew()
        known = None
        if self._warm:
            samples = list(self._warm.values())
            points = space.encode(np.array([sample.numbers for sample in samples]))[:, free]
            known = points, self._sent(samples)
            if not attempt and self.cell.start is None:
                best = min(range(len(samples)), key=lambda k: samples[k].rank)
                task = replace(task, start=points[best], start_is_given=True)
        if self._prechecks and not task.start_is_given:
            task = replace(task, start=self._allowed_start(task))
        return replace(
            task,
            space=space.only(free.tolist()),
            constraints=len(self._problem.goal.constraints) * self._sends_rows,
            precheck=(lambda x: self._problem.precheck(self._numbers(x)))
            if self._prechecks
            else None,
            known=known,
            noisy=bool(self._problem.noisy),
            parallel=self.cell.parallel,
            prefer=self._prefer,
        )

    def evaluate(self, source: Source, request: Array) -> Any:
        numbers = self._numbers(request)
        samples = self._without_calls(numbers)
        to_call = [k for k, sample in enumerate(samples) if sample is None]
        self.unpaid += len(numbers) - len(to_call)
        self._unpaid_in_a_row = 0 if to_call else self._unpaid_in_a_row + len(numbers)
        if self._unpaid_in_a_row > _MOST_UNPAID_IN_A_ROW:
            self.end("converged")
        if to_call:
            for k, sample in zip(to_call, self._measure(source, numbers[to_call]), strict=False):
                samples[k] = sample
        if self.status == "failed":
            return None
        sent = self._sent([sample for sample in samples if sample])
        return sent if request.ndim == 2 else sent[0] if self._sends_rows else sent.item()

    def conclude(self, source: Source) -> None:
        if not (self._held_back and self._choosing.chosen) or self.status == "failed":
            return
        samples = remeasured(
            self._choosing.finalists(),
            self._held_back,
            lambda numbers: (
                [] if self.status == "failed" else self._measure(source, numbers, False)
            ),
        )
        self._repeats = [sample.seen for sample in samples if sample.seen < math.inf]
        if self._repeats:
            self._choosing.choose(mean_of(samples), self.evaluations)

    def record(self, seconds: float) -> Record:
        self.history = History(self.optimum, self.cell.success, self.notes.get("start_value"))
        improvements = self._choosing.improvements()
        for evaluation, score in improvements:
            self.history.scan(evaluation, [score])
        if best := self._choosing.chosen:
            self.x, self.f = best.numbers, best.score
            self.found_at = improvements[-1][0] if improvements else 0
            values = self._problem.space.values(best.numbers)
            texts = [constraint.text for constraint in self._problem.goal.constraints]
            excesses = dict(zip(texts, best.excesses.tolist(), strict=True))
            self.notes["best"] = describe_best(values, best.outputs, excesses, self._repeats)
        elif self.unpaid and not self.evaluations:
            self.fail("the method found no point that meets the constraints on the variables")
        if self.cell.parallel > 1:
            counts = array("d", self.history.ending_with(self.found_at, self.f))[::2]
            self.notes["rounds"] = len(self._round_ends)
            self.notes["improved_in"] = [
                int(k and bisect_left(self._round_ends, k) + 1) for k in counts
            ]
        return super().record(seconds)

    def _numbers(self, request: Array) -> Array:
        points = self.box.confine(request if request.ndim == 2 else request[None])
        return self._problem.space.decode(points)

    def _allowed_start(self, task: Task) -> Array:
        others = task.rng.uniform(task.lower, task.upper, (_START_DRAWS, len(task.start)))
        points = np.vstack([task.start, others])
        excesses = self._problem.precheck(self._numbers(points))
        return np.array(points[np.fmax(excesses, 0).sum(axis=1).argmin()])

    def _without_calls(self, numbers: Array) -> list[Sample | None]:
        """For the points that a constraint refuses, or that the warm start has."""
        samples: list[Sample | None] = [None] * len(numbers)
        if self._warm and not self._problem.noisy:
            samples = [self._warm.get(row.tobytes()) for row in numbers]
        for k, excesses in enumerate(self._problem.precheck(numbers) if self._prechecks else ()):
            if violation := float(np.fmax(excesses, 0).sum()):
                known = np.where(np.isnan(excesses), np.inf, excesses)
                samples[k] = Sample(violation, math.inf, math.nan, numbers[k], {}, known)
        return samples

    def _measure(self, source: Source, numbers: Array, competing: bool = True) -> list[Sample]:
        """Call and count."""
        transform = self.instance.transform
        try:
            outputs = source(transform(numbers) if transform else numbers, (self,), (len(numbers),))
        except CallFailed as failure:
            outputs, numbers = failure.outputs, numbers[: failure.charged]
            self.fail(failure.message)
        if self.cell.parallel > 1:
            end = self.evaluations + len(numbers)
            self._round_ends.extend([*range(self.evaluations, end, self.cell.parallel)[1:], end])
        samples = self._samples(numbers, outputs)
        if not self.evaluations and self.instance.has_standard_start and not self._warm:
            self.notes["start_value"] = samples[0].score
        for sample in samples:
            self.evaluations += 1
            if competing:
                self._offer(sample)
        return samples

    def _samples(self, numbers: Array, outputs: Any) -> list[Sample]:
        try:
            f, excesses = self._problem.judge(numbers, outputs)
        except ObjectiveError as error:
            f, excesses = self._problem.judge_if_possible(numbers, outputs)
            self.fail(str(error))
        seen = scores = ranked(self._problem.goal.sign * f)
        if self.cell.noise:
            seen = ranked(self.cell.noise.blur(scores, self._noise_rng))
        named = outputs if isinstance(outputs, dict) else {}
        columns = {name: np.asarray(x).tolist() for name, x in named.items() if name != UNNAMED}
        violations = np.maximum(excesses, 0).sum(axis=1).tolist()
        return [
            Sample(*values, numbers[k], {name: x[k] for name, x in columns.items()}, excesses[k])
            for k, values in enumerate(zip(violations, seen.tolist(), scores.tolist(), strict=True))
        ]

    def _offer(self, sample: Sample) -> None:
        self._choosing.offer(sample, self.evaluations)
        if sample is self._choosing.chosen:
            self.x = sample.numbers
            is_solved = sample.score - (self.optimum or 0) <= self.cell.success
            if self.stops_on_success and is_solved and not sample.violation:
                self.end("target")

    def _prefer(self, point: Array) -> None:
        if self._choosing.under_noise:
            self._choosing.prefer(self._numbers(point)[0], self.evaluations)

    def _sent(self, samples: list[Sample]) -> Array:
        if self._sends_rows:
            return np.array([(sample.seen, *sample.excesses.tolist()) for sample in samples])
        if not self._problem.goal.constraints:
            return np.array([sample.seen for sample in samples])
        return np.array(list(map(_single_number, samples)))


def _single_number(sample: Sample) -> float:
    """Feasible points first, then the others by violation. Its square is still finite."""
    is_refused = math.isnan(sample.score)
    if sample.seen == math.inf and not is_refused:
        return math.inf
    if not sample.violation:
        return min(sample.seen, _INFEASIBLE / 2)
    return (_REFUSED if is_refused else _INFEASIBLE) * (1 + 1e20 * min(sample.violation, 1e30))
