"""Runs zoopt's commands in the test's own process, for tests that need a great many of them."""

import csv
import io
import re
from unittest import mock

import yaml
from click.testing import CliRunner

from zoopt_cli.cli import main
from zoopt_cli.commands import run as run_command
from zoopt_cli.workers.executor import ThisProcess


class Interruptible(ThisProcess):
    """Ends as on Ctrl-C, in place of a call, once it has made so many."""

    def __init__(self, calls):
        self.calls = calls

    def prepare(self, function, *arguments):
        function(*arguments)

    def call(self, function, *arguments):
        if self.calls == 0:
            raise KeyboardInterrupt
        self.calls -= 1
        return function(*arguments)


class Study:
    """A config, as a dict to edit, in a folder of its own."""

    def __init__(self, folder, **config):
        self.folder, self.config = folder, config
        self.problem = config.get("problem")
        self.path, self.results = folder / "study.yaml", folder / "results"

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def lines(self, name="calls.log"):
        path = self.folder / name
        return path.read_text().splitlines() if path.exists() else []

    def zoopt(self, *arguments, status=0):
        """What the command prints, on standard error and then on standard output."""
        result = self._invoke(*arguments, status=status)
        return result.stderr + result.stdout

    def run(self, *flags, stop_after=-1, status=(0, 130), workers=None):
        workers = workers or Interruptible(stop_after)
        with (
            mock.patch.object(run_command, "_workers", return_value=workers),
            mock.patch.object(run_command, "_take_repeated_ctrl_c_as_one"),
        ):
            return self.zoopt("run", self._saved(), "--out", self.results, *flags, status=status)

    def forecast(self, *flags):
        """The calls that --dry-run says are reused, a warm start, set aside, and to be paid for."""
        last = self.run("--dry-run", *flags).splitlines()[-1]
        return tuple(int(x.replace(",", "")) for x in re.findall(r"\d[\d,]*", last))

    def ask(self, *flags):
        sheet = self._invoke("ask", self._saved(), "--out", self.results, *flags).stdout
        return list(csv.DictReader(io.StringIO(sheet)))

    def tell(self, sheet, *flags, status=0):
        """`sheet` is a file's text, or its rows."""
        if not isinstance(sheet, str):
            text = io.StringIO()
            writer = csv.DictWriter(text, list({key: None for row in sheet for key in row}))
            writer.writeheader()
            writer.writerows(sheet)
            sheet = text.getvalue()
        self.write("sheet.csv", sheet)
        arguments = self._saved(), self.folder / "sheet.csv", "--out", self.results
        return self.zoopt("tell", *arguments, *flags, status=status)

    def calls(self):
        exported = self._invoke("export", self.results, "--evaluations", status=(0, 2)).stdout
        return list(csv.DictReader(io.StringIO(exported)))

    def answer(self, name="study"):
        """The first row of runs.csv."""
        with (self.results / name / "runs.csv").open(encoding="utf-8") as file:
            return next(csv.DictReader(file))

    def _saved(self):
        if self.config:
            self.path.write_text(yaml.safe_dump(self.config, sort_keys=False))
        return self.path

    def _invoke(self, *arguments, status=0):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        allowed = status if isinstance(status, tuple) else (status,)
        assert result.exit_code in allowed, result.output
        return result


def noted(said, words):
    """How many saved calls the notes with these words count."""
    counts = re.findall(rf"([\d,]+) saved calls? {words}", said)
    return sum(int(count.replace(",", "")) for count in counts)
