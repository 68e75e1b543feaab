"""One run, with three verbs: ask, tell and result. Its method only proposes the next point.

A run that is given a journal replays it, for as long as the method asks for what it holds. When the
method asks for something else, it is begun again knowing every call, as from a warm start.
"""

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from itertools import chain

import numpy as np

from zoopt_cli.config.plan import Cell
from zoopt_cli.engine.instance import Instance
from zoopt_cli.engine.journal import UNASKED, Entry, Journal
from zoopt_cli.engine.observation import Observation, Sample, judge, judge_each
from zoopt_cli.engine.proposals import Proposal, Told
from zoopt_cli.engine.record import Record, Status
from zoopt_cli.engine.search import Search
from zoopt_cli.errors import ObjectiveError
from zoopt_cli.problems.fit import CutShort, Unsuitable
from zoopt_cli.problems.noise import BbobNoise, Noise
from zoopt_cli.problems.problem import Problem

ALL = sys.maxsize  # points to ask for


class Run:
    def __init__(self, cell: Cell, start: int = 0, journal: Journal | None = None) -> None:
        """With a journal, the entries that are to be added to it come from `take_entries`."""
        self.cell, self.start = cell, start
        self.instance = Instance(cell, start)
        self._problem = self.instance.problem
        self._keeps_entries = False  # not of those that are replayed
        self._length = 0  # of the residuals
        self._new_entries: list[Entry] = []
        self.diverged_at: int | None = None  # the first saved call that was not asked for again
        # With `noisy: false`: what each point gave, or else the repeats that wait for it.
        self._paid: dict[bytes, Observation | list[int]] = {}
        with np.errstate(all="ignore"):
            self._restore(journal or Journal())
        self._keeps_entries = journal is not None

    def ask(self, most: int = 1) -> list[Proposal]:
        """Up to `most` points: fewer if the run ends, or if its method waits for values."""
        search, proposals = self._search, self._search.proposals
        asked: list[Proposal] = []
        while len(asked) < most:
            if not (proposals.queued or proposals.round):
                search.advance()
            if not (proposals.queued or search.fill()):
                break
            taken = proposals.take(most - len(asked))
            asked += filter(self._needs_a_call, taken) if self._problem.noisy is False else taken
        return asked

    def put_back(self, asked: list[Proposal]) -> None:
        """Return points that were asked for and not used, so that `ask` gives them again."""
        for proposal in asked:
            waiting = self._paid.pop(proposal.point, [])
            for number in (proposal.number, *(waiting if isinstance(waiting, list) else ())):
                self._search.proposals.queued[number] = self._search.proposals.open[number]

    def tell(self, observations: Iterable[tuple[int | None, Observation]]) -> None:
        """Take in observations, each with its proposal's number, or None if there was none."""
        search, proposals = self._search, self._search.proposals
        told: list[Told] = []
        repeats: list[tuple[int | None, Observation]] = []
        for number, observation in chain(observations, repeats):  # which grow as it goes
            if number is None:
                proposal = proposals.unasked()
            elif observation.kind == "discarded":
                proposal = proposals.open[number]
            else:
                proposal = proposals.close(number)
                if self._problem.noisy is False:
                    repeats += self._repeats_of(proposal.point, observation)
            told.append((proposal, observation))
            if observation.kind == "fatal":
                proposals.withdraw(x for x in proposals.queued if x > proposal.number)
            if self._keeps_entries:
                asked = None if proposal.point == observation.point else proposal.point
                proposed = proposals.last if self.cell.is_asynchronous else 0
                self._new_entries.append(
                    Entry(
                        proposal.number,
                        observation,
                        asked,
                        proposed,
                        search.since,
                        proposal.purpose,
                    )
                )
        search.note_told(len(told))
        due = proposals.in_turn(told)
        if due and search.status != "failed":
            self._count(due)

    def result(self, seconds: float = 0.0) -> Record:
        """The run so far. It is `unfinished` until `ask` has found that it is over."""
        search = self._search
        incumbent, status = search.incumbent, search.status or "unfinished"
        if status != "failed" and not self.done:
            incumbent, status = incumbent.copy(), "unfinished"
            for proposal, observation in search.proposals.early.values():
                (sample,) = judge_each(self._problem, [observation])
                incumbent.count(sample, proposal.purpose, proposal.number)
        record = incumbent.record(self.start, status)._replace(
            seconds=seconds,
            message=search.message,
            trace=search.trace,
            start_value=search.start_value(),
            outside=search.outside,
        )
        ends = search.round_ends if search.waits and not search.since else ()
        return record.in_rounds(self.cell.parallel, ends)

    def take_entries(self) -> list[Entry]:
        """What is to be added to the journal, since this was last called."""
        entries, self._new_entries = self._new_entries, []
        return entries

    def evaluate_with(self, step: Callable[[], object]) -> None:
        """Have `step` called wherever a solver waits for values, so that it needs no thread."""
        self._search.evaluate_with(step)

    def fail(self, message: str) -> None:
        self._search.fail(message)

    def close(self) -> None:
        """End the method, and its thread if it has one."""
        self._search.close()

    @property
    def status(self) -> Status | None:
        """Why the method has stopped, if it has. Points may still be open."""
        return self._search.status

    @property
    def waits(self) -> bool:
        """Whether the method needs each round's values before it goes on."""
        return self._search.waits

    @property
    def room(self) -> int:
        """How many more points the method may propose."""
        return self._search.room

    @property
    def best(self) -> Sample | None:
        return self._search.incumbent.best

    @property
    def open_points(self) -> list[Proposal]:
        """Those that are proposed and not yet told, oldest first."""
        return list(self._search.proposals.open.values())

    @property
    def uncounted(self) -> list[Observation]:
        """The calls that were told ahead of their turn in the round."""
        return [observation for _, (_, observation) in sorted(self._search.proposals.early.items())]

    def improvements(self) -> list[tuple[int, float]]:
        """The evaluations at which the answer's score fell for good, each with that score."""
        return self._search.incumbent.improvements()

    @property
    def done(self) -> bool:
        return self._search.is_over and not self._search.proposals.open

    def _needs_a_call(self, proposal: Proposal) -> bool:
        """Whether the point is new. A repeat is answered from the first call at its point."""
        earlier = self._paid.get(proposal.point)
        if earlier is None:
            self._paid[proposal.point] = []
        elif isinstance(earlier, list):
            earlier.append(proposal.number)
        else:
            self.tell([(proposal.number, earlier)])
        return earlier is None

    def _repeats_of(self, point: bytes, observation: Observation) -> list[tuple[int, Observation]]:
        waiting = self._paid.get(point)
        self._paid[point] = repeat = observation.cached()
        return [(number, repeat) for number in waiting] if isinstance(waiting, list) else []

    def _count(self, due: Sequence[Told]) -> None:
        search, incumbent = self._search, self._search.incumbent
        observations = [observation for _, observation in due]
        samples, misfit = self._judged(observations)
        if noise := self.instance.noise:
            samples = [self._blurred(sample, noise) for sample in samples]
        for (proposal, observation), sample in zip(due, samples, strict=True):
            if search.status == "failed" and not self.cell.is_vectorized:
                break
            incumbent.count(sample, proposal.purpose, proposal.number)
            if observation.kind == "discarded":
                continue
            if observation.kind == "fatal":
                self._fail_at(observation, len(due))
            elif observation.error:
                incumbent.note_incident(observation)
            search.receive(proposal.number, sample, proposal.point == sample.point)
        if misfit:
            search.fail(misfit)
        if self.cell.stop_on_success and incumbent.is_solved:
            search.end("target")

    def _judged(self, observations: list[Observation]) -> tuple[list[Sample], str | None]:
        """The samples; and if the outputs do not suit the goal, why the run must end."""
        try:
            samples = judge(self._problem, observations)
            self.check_lengths(samples)
        except ObjectiveError as error:
            if len(observations) > 1:
                each = [self._judged([x]) for x in observations]
                return [x for (x,), _ in each], next(filter(None, (x for _, x in each)), None)
            sample = judge_each(self._problem, observations)[0]._replace(seen=math.inf)
            if not self._survives(error):
                return [sample], str(error)
            self._search.incumbent.note_incident(observations[0]._replace(error=str(error)))
            return [sample], self._search.hopeless_fault([sample], error)
        return samples, self._search.hopeless_fault(samples)

    def _survives(self, error: ObjectiveError) -> bool:
        """A simulation may break off at a bad point."""
        goes_on = getattr(self._problem.objective, "on_error", None) == "infeasible"
        if not (goes_on and self._problem.goal.fit) or isinstance(error, Unsuitable):
            return False
        return bool(self._search.incumbent.best) or isinstance(error, CutShort)

    def check_lengths(self, samples: list[Sample]) -> None:
        for sample in samples if self._problem.goal.fit else ():
            if sample.residuals is not None and sample.seen < math.inf:
                length = len(sample.residuals)
                self._length = self._length or length
                if length != self._length:
                    # If it was the first call that broke off, its sum of squares would win.
                    raise (Unsuitable if length > self._length else CutShort)(
                        f"there were {self._length:,} residuals, and now there are {length:,}; "
                        "each call must give as many"
                    )

    def _blurred(self, sample: Sample, noise: Noise | BbobNoise) -> Sample:
        """The sample with a benchmark's noise added: to its value, or in a fit to each residual."""
        exact = np.array([sample.score]) if sample.residuals is None else sample.residuals
        with np.errstate(all="ignore"):
            blurred = noise.blur(exact, self._noise_rng)
            seen = blurred.item() if sample.residuals is None else float(blurred @ blurred)
        residuals = None if sample.residuals is None else blurred
        return sample._replace(seen=seen if math.isfinite(seen) else math.inf, residuals=residuals)

    def _fail_at(self, observation: Observation, together: int) -> None:
        place = self._problem.space.text(np.frombuffer(observation.point))
        if self.cell.is_vectorized and together > 1:
            place += f" or another of the call's {together} points"
        self._search.fail(f"at x = {place}: {observation.error}")

    def _restore(self, journal: Journal) -> None:
        before = (x for x in journal.entries if x.since < journal.since) if journal.since else ()
        self._search = Search(self.instance, journal._replace(entries=before))
        self._noise_rng = self.instance.rng_for("noise")
        self.diverged_at = self._replay(journal)
        if self.diverged_at:
            self._search.close()
            numbers = chain((x.number for x in journal.entries), dict(journal.pending))
            known, fault = journal._replace(since=max(numbers)), self._search.message
            self._search = Search(self.instance, known, fault)
            if unsuitable := _unsuitable(self._problem, journal):
                self._search.fail(unsuitable)
        search, proposals = self._search, self._search.proposals
        for number, point in journal.pending:
            proposals.keep_open(number, point)
        must_fail = self.diverged_at and (search.status == "failed" or not search.incumbent.best)
        if journal.status and not (journal.pending or must_fail):
            if not self.diverged_at:
                search.advance()  # a method that ends by itself may leave a trace
            search.close()
            proposals.withdraw(proposals.queued)
            if search.incumbent.best:
                search.end_as_before(journal.status)

    def _replay(self, journal: Journal) -> int | None:
        """Tell the run its saved calls. Return the first that the method did not ask for."""
        search, proposals = self._search, self._search.proposals
        told: dict[int, Observation] = {}  # held back, to be judged together

        def has_proposed(number: int) -> bool:
            if proposals.last < number:
                self.tell(told.items())
                told.clear()
            while (before := proposals.last) < number:
                search.advance()
                if proposals.last == before and not search.fill():
                    return False
            return True

        def number_for(number: int, point: bytes) -> int | None:
            """The open proposal that a saved call answers, if there is one.

            It may not be `number`: a journal may number a round's calls as they ended.
            """
            if number <= search.since:  # asked for before the method was begun again
                proposals.open[number] = Proposal(number, point)
            guess = proposals.open.get(number) if has_proposed(number) else None
            candidates = chain([guess] if guess else (), proposals.open.values())
            return next((x[0] for x in candidates if x.point == point and x[0] not in told), None)

        for number, observation, asked, proposed, since, _ in journal.entries:
            if since != journal.since:
                continue
            if asked == UNASKED:
                if has_proposed(number - 1) and proposals.last == number - 1:
                    self.tell([*told.items(), (None, observation)])
                    told.clear()
                    continue
            elif has_proposed(proposed):
                answered = number_for(number, asked or observation.point)
                if answered:
                    told[answered] = observation
                    continue
            return search.told + len(told) + 1
        self.tell(told.items())
        told.clear()
        is_as_it_was = all(number_for(*pending) == pending[0] for pending in journal.pending)
        return None if is_as_it_was else search.told + 1


def _unsuitable(problem: Problem, journal: Journal) -> str | None:
    """Why a fit's saved calls cannot be compared with its data, which may be new."""
    for entry in journal.entries if problem.goal.fit else ():
        try:
            judge(problem, [entry.observation])
        except ObjectiveError as error:
            if isinstance(error, Unsuitable):
                return str(error)
    return None
