"""An external program as the objective. It runs without a shell, and its outputs are read."""

import math
import os
import re
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from zoopt_cli.arrays import Array
from zoopt_cli.errors import ObjectiveError, SetupError
from zoopt_cli.problems.arithmetic import meaning
from zoopt_cli.problems.derived import derived_values
from zoopt_cli.problems.formula import UNNAMED, Expression
from zoopt_cli.problems.machine import complaint, fault, is_full, refuses_writes, shortage_behind
from zoopt_cli.problems.user_objective import UserObjective
from zoopt_cli.programs.files import inner_words, is_file, located, path_in
from zoopt_cli.programs.outputs import Output
from zoopt_cli.programs.placeholders import (
    EVERY_VARIABLE,
    FORMAT,
    Derived,
    as_text,
    fill_arguments,
    formatted,
    names_in_arguments,
    width_of,
)
from zoopt_cli.programs.process import Streams, end_running_programs, run_program
from zoopt_cli.programs.transcript import Transcript
from zoopt_cli.programs.workdir import FreshFolder, abandoning_folders, set_aside
from zoopt_cli.user_code import mirrored

_SHELL_CANNOT_RUN = (126, 127)


@dataclass(frozen=True)
class Command(UserObjective):
    arguments: tuple[str, ...]
    folder: Path  # the config's
    timeout: float | None
    files: tuple[Path, ...]  # the program, its scripts, its templates and what the config lists
    digest: str  # of the program and `files` together
    digests: tuple[tuple[str, str], ...] = ()  # of each of `files`, by its name
    executable: str | None = None  # the program's digest, unless it is among `files`
    has_formats: bool = False  # whether any placeholder has one
    outputs: tuple[Output, ...] = (Output(),)
    exit_codes: tuple[int, ...] = (0,)
    fail_if: tuple[str, ...] = ()  # texts by which the program says that a call has failed
    derived: tuple[tuple[str, str], ...] = ()  # placeholders that are formulas, with their texts
    derived_formats: tuple[tuple[str, str], ...] = ()
    workdir: Literal["fresh", "shared"] | None = None
    fresh: FreshFolder = field(default_factory=FreshFolder)
    # Is shown a call that has given its outputs, while its folder is still there.
    on_outputs: Callable[[Transcript, Any], None] | None = field(default=None, compare=False)

    def __call__(self, numbers: Array) -> Any:
        try:
            return self._call(numbers)
        except (OSError, MemoryError) as error:
            if shortage_behind(error):
                raise fault(f"cannot make a call: {str(error) or 'no memory is left'}") from None
            raise

    def _call(self, numbers: Array) -> Any:
        texts = {name: as_text(value) for name, value in self.space.values(numbers).items()}
        texts |= self._derived_texts(numbers)
        with ExitStack() as stack:
            folder = mirrored(self.folder)
            if self.workdir == "fresh":
                folder = stack.enter_context(self.fresh.made(texts))
            try:
                stdout, stderr = (stack.enter_context(tempfile.TemporaryFile()) for _ in range(2))
            except OSError as error:
                raise fault(f"cannot make a file under TMPDIR: {error}") from None
            streams, inputs = Streams(stdout, stderr, folder), {file.name for file in self.files}
            transcript = Transcript(self.outputs, stdout, stderr, folder, texts, inputs)
            stack.enter_context(set_aside(transcript.files.values()))
            try:
                status = run_program(self._line(texts), self.timeout, streams)
                transcript.check_for(self.fail_if)
                self._check(status, transcript)
                read = transcript.read()
            except ObjectiveError as error:
                self._check_machine(transcript, streams, has_failed=True)
                raise type(error)(
                    f"{error}{transcript.endings()}{self._about_folder(transcript)}"
                ) from None
            self._check_machine(transcript, streams, has_failed=False)
            outputs = read.get(UNNAMED, read)
            if self.on_outputs:
                self.on_outputs(transcript, outputs)
        return outputs

    def program(self) -> dict[str, Any]:
        line = [word.replace(f"{self.folder}{os.sep}", "./") for word in self.arguments]
        names = [variable.name for variable in self.space.variables]
        passes_all = EVERY_VARIABLE in set(names_in_arguments(line)) - set(names)
        parts = {
            "files": dict(self.digests),
            "executable": self.executable,
            "command": line,
            "order": names if passes_all else None,  # in which {x} passes the variables
            "exit_codes": sorted(self.exit_codes),
            "fail_if": list(self.fail_if),
            "derived": {name: _meaning_and_inputs(text) for name, text in self.derived},
            "templates": sorted(name for name, _ in self.fresh.templates),
            "template_formats": self.has_formats and bool(self.fresh.templates),
        }
        return {key: part for key, part in parts.items() if part}

    @property
    def output_names(self) -> tuple[str, ...]:
        return tuple(output.name for output in self.outputs if output.name)

    @property
    def possible_vectors(self) -> tuple[str, ...]:
        return self.vector_outputs

    @property
    def vector_outputs(self) -> tuple[str, ...]:
        return tuple(output.name for output in self.outputs if output.column)

    def own_files(self) -> tuple[Path, ...]:
        inputs = (path for path in self.data_arguments() if path.is_relative_to(self.folder))
        return (*self.files, *filter(is_file, inputs))

    def data_arguments(self) -> list[Path]:
        """Arguments that could name a file, which the program may read or may write."""
        paths = self._named_paths()
        if self.workdir == "fresh":  # where only an absolute path leads to a file of the user's
            return [path for path in paths if any(str(path) in word for word in self.arguments)]
        return paths

    def _named_paths(self) -> list[Path]:
        variables = [v.name for v in self.space.variables] or ["x[0-9]{0,6}"]
        names = "|".join([*variables, *dict(self.derived)])
        words = [*self.arguments[1:], *inner_words(self.arguments)]
        placeholder = rf"\{{(x|{names})(:{FORMAT})?\}}"
        words = [x for x in words if len(x) < 1000 and not re.search(placeholder, x)]
        known = {*self.files, *(self.folder / x.file for x in self.outputs if x.file)}
        paths = dict.fromkeys(path_in(word, self.folder) for word in words)
        return [path for path in paths if path not in known]

    def _derived_texts(self, numbers: Array) -> dict[str, str]:
        """Unlike a variable's, their values cannot be checked before the run."""
        values = derived_values(dict(self.derived), self.space, numbers) if self.derived else {}
        for name, value in values.items():
            if not math.isfinite(value):
                raise ObjectiveError(f"`{name}` is {value} here, so the command was not run")
        for name, spec in self.derived_formats:
            if len(text := formatted(repr(values[name]), spec)) > width_of(spec):
                raise ObjectiveError(
                    f"{{{name}:{spec}}} has no room for {text}, so the command was not run"
                )
        return {name: Derived(as_text(value)) for name, value in values.items()}

    def _line(self, texts: Mapping[str, str]) -> list[str]:
        paths = {}
        if self.workdir == "fresh":  # the program and its scripts still run from where they are
            placed = {path for _, path in (*self.fresh.templates, *self.fresh.copies)}
            for k, word in enumerate(self.arguments):
                program = None if k else located(word, mirrored(self.folder))
                name = Path(word).with_name(program.name) if program else word  # Windows adds .exe
                path = Path(os.path.normpath(self.folder / name))
                if path in self.files and path not in placed and (k or Path(word).name != word):
                    paths[k] = str(mirrored(path))
        return list(fill_arguments(self.arguments, texts, paths))

    def _check_machine(self, transcript: Transcript, streams: Streams, has_failed: bool) -> None:
        """Raise if the disk or the memory ran out during the call.

        On a full disk, even a value that can be read may come from a file that was cut short.
        """
        is_fresh = self.workdir == "fresh"
        if has_failed or is_fresh or transcript.files:
            folder = transcript.folder
            if streams.disk_was_full or is_full(folder) or (is_fresh and refuses_writes(folder)):
                where = f"{folder.parent} (TMPDIR)" if is_fresh else folder
                raise fault(f"the disk of {where} was full during a call")
        if line := complaint(transcript.endings(), has_failed):
            raise fault(f"the command ran short of disk or memory in {transcript.folder}: {line!r}")

    def _check(self, status: int, transcript: Transcript) -> None:
        if status in self.exit_codes:
            return
        message = f"the command exited with status {status}"
        if status in _SHELL_CANNOT_RUN:
            raise SetupError(message)
        with suppress(ObjectiveError):
            transcript.read()
            codes = sorted({*self.exit_codes, status})
            message += f" (if that means success, give the problem `exit_codes: {codes}`)"
        raise ObjectiveError(message)

    def _about_folder(self, transcript: Transcript) -> str:
        if self.workdir != "fresh":
            return ""
        text = ""
        for path in sorted(set(self._named_paths()) - set(self.data_arguments())):
            name = os.path.relpath(path, self.folder)
            if is_file(mirrored(path)) and not is_file(transcript.folder / name):
                text += f"\n  if it reads {name}, list that under `files`: it ran in a new folder"
        kept = self.fresh.keep(transcript.folder, transcript.streams)
        return f"{text}\n  its folder is kept: {kept}" if kept else text


def _meaning_and_inputs(formula: str) -> list[str]:
    """What a formula computes, and from which names. So a variable can still be renamed."""
    names = Expression(formula).names
    return [meaning(formula, lambda name: str(names.index(name))), *names]


def end_running_commands(thread: int | None = None) -> None:
    """End this process's commands, or only one thread's. Their folders are not kept."""
    with abandoning_folders(thread):
        end_running_programs(thread)
