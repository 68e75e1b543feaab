"""Drives a method's generator: takes its points, sends it values, and restarts or stops it."""

import math
from array import array
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import count
from typing import Any

import numpy as np

from zoopt_cli.arrays import Array
from zoopt_cli.engine.adapters import Adapter
from zoopt_cli.engine.callback import Interruption, solve
from zoopt_cli.engine.free import FreePoints
from zoopt_cli.engine.incumbent import Incumbent
from zoopt_cli.engine.instance import Instance
from zoopt_cli.engine.journal import Journal, Purpose
from zoopt_cli.engine.no_value import NoValueYet
from zoopt_cli.engine.observation import Sample, judge_each, observed, packed
from zoopt_cli.engine.proposals import Proposals
from zoopt_cli.engine.record import Status
from zoopt_cli.engine.remeasure import remeasure, reserve
from zoopt_cli.engine.uncertainty import probes
from zoopt_cli.errors import ObjectiveError
from zoopt_cli.methods.plugins import Plugin
from zoopt_cli.methods.protocol import (
    CallbackMethod,
    Method,
    Steps,
    Task,
    Update,
    failure_of_method,
)
from zoopt_cli.methods.threaded import as_generator

_SETTLED = 1e-4  # a fit has, if its latest calls gained less than this share
_SAME_POINT = 1e-9  # of a side: a method may scale its start and scale it back
_MOST_KNOWN = 100_000  # of the latest saved calls, for a method that is begun again

Waiting = Generator[None, None, Any]  # yields until more has been asked for or told


class Search:
    def __init__(self, instance: Instance, known: Journal, fault: str | None = None) -> None:
        """The journal's calls are counted, and the method is not to ask for them again.

        `fault` is what was wrong with them, if they ended a replay.
        """
        self._instance, self._adapter = instance, Adapter(instance)
        self._cell, self._problem, self._method = instance.cell, instance.problem, instance.method
        cell, problem = self._cell, self._problem
        self.waits = not (cell.is_asynchronous and self._method.can_be_asynchronous)
        self._limit = cell.limit - (reserve(cell.limit) if problem.is_remeasured else 0)
        # A benchmark needs no standard errors, and under noise all the calls together give them.
        self._is_fitted = bool(problem.goal.fit) and not (
            problem.noisy or problem.start or cell.noise
        )
        self.incumbent = Incumbent(problem, cell.success, bool(instance.noise or problem.noisy))
        self._no_value, self._earlier_fault = NoValueYet(problem), fault
        self._free = FreePoints(instance, self._adapter, known)
        recalled = (
            x._replace(residuals=None) for x in self.incumbent.recall(known, cell.warm_start)
        )
        for sample in deque(recalled, _MOST_KNOWN):
            self._free.know(sample)
            self._adapter.replies.learn(sample)
        self.since, self.told = known.since, self.incumbent.evaluations
        self.proposals = Proposals(known.since)
        self.status: Status | None = None  # None until the method has stopped
        self.message: str | None = None  # why it failed
        self.trace: dict[str, Any] | None = None
        self.is_over = self._has_new_start = False
        self.round_ends = array("q")
        self.outside = 0  # how many of the method's points were outside the box
        self._awaited: dict[int, Sample | None] = {}
        self._in_box: dict[int, Array] = {}  # open points, as a method that reads updates put them
        self._updates: deque[Update] = deque()
        self._evaluate_now: Callable[[], object] | None = None
        self._work: Any = self._search_and_remeasure()

    @property
    def room(self) -> int:
        """How many more points the method may propose."""
        return self._limit - self.told - len(self.proposals.open)

    @property
    def _leader(self) -> Sample | None:
        """The call for a method to start from. No one point leads a front."""
        if self.incumbent.front:
            return None
        samples = filter(None, (self.incumbent.best, self.incumbent.best_between_steps))
        return min(samples, key=lambda sample: sample.rank, default=None)

    def evaluate_with(self, step: Callable[[], object]) -> None:
        """Call `step` wherever the search would wait, so that a solver needs no thread."""
        self._evaluate_now = step

    def advance(self) -> None:
        """Until the method has proposed more, waits for values, or has ended."""
        if not self._work.gi_running:
            with np.errstate(all="ignore"):
                next(self._work, None)

    def fill(self) -> bool:
        """A laboratory is not kept waiting for a method: it gets a random point meanwhile."""
        if not self._problem.is_external or self.status or self.room <= 0:
            return False
        unless = self.proposals.open_points() if self._free.asks_once else None
        point = self._free.random_point(f"point {self.proposals.last}", unless)
        return bool(point and self.proposals.add([point]))

    def receive(self, number: int, sample: Sample, is_as_asked: bool) -> None:
        """Keep a counted sample for the method."""
        asked, is_awaited = self._in_box.pop(number, None), number in self._awaited
        is_unasked = asked is None and not is_awaited  # by the method
        if self._adapter.replies.learn(sample):  # the method begins again, with rows of that length
            self._has_new_start = True
            self._free.know(self._leader or sample)
        if is_unasked or self._free.keeps_all or self._has_new_start:
            self._free.know(sample)
        if is_awaited:
            self._awaited[number] = sample
        elif is_unasked:
            self._has_new_start |= sample is self._leader and not self._method.reads_updates
        if self._method.reads_updates and not (is_awaited and is_as_asked):
            is_exact = asked is not None and is_as_asked
            point = asked if asked is not None and is_exact else self._adapter.in_box([sample])[0]
            self._updates.append(Update(asked, point, self._adapter.replies.to(sample)))

    def hopeless_fault(
        self, samples: list[Sample], error: ObjectiveError | None = None
    ) -> str | None:
        """The fault of a fit that no point will give a value, once these samples show that."""
        if self.incumbent.best or not self._problem.goal.fit:
            return None
        if any(sample.seen < math.inf for sample in samples):
            return None
        if any(self._no_value.is_hopeless(sample, error) for sample in samples):
            return f"at every point that was tried, {self._no_value.fault}"
        return None

    def note_told(self, count: int) -> None:
        """Charge told calls to the budget. Points that it no longer has room for are withdrawn."""
        self.told += count
        proposals = self.proposals
        excess = self.told + len(proposals.open) - self._cell.limit
        if proposals.queued and excess > 0:
            proposals.withdraw(list(proposals.queued)[-excess:])
            self.end("budget")

    def end(self, status: Status) -> None:
        self.status = self.status or status

    def end_as_before(self, status: Status) -> None:
        """For a run that had finished, even if its method would now go on."""
        self.status, self.is_over = status, True

    def fail(self, message: str) -> None:
        self.status = "failed"
        self.message = self.message or message
        self.proposals.withdraw(self.proposals.queued)

    def close(self) -> None:
        if not self._work.gi_running:
            self._work.close()

    def start_value(self) -> float | None:
        """f(x0), also if the method began elsewhere, unless that would take a paid call."""
        is_wanted = self.incumbent.first and not (self._cell.warm_start or self.incumbent.front)
        return self._start_value if is_wanted else None

    @cached_property
    def _start_value(self) -> float | None:
        first, problem = self.incumbent.first, self._problem
        assert first
        with np.errstate(all="ignore"):
            start = self._adapter.numbers(
                self._adapter.task(self._instance.task(0, 1), (), None).start
            )
            if (abs(problem.offsets(start, first.point)) <= _SAME_POINT).all():
                value = first.score
            else:
                value = math.nan if problem.is_paid else self._exact(start).score
        return value if math.isfinite(value) else None

    def _search_and_remeasure(self) -> Waiting:
        for attempt in count():
            before = self.proposals.last + self._free.count
            if self._may_go_on():
                yield from self._attempt(self._task(attempt))
            has_moved = self.proposals.last + self._free.count > before
            is_defined = bool(self.incumbent.best and self.incumbent.best.violation < math.inf)
            again = has_moved and self._instance.may_restart(attempt + 1, is_defined)
            if self.status or not (again or self._has_new_start):
                break
        while self.proposals.open:
            yield
        self.end("converged")
        best, limit = self.incumbent.best, self._cell.limit
        if best and self.status != "failed" and 0 < len(self._probes()) <= self.room:
            yield from self._measured(self._probes())
        if self._problem.is_remeasured and best and self.status != "failed":
            left = min(limit - self.told, reserve(limit))
            draws, preferred = self.incumbent.draws, self.incumbent.preferred
            yield from remeasure(self._problem, best, preferred, draws, left, self._measured)
        if self._free.count and not (best or self.told):
            self.fail("the method found no point that meets the constraints on the variables")
        elif not self.incumbent.best:
            fault = self._no_value.fault or self._earlier_fault
            cause = f": at first, {fault}" if fault else ""
            self.fail(f"no finite value in {self.told:,} evaluation(s){cause}")
        self.is_over = True

    def _task(self, attempt: int) -> Task:
        task = self._instance.task(attempt, self.room, self.since + self._free.measured_before)
        is_first = not attempt and (self._cell.start is None or self.since)
        best = self._leader if is_first or self._has_new_start else None
        self.incumbent.begin_attempt()
        self._has_new_start = False
        self._updates.clear()
        task = self._adapter.task(task, self._free.known.values(), best)
        if self._problem.goal.fit:
            task = replace(task, residuals=self._residuals_at)
        return replace(task, prefer=self._prefer, updates=self._updates, waits=self.waits)

    def _attempt(self, task: Task) -> Waiting:
        method = self._method
        if isinstance(method, Plugin) and self._adapter.replies.awaits_lengths:
            # It is told the length of a row just once, so a call has to show that first.
            for sample in filter(None, (yield from self._evaluated(task.start[None]))):
                self._free.know(sample)
            if self._has_new_start:
                return
        try:
            if not len(task.start):  # every variable is fixed
                yield from self._answered(task.start)
            elif isinstance(method, CallbackMethod):
                solver = partial(solve, method, task, lambda: not self.incumbent.best)
                if self._evaluate_now:
                    solver(self._answer_now)
                else:
                    yield from self._follow(as_generator(solver))
                self._may_go_on()  # some stop at the budget by themselves
            elif isinstance(method, Method):
                yield from self._follow(method.search(task))
        except Interruption as interruption:
            raise interruption.args[0] from None
        except (Exception, SystemExit) as error:
            self.fail(failure_of_method(error))

    def _follow(self, steps: Steps[Any]) -> Waiting:
        answer = None
        try:
            while not (self.status or self._has_new_start):
                request = steps.send(answer)
                answer = yield from self._answered(request)
        except StopIteration as stop:
            if hasattr(stop.value, "details") and self._instance.start == 0:
                self.trace = stop.value.details()
        finally:
            steps.close()

    def _answer_now(self, request: Array) -> Any:
        assert self._evaluate_now
        waiting = self._answered(request)
        while True:
            try:
                next(waiting)
            except StopIteration as stop:
                return stop.value
            self._evaluate_now()

    def _answered(self, request: Array) -> Waiting:
        """What the method is sent for its points. None if it is to read the updates instead."""
        rows = request if request.ndim == 2 else request[None]
        samples: list[Sample] = []
        done, old_updates = 0, len(self._updates)
        while done < len(rows) and self._may_go_on():
            piece = rows[done : done + self._piece_size()]
            if self._free.asks_once:
                piece = self._free.before_a_repeat(piece, self.proposals.open_points())
                if not len(piece):
                    yield  # for the value of the open point that it repeats
                    continue
            done += len(piece)
            samples += yield from self._evaluated(piece)
        if self.status or self._has_new_start or not self.waits:
            return None
        if len(self._updates) > old_updates and self._tell_as_updates(rows, samples, old_updates):
            return None
        return self._adapter.reply(request, samples)

    def _tell_as_updates(self, rows: Array, samples: Sequence[Sample], old_updates: int) -> bool:
        """If any point of a round was altered, all of them go by the updates."""
        altered = {
            x.asked.tobytes() for x in list(self._updates)[old_updates:] if x.asked is not None
        }
        for row, sample in zip(rows, samples, strict=True):
            if altered and row.tobytes() not in altered:
                self._updates.append(Update(row, row, self._adapter.replies.to(sample)))
        return bool(altered)

    def _may_go_on(self) -> bool:
        if self._patience_left() <= 0 or self._free.is_stuck():
            self.end("converged")
        elif self.room <= 0 or (self._is_fitted and self._should_stop_for_probes()):
            self.end("budget")
        return not self.status

    def _probes(self) -> list[bytes]:
        """The calls that give a fit its standard errors."""
        best = self.incumbent.best
        points = probes(self._problem, best.point) if best and self._is_fitted else []
        return [x for x in points if x not in self.incumbent.residuals.by_point]

    def _should_stop_for_probes(self) -> bool:
        """Only a fit that has settled leaves the last of its budget for them."""
        needed, best = 2 * len(self._instance.box.lower), self.incumbent.best
        if not (best and needed <= self.room < needed + self._cell.parallel):
            return False
        lately = self.incumbent.evaluations - needed
        before = [score for count, score in self.incumbent.improvements() if count <= lately]
        return bool(before) and before[-1] - best.score <= _SETTLED * before[-1]

    def _patience_left(self) -> float:
        return self._cell.patience - self.incumbent.waited if self._cell.patience else math.inf

    def _piece_size(self) -> int:
        """So that a run can stop at its first success or its budget, with no call uncounted."""
        cell = self._cell
        if not self.waits:
            return 1
        rounds = 1 if cell.stop_on_success and not self.incumbent.under_noise else math.inf
        if cell.patience:
            rounds = min(rounds, math.ceil(self._patience_left() / cell.parallel))
        return int(min(self.room, rounds * cell.parallel))

    def _evaluated(self, rows: Array) -> Waiting:
        """The samples at a method's points. Those that are refused or known need no call."""
        if self._instance.counts_outside:
            self.outside += self._instance.box.count_outside(rows)
        numbers = self._adapter.numbers(rows)
        points = packed(numbers)
        free = self._free.answers(numbers, points)
        paid = [k for k in range(len(points)) if k not in free] if free else range(len(points))
        if self._method.reads_updates or not self.waits:
            self._in_box.update(zip(count(self.proposals.last + 1), (rows[k] for k in paid)))
        if not self.waits:
            if paid:
                self.proposals.add(points)
                yield
            elif self._method.reads_updates:
                self._updates.append(Update(rows[0], rows[0], self._adapter.replies.to(free[0])))
            return []
        measured = yield from self._measured([points[k] for k in paid] if free else points)
        rest = iter(measured)
        return [free.get(k) or next(rest, None) for k in range(len(points))] if free else measured

    def _measured(self, points: list[bytes], purpose: Purpose = "search") -> Waiting:
        """Propose a round of points, and wait for their samples."""
        if not points or self.status == "failed":
            return []
        if (p := self._cell.parallel) > 1:
            self.round_ends.extend(range(self.told + p, self.told + len(points), p))
            self.round_ends.append(self.told + len(points))
        numbers = self.proposals.add(points, purpose)
        self._awaited, self.proposals.round = dict.fromkeys(numbers), deque(numbers)
        while self.proposals.round:
            yield
        samples: Iterable[Sample | None] = self._awaited.values()
        self._awaited = {}
        return list(filter(None, samples))

    def _residuals_at(self, points: Array) -> list[Array | None]:
        return list(
            map(self.incumbent.residuals.by_point.get, packed(self._adapter.numbers(points)))
        )

    def _prefer(self, point: Array) -> None:
        if not self.incumbent.under_noise:
            return
        numbers, exact = self._adapter.numbers(point), None
        if self._adapter.prechecks and self._adapter.refusals(numbers):
            return
        if not self._problem.noisy:  # it is a benchmark's noise
            exact = self._exact(numbers)
        self.incumbent.prefer(numbers.tobytes(), exact)

    def _exact(self, numbers: Array) -> Sample:
        """A benchmark's value for scoring a run. The method never sees it, so it is not counted."""
        outputs = self._problem.objective(self._instance.transformed(numbers))
        (sample,) = judge_each(self._problem, observed(packed(numbers), outputs))
        return sample
