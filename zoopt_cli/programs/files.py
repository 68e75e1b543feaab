"""Which files a command line names."""

import os
import re
import sys
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from zoopt_cli.errors import InputError
from zoopt_cli.programs.placeholders import shell_script
from zoopt_cli.user_code import module_files, with_imports

_SCRIPTS = {".py", ".sh", ".bash", ".r", ".jl", ".m", ".pl", ".rb", ".js", ".lua", ".jar", ".awk"}


def located(name: str, folder: Path) -> Path | None:
    """The program that a command's first word names, for checking a config and for a call alike."""
    on_path = Path(name).name == name
    places = map(Path, os.get_exec_path()) if on_path else [folder]
    suffixes = [""]
    if sys.platform == "win32":
        runnable = os.environ.get("PATHEXT", ".com;.exe;.bat;.cmd").lower().split(";")
        suffixes = [""] if Path(name).suffix.lower() in runnable else runnable
    for place in places:
        for program in (place / f"{name}{suffix}" for suffix in suffixes):
            if is_file(program) and os.access(program, os.X_OK):
                return program.absolute()
    # Windows has no `python3`, and Debian no `python`.
    return Path(sys.executable) if name in ("python", "python3") else None


def find_program(name: str, folder: Path) -> Path:
    on_path = Path(name).name == name
    program = located(name, folder) if name else None
    if program is None:
        hint = "is it on the PATH?" if on_path else f"is it in {folder}, and executable?"
        if on_path and is_file(folder / name):
            hint = f"write ./{name} for the file beside the config"
        elif " " in name:
            hint = "give each argument as an item of the list, with commas between them"
        raise InputError(f"cannot find the program {name!r}: {hint}")
    return program


def code_files(arguments: Sequence[str], folder: Path) -> list[Path]:
    """The program if it is the user's own, the scripts that it is given, and what they import."""
    name = arguments[0]
    on_path = Path(name).name == name
    named = [path_in(word, folder) for word in (*arguments[on_path:], *inner_words(arguments))]
    code = [path for path in named if path.suffix.lower() in _SCRIPTS and is_file(path)]
    if not on_path and not Path(name).is_absolute():
        code.append(Path(os.path.normpath(find_program(name, folder))))
    for flag, module in pairwise(arguments):
        if flag == "-m":  # as in python -m
            code += module_files(folder, f"{module}.__main__")
    return list(dict.fromkeys(with_imports(code, folder)))


def inner_programs(arguments: Sequence[str], folder: Path) -> list[Path]:
    """What `mpirun ./solver` or `sh -c "./solver; …"` runs, and the scripts of `bash -lc`."""
    script = shell_script(arguments)
    words = [*arguments[1:], *(_words_of(arguments[script]) if script else ())]
    paths = {path_in(word, folder): word for word in words if not Path(word).is_absolute()}
    return [
        path
        for path, word in paths.items()
        if is_file(path)
        and (path.suffix.lower() in _SCRIPTS or ("/" in word and os.access(path, os.X_OK)))
    ]


def inner_words(arguments: Sequence[str]) -> list[str]:
    """The words of a script given as one argument, as in `sh -c "./run.sh deck.txt"`."""
    scripts = [script for flag, script in pairwise(arguments) if flag == "-c"]
    return [word for script in scripts for word in _words_of(script)]


def path_in(word: str, folder: Path) -> Path:
    """The path that an argument such as `deck.txt` or `--input=deck.txt` would name."""
    return Path(os.path.normpath(folder / (word.partition("=")[2] or word)))


def is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 - Path.is_file raises on an over-long name


def _words_of(script: str) -> list[str]:
    return re.findall(r"[\w./-]+", script)
