"""A slow objective: the method runs here, and each call goes to a worker and is saved at once."""

from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from zoopt_cli.arrays import Array
from zoopt_cli.engine.black_box import Answer, ask
from zoopt_cli.engine.journal import SLOW, Entry, Handover, JournalledBox
from zoopt_cli.engine.workers import WorkerDied, Workers
from zoopt_cli.problems.user_objective import PythonFunction, UserObjective

_QUICK_CALLS_TO_HAND_BACK = 50  # a first call may be slow only because it imports or compiles


class RelayBox(JournalledBox):
    def __init__(
        self,
        objective: UserObjective,
        journal: Iterable[Entry],
        workers: Workers,
        save: Callable[[list[Entry]], None],
        may_hand_back: bool,
    ) -> None:
        super().__init__(objective, journal)
        self._workers, self._save = workers, save
        self._may_hand_back = may_hand_back and isinstance(objective, PythonFunction)
        self._quick_calls = 0

    def answer(self, argument: Array) -> Answer:
        self._hand_back_if_quick()
        return super().answer(argument)

    def answers(self, arguments: Sequence[Array]) -> Generator[Answer, None, None]:
        """In order, though they are computed side by side."""
        if self._workers.size == 1:
            yield from super().answers(arguments)
            return
        self._hand_back_if_quick()
        doomed = [len(arguments)]

        def relay(k: int) -> Answer:
            # No call starts after one that fails the run; those under way finish and are saved.
            answer = self.call(arguments[k]) if k < min(doomed) else Answer(None)
            if not self.is_final(answer):
                doomed.append(k)
            return answer

        threads = ThreadPoolExecutor(self._workers.size)
        try:
            pending = [
                self.recall(point) or threads.submit(relay, k) for k, point in enumerate(arguments)
            ]
            for item in pending:
                yield item.result() if isinstance(item, Future) else item
        finally:
            threads.shutdown(cancel_futures=True)

    def call(self, argument: Array) -> Answer:
        try:
            answer = self._workers.call(ask, self.objective, argument)
        except WorkerDied as error:
            answer = Answer(float("inf"), str(error), SLOW)
        if self.is_final(answer):
            self._save([(argument.tobytes(), answer)])
        self._quick_calls = self._quick_calls + 1 if answer.seconds < SLOW / 2 else 0
        return answer

    def _hand_back_if_quick(self) -> None:
        if self._may_hand_back and self._quick_calls >= _QUICK_CALLS_TO_HAND_BACK:
            raise Handover(slow=False)
