"""A run's incumbent, the point that it would return, with its evaluation count and history."""

import copy
import heapq
import json
import math
import statistics
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, compress, islice
from typing import Any

import numpy as np

from zoopt_cli.config.plan import Earlier
from zoopt_cli.engine.estimate import Estimate, mean_of, provisional
from zoopt_cli.engine.front import Archive
from zoopt_cli.engine.history import History
from zoopt_cli.engine.journal import Journal, Purpose, in_chunks
from zoopt_cli.engine.observation import Observation, Sample, judge_leniently
from zoopt_cli.engine.record import Record, Status
from zoopt_cli.engine.residuals import Residuals
from zoopt_cli.engine.uncertainty import uncertainty
from zoopt_cli.pareto import non_dominated
from zoopt_cli.problems.goal import violation
from zoopt_cli.problems.problem import Problem

_MOST_KEPT = 50_000  # under noise, a run can return only one of so many latest points, or its best
_MOST_DRAWS = 10_000
_INCIDENTS_KEPT = 20
_RECENT = 9  # draws, whose median stands for the value of a preferred point that has none


class Incumbent:
    """The best sample so far; or under noise, the one that the method prefers or a mean.

    With several objectives, `best` is so in the first, and the answer is the balanced point.
    """

    def __init__(self, problem: Problem, success: float, under_noise: bool) -> None:
        self._problem, self._success = problem, success
        self.front = Archive(problem) if problem.goal.objectives else None
        self.under_noise = under_noise and not self.front
        self.optimum = None if problem.optimum is None else problem.goal.sign * problem.optimum
        self.best: Sample | None = None
        self.evaluations = self.changed_at = 0
        self.preferred: Sample | None = None  # its score is NaN while it has no value of its own
        self._preferred_before: Sample | None = None  # by the method's earlier attempts
        self._is_pinned = False  # so that a lower draw does not replace `best`
        self._lowest = math.inf, math.inf  # the rank of any draw
        self._latest: dict[bytes, Sample] = {}  # under noise
        self.draws: deque[Sample] = deque(maxlen=_MOST_DRAWS)  # with `noisy: true`, all but repeats
        self.residuals = Residuals(problem)
        self.notes: dict[str, Any] = {}
        self._changes: list[tuple[int, float]] = []  # to this score; +inf if it is infeasible
        self._repeats: list[Sample] = []  # behind a mean
        self._is_confirming = False

    @property
    def is_solved(self) -> bool:
        best, optimum = self.best, self.optimum
        if not best or optimum is None or best.violation or self.under_noise:
            return False
        return best.score - optimum <= self._success

    @property
    def waited(self) -> int:
        """Evaluations since the answer, or the front, last changed."""
        return self.evaluations - max(self.changed_at, self.front.changed_at() if self.front else 0)

    def recall(self, journal: Journal, warm_start: Iterable[Earlier]) -> Iterator[Sample]:
        """Count the journal's entries, take in its warm start, and yield all their samples."""
        problem = self._problem
        chunks = in_chunks(entry.observation for entry in journal.earlier)
        earlier = (judge_leniently(problem, observations) for observations in chunks)
        for sample in chain(chain.from_iterable(earlier), _warm_samples(problem, warm_start)):
            self.offer(sample)
            yield sample
        for entries in in_chunks(journal.entries):
            entries.sort(key=lambda entry: entry.proposed or entry.number)  # as they were counted
            samples = judge_leniently(problem, [entry.observation for entry in entries])
            for entry, sample in zip(entries, samples, strict=True):
                self.count(sample, entry.purpose, entry.number)
                if entry.observation.error:
                    self.note_incident(entry.observation)
            yield from samples

    def count(self, sample: Sample, purpose: Purpose = "search", number: int = 0) -> None:
        self.evaluations += 1
        if purpose == "search":
            self.offer(sample, number)
        elif purpose == "compare" and sample.seen < math.inf:
            self.draws.append(sample)
        elif sample.seen < math.inf:
            goes_on = self._is_confirming and self._repeats[0].point == sample.point
            repeats = [*self._repeats, sample] if goes_on else [sample]
            self._choose(mean_of(repeats).sample)
            self._repeats, self._is_confirming = repeats, True
        if purpose != "confirm":
            self._is_confirming = False

    def offer(self, sample: Sample, number: int = 0) -> None:
        if sample.seen == math.inf:
            return
        if self.front and not sample.violation:
            self.front.add(sample, self.evaluations, number)
        if self._problem.is_remeasured:
            self.draws.append(sample)
        if self.under_noise:
            self._latest[sample.point] = sample
            if len(self._latest) > 2 * _MOST_KEPT:
                self._latest = dict(list(self._latest.items())[_MOST_KEPT:])
            if sample.rank < self._lowest:
                self._lowest, self.changed_at = sample.rank, self.evaluations
        best = self.best
        if not best or (sample[:2] < best[:2] and (best.violation or not self._is_pinned)):
            self._choose(best := sample)
        if sample.residuals is not None:
            self.residuals.add(sample.point, sample.residuals, best.point)

    def prefer(self, point: bytes, exact: Sample | None = None) -> None:
        """Take the method's recommendation. A benchmark knows its `exact` value with no call.

        Without that or a draw, it is only noted: the answer is always a point that has a value.
        """
        if not (best := self.best):
            return
        if not (sample := self._latest.get(point)):
            recent = [x.seen for x in islice(reversed(self._latest.values()), _RECENT)]
            sample = exact or best._replace(point=point, score=math.nan)
            sample = sample._replace(seen=statistics.median(recent))
        if sample.violation > best.violation or sample.score == math.inf:
            return
        sample = min(sample, self._preferred_before or sample, key=lambda x: x.rank)
        self.preferred, self._is_pinned = sample, not math.isnan(sample.score)
        if self._is_pinned and sample is not best:
            changed_at = self.changed_at
            self._choose(sample)
            if sample.point not in self._latest:  # a mean moves for ever, and patience must end
                self.changed_at = changed_at

    def begin_attempt(self) -> None:
        """What earlier attempts preferred stands until this one's draws are lower."""
        self._preferred_before, self._is_pinned = self.preferred, False

    def note_incident(self, observation: Observation) -> None:
        self.notes["infeasible"] = self.notes.get("infeasible", 0) + 1
        if self.notes["infeasible"] <= _INCIDENTS_KEPT:
            place = self._problem.space.text(np.frombuffer(observation.point))
            incident = {"x": place, "message": observation.error}
            self.notes["incidents"] = [*self.notes.get("incidents", ()), incident]

    def copy(self) -> "Incumbent":
        twin = copy.copy(self)
        twin._latest, twin.notes = dict(self._latest), dict(self.notes)
        twin._changes, twin.draws = list(self._changes), self.draws.copy()
        twin.front = self.front and self.front.copy()
        return twin

    def improvements(self) -> list[tuple[int, float]]:
        """The run's scores, each from when it was never exceeded again: a lost hit is no hit."""
        kept: list[tuple[int, float]] = []
        for evaluation, score in reversed(self._changes):
            if kept and score <= kept[-1][1]:
                kept[-1] = evaluation, kept[-1][1]
            else:
                kept.append((evaluation, score))
        return [change for change in reversed(kept) if change[1] < math.inf]

    def record(self, start: int, status: Status, seconds: float = 0.0) -> Record:
        history = History(self.optimum, self._success, self.notes.get("start_value"))
        improvements = [] if self.front else self.improvements()
        for evaluation, score in improvements:
            history.scan(evaluation, [score])
        best, problem, notes = self.best, self._problem, dict(self.notes)
        if self.front:
            best, notes["front"] = self.front.balanced() or best, self.front.packed()
        in_own_terms = problem.space.variables or problem.goal.constraints or problem.noisy
        if best and (in_own_terms or best.outputs or problem.goal.fit):
            is_provisional = problem.is_remeasured and status == "unfinished"
            estimate = mean_of(self._repeats or [best])
            if is_provisional and estimate.error is None:
                with np.errstate(all="ignore"):
                    estimate = provisional(problem, best, self.draws)
            best, notes["best"] = estimate.sample, self._described(estimate, is_provisional)
        return Record(
            start,
            status,
            best.score if best else None,
            self.optimum,
            self.evaluations,
            None if status == "failed" else history.evaluations_to_success,
            best.point if best else b"",
            history.ending_with(*improvements[-1]) if improvements else b"",
            json.dumps(notes) if notes else "",
            seconds,
        )

    def _choose(self, sample: Sample) -> None:
        self.best, self.changed_at, self._repeats = sample, self.evaluations, []
        if self._changes and (self._changes[-1][0] == self.evaluations or self._is_confirming):
            self._changes.pop()
        self._changes.append((self.evaluations, math.inf if sample.violation else sample.score))

    def _described(self, estimate: Estimate, is_provisional: bool) -> dict[str, Any]:
        best, problem = estimate.sample, self._problem
        excesses = zip(problem.goal.constraints, best.excesses.tolist(), strict=True)
        constraints = [{"text": x.text, "excess": g, "met": g <= 0} for x, g in excesses]
        for constraint, error in zip(constraints, estimate.excess_errors, strict=False):
            constraint["standard_error"] = error
        described = {
            "variables": problem.space.plain_values(np.frombuffer(best.point)),
            "outputs": best.outputs,
            "constraints": constraints,
            "feasible": not best.violation,
            "standard_error": estimate.error,
            "measurements": max(1, len(self._repeats)),
        }
        if problem.goal.fit and self.residuals.by_point:
            with np.errstate(all="ignore"):
                described["uncertainty"] = uncertainty(problem, best.point, self.residuals.by_point)
        if problem.is_remeasured:
            # Without the first draw, which was chosen for being low, if there are others.
            seen = [x.seen for x in self.draws if x.point == best.point]
            seen = seen[1:] or seen or [x.seen for x in list(self.draws)[-1:]] or [best.seen]
            described["earlier_mean"] = problem.goal.sign * float(np.mean(seen))
            described |= {"output_errors": estimate.output_errors, "provisional": is_provisional}
        return described


def incumbent_of(
    problem: Problem, success: float, journal: Journal, warm_start: Iterable[Earlier] = ()
) -> Incumbent:
    """What a journal comes to without its method, for those who only read it."""
    incumbent = Incumbent(problem, success, bool(problem.noisy))
    deque(incumbent.recall(journal, warm_start), 0)
    return incumbent


def best_of(problem: Problem, rows: Sequence[Earlier]) -> list[Earlier]:
    """The rows of a warm start that could be the answer: one, or those of its front."""
    pairs = list(zip(_warm_samples(problem, rows), rows, strict=True))
    if feasible := [(x.objectives, row) for x, row in pairs if x.objectives and not x.violation]:
        kept = non_dominated(np.array([values for values, _ in feasible]))
        return [row for _, row in compress(feasible, kept)]
    return [row for _, row in heapq.nsmallest(1, pairs, key=lambda pair: pair[0].rank)]


def _warm_samples(problem: Problem, rows: Iterable[Earlier]) -> Iterable[Sample]:
    """The samples of a warm start's rows, which may give f without its outputs."""
    for row in rows:
        numbers, outputs = np.array([row.numbers]), dict(row.outputs)
        (sample,) = judge_leniently(problem, [Observation(numbers.tobytes(), outputs or math.nan)])
        if sample.seen == math.inf and row.f is not None:
            columns = {name: np.array([value]) for name, value in row.outputs}
            excesses = problem.goal.excesses(problem.space.columns(numbers) | columns, 1)[0]
            value = problem.goal.sign * row.f
            sample = Sample(
                float(violation(excesses)), value, value, sample.point, outputs, excesses
            )
        yield sample
