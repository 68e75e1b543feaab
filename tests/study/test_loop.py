"""The path of a paid call."""

import time
from unittest import mock

from studies import Study

from zoopt_cli.ledger.journal import Journals
from zoopt_cli.workers.executor import Workers


def test_no_more_calls_are_unsaved_than_there_are_workers_however_slow_the_disk(tmp_path):
    made, saved, unsaved = [], [], []

    class Threads(Workers):
        size = 2

        def prepare(self, function, *arguments):
            pass

        def call(self, function, *arguments):
            made.append(function)
            unsaved.append(len(made) - len(saved))
            return function(*arguments)

        def close(self):
            pass

    def slowly_add(journals, start, entries, add=Journals.add):
        time.sleep(0.03)
        add(journals, start, entries)
        saved.extend(entries)

    problem = {"command": ["echo", "{x1}"], "bounds": [0, 1], "workdir": "shared"}
    study = Study(tmp_path, problem=problem, method="random", starts=4, budget=4)
    with mock.patch.object(Journals, "add", slowly_add):
        study.run(workers=Threads())
    assert len(saved) == 16 and max(unsaved) <= 2
