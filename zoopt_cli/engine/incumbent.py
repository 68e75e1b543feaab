"""A run's incumbent, the point that it would return, with its evaluation count and history."""

import copy
import math
import statistics
from array import array
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice, zip_longest

import numpy as np

from zoopt_cli.config.plan import Earlier
from zoopt_cli.engine.answer import Answer, ConstraintValue
from zoopt_cli.engine.estimate import Estimate, mean_of, provisional
from zoopt_cli.engine.front import Archive
from zoopt_cli.engine.history import History
from zoopt_cli.engine.journal import Journal, Purpose, in_chunks
from zoopt_cli.engine.observation import Observation, Sample, judge_each
from zoopt_cli.engine.ranking import LAST
from zoopt_cli.engine.record import Incident, Record, Status
from zoopt_cli.engine.residuals import Residuals
from zoopt_cli.engine.uncertainty import uncertainty
from zoopt_cli.engine.warm_start import warm_samples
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
        self.first: Sample | None = None
        self.best: Sample | None = None
        self.evaluations = self.changed_at = 0
        self.preferred: Sample | None = None  # its score is NaN while it has no value of its own
        self._preferred_before: Sample | None = None  # by the method's earlier attempts
        self._is_pinned = False  # so that a lower draw does not replace `best`
        self._lowest = LAST  # the rank of any draw
        self._latest: dict[bytes, Sample] = {}  # under noise
        self.draws: deque[Sample] = deque(maxlen=_MOST_DRAWS)  # with `noisy: true`, all but repeats
        self.residuals = Residuals(problem)
        self._failed_calls = 0
        self._failures: Counter[bytes] = Counter()  # with `noisy: true`, by point
        self._incidents: tuple[Incident, ...] = ()
        self.best_between_steps: Sample | None = None  # it can guide the search
        self._stand_in: Sample | None = None  # the answer while no point is on the steps
        self._has_steps = any(v.is_discrete and not v.choices for v in problem.space.variables)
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
        earlier = (judge_each(problem, observations) for observations in chunks)
        for sample in chain(chain.from_iterable(earlier), warm_samples(problem, warm_start)):
            self.offer(sample)
            yield sample
        for entries in in_chunks(journal.entries):
            entries.sort(key=lambda entry: entry.proposed or entry.number)  # as they were counted
            samples = judge_each(problem, [entry.observation for entry in entries])
            for entry, sample in zip(entries, samples, strict=True):
                self.count(sample, entry.purpose, entry.number)
                if entry.observation.error:
                    self.note_incident(entry.observation)
            yield from samples

    def count(self, sample: Sample, purpose: Purpose = "search", number: int = 0) -> None:
        self.evaluations += 1
        self.first = self.first or sample
        if sample.seen == math.inf and self._problem.is_remeasured:
            self._failures[sample.point] += 1
        if purpose == "search":
            self.offer(sample, number)
        elif purpose == "compare" and sample.seen < math.inf:
            self.draws.append(sample)
        elif sample.seen < math.inf:
            goes_on = self._is_confirming and self._repeats[0].point == sample.point
            repeats = [*self._repeats, sample] if goes_on else [sample]
            self._choose(self._mean_of(repeats).sample)
            self._repeats, self._is_confirming = repeats, True
        if purpose != "confirm":
            self._is_confirming = False

    def offer(self, sample: Sample, number: int = 0) -> None:
        if sample.seen == math.inf:
            return
        if self._has_steps and self._problem.space.between_steps(array("d", sample.point)):
            self._offer_between_steps(sample, is_own=bool(number))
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
        if best is self._stand_in:  # which is also so if there is neither
            best = None
        if not best or (sample.rank < best.rank and (best.violation or not self._is_pinned)):
            best = sample
            self._choose(sample)
        if sample.residuals is not None:
            self.residuals.add(sample.point, sample.residuals, best.point)

    def _offer_between_steps(self, sample: Sample, is_own: bool) -> None:
        """Only a point on the steps can be the answer, unless the run has measured no such one."""
        if not self.best_between_steps or sample.rank < self.best_between_steps.rank:
            self.best_between_steps = sample
        has_none_on_steps = self.best is self._stand_in
        if is_own and has_none_on_steps and (not self.best or sample.rank < self.best.rank):
            self._stand_in = sample
            self._choose(sample)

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
        self._failed_calls += 1
        if self._failed_calls <= _INCIDENTS_KEPT:
            place = self._problem.space.text(np.frombuffer(observation.point))
            self._incidents += (Incident(place, observation.error or ""),)

    def copy(self) -> "Incumbent":
        twin = copy.copy(self)
        twin._latest = dict(self._latest)
        twin._failures = self._failures.copy()
        twin._changes = list(self._changes)
        twin.draws = self.draws.copy()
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

    def record(self, start: int, status: Status) -> Record:
        history = History()
        for evaluation, score in [] if self.front else self.improvements():
            history.add(evaluation, score)
        answer = self._answer(is_finished=status != "unfinished")
        record = Record(
            start,
            status,
            answer._replace(front=self.front.front()) if self.front else answer,
            self.optimum,
            self.evaluations,
            None,
            history.packed(),
            failed_calls=self._failed_calls,
            incidents=self._incidents,
        )
        return record.with_success(self._success, self._problem.is_remeasured)

    def _choose(self, sample: Sample) -> None:
        self.best, self.changed_at, self._repeats = sample, self.evaluations, []
        if self._changes and (self._changes[-1][0] == self.evaluations or self._is_confirming):
            self._changes.pop()
        self._changes.append((self.evaluations, math.inf if sample.violation else sample.score))

    def _answer(self, is_finished: bool) -> Answer:
        problem, goal = self._problem, self._problem.goal
        best = (self.front and self.front.balanced()) or self.best
        if not best:
            return Answer()
        if not (
            problem.space.variables or goal.constraints or goal.fit or problem.noisy or best.outputs
        ):
            return Answer(best.score, best.point)
        is_provisional = problem.is_remeasured and not is_finished
        estimate = self._mean_of(self._repeats or [best])
        if is_provisional and estimate.error is None:
            with np.errstate(all="ignore"):
                estimate = provisional(problem, best, self.draws)
        best = estimate.sample
        constraints = zip_longest(goal.constraints, best.excesses.tolist(), estimate.excess_errors)
        answer = Answer(
            best.score,
            best.point,
            variables=problem.space.plain_values(np.frombuffer(best.point)),
            outputs=best.outputs,
            constraints=tuple(
                ConstraintValue(x.text, g, g <= 0, error) for x, g, error in constraints
            ),
            feasible=not best.violation,
            standard_error=estimate.error,
            measurements=max(1, len(self._repeats)),
        )
        if goal.fit and self.residuals.by_point:
            with np.errstate(all="ignore"):
                found = uncertainty(problem, best.point, self.residuals.by_point)
            residuals = self.residuals.at(best.point)
            misfits = () if residuals is None else goal.fit.misfits(residuals)
            answer = answer._replace(uncertainty=found, misfits=misfits)
        if problem.is_remeasured:
            answer = answer._replace(
                earlier_mean=goal.sign * self._earlier_mean(best),
                output_errors=estimate.output_errors,
                provisional=is_provisional,
                failures=self._failures[best.point],
            )
        return answer

    def _mean_of(self, repeats: list[Sample]) -> Estimate:
        """A constraint is judged by its mean gaps: each draw's worst would count the noise too."""
        estimate, goal = mean_of(repeats), self._problem.goal
        shapes = {tuple(map(len, x.gaps)) for x in repeats}
        if len(repeats) < 2 or len(shapes) > 1 or not repeats[0].gaps:
            return estimate
        gaps = [
            np.mean(some, axis=0)[None] for some in zip(*(x.gaps for x in repeats), strict=True)
        ]
        excesses = goal.excesses(gaps, 1)[0]
        sample = estimate.sample._replace(violation=float(violation(excesses)), excesses=excesses)
        return estimate._replace(sample=sample)

    def _earlier_mean(self, best: Sample) -> float:
        """Of the point's draws, without the first, which was chosen for being low."""
        seen = [x.seen for x in self.draws if x.point == best.point]
        if not seen:
            return self.draws[-1].seen if self.draws else best.seen
        return float(np.mean(seen[1:] or seen))


def incumbent_of(
    problem: Problem, success: float, journal: Journal, warm_start: Iterable[Earlier] = ()
) -> Incumbent:
    """What a journal comes to without its method, for those who only read it."""
    incumbent = Incumbent(problem, success, bool(problem.noisy))
    deque(incumbent.recall(journal, warm_start), 0)
    return incumbent
