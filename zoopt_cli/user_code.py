"""Finding a user's Python function, the files that it depends on, and loading it in a worker."""

import ast
import hashlib
import importlib
import importlib.util
import os
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple, cast

from zoopt_cli.errors import InfrastructureError, InputError
from zoopt_cli.installation import about_missing

# On a cluster worker without the user's folder: the directory that holds copies of the files.
MIRROR: ContextVar[Path | None] = ContextVar("mirror", default=None)

_importing = threading.Lock()
_imported_files: set[str] = set()


class Member(NamedTuple):
    """One of the problems that a suite's function returns."""

    place: int
    name: str


@dataclass(frozen=True)
class Source:
    """A function named as `file.py:function` or `module:function`."""

    text: str
    folder: Path  # the config's
    files: tuple[Path, ...]  # the user's own, which a cluster worker needs
    digest: str  # of everything that the function is known to depend on
    digests: tuple[str, ...]  # of each of `files`, as it was when the config was read
    # The top-level modules that its files import. The files may be gone by the time we ask.
    imports: frozenset[str] = field(default=frozenset(), compare=False)
    member: Member | None = None  # if the function is a suite, and this one's `python` is meant

    def load(self) -> Callable[..., Any]:
        if self.member:
            member = members_of(replace(self, member=None))[self.member.place]
            return cast(Callable[..., Any], member["python"])
        function, modules = _load(self, MIRROR.get())
        # Pickle finds a function by its module's name, which another source may have taken since.
        sys.modules.update(modules)
        return function

    def changed_file(self) -> Path | None:
        """One of its programs or scripts that is no longer as it was when the config was read."""
        for file, digest in zip(self.files, self.digests, strict=True):
            here = mirrored(file)
            is_code = file.suffix == ".py" or os.access(here, os.X_OK)
            if is_code and not (here.is_file() and digest_of([here]) == digest):
                return file
        return None


def find_source(text: str, folder: Path, data_files: Iterable[Path] = ()) -> Source:
    """Locate a function without running any of the user's code."""
    place, _, function = text.rpartition(":")
    is_module = all(part.isidentifier() for part in place.split("."))
    if not (function.isidentifier() and (place.endswith(".py") or is_module)):
        raise InputError(f"expected file.py:function or module:function, got {text!r}")
    if place.endswith(".py"):
        entries = [(folder / place).resolve()]
        if not entries[0].is_file():
            raise InputError(f"there is no file {entries[0]}; paths are relative to the config")
    else:
        entries = list(module_files(folder, place))
    files = (*with_imports(entries, folder), *data_files)
    installed = [] if entries else _installed_files(place.partition(".")[0])
    digests = tuple(digest_of([file]) for file in files)
    return Source(text, folder, files, digest_of([*files, *installed]), digests, imports_of(files))


@lru_cache(maxsize=16)
def members_of(suite: Source) -> list[Any]:
    """Call a suite's function, once in each process."""
    function = suite.load()
    try:
        return list(function())
    except (Exception, SystemExit) as error:
        raise InputError(f"{suite.text} raised {describe_exception(error)}") from None


def imports_of(files: Iterable[Path]) -> frozenset[str]:
    """The top-level modules that the scripts among the files import, apart from one another."""
    scripts = [file for file in files if file.suffix == ".py"]
    names = {name for file in scripts for level, name in _imports(file) if not level}
    return frozenset({name.partition(".")[0] for name in names} - {x.stem for x in scripts})


def imported_packages(source: Source) -> dict[str, str]:
    """The versions of the installed distributions that the source's files import."""
    place = source.text.rpartition(":")[0]
    modules = source.imports | (set() if place.endswith(".py") else {place.partition(".")[0]})
    modules -= sys.stdlib_module_names | {"numpy", "zoopt_cli"}  # named in any case
    found = [name for module in modules for name in _distributions().get(module, ())]
    return {name: library_version(name) for name in sorted(found)}


@cache
def library_version(name: str) -> str:
    from importlib.metadata import version  # slow to import

    return version(name)


@cache
def _distributions() -> Mapping[str, list[str]]:
    from importlib.metadata import packages_distributions

    return packages_distributions()


def with_imports(files: Iterable[Path], folder: Path) -> list[Path]:
    """The files, and those that they import, directly or not, from beside them or `folder`."""
    found = list(files)
    roots = [folder, *(file.parent for file in found)]
    for file in found:  # grows as it goes
        if file.suffix == ".py" and b"sys.path" in file.read_bytes():  # it may add a subfolder
            roots += sorted(path for path in file.parent.iterdir() if path.is_dir())
        for level, name in _imports(file) if file.suffix == ".py" else ():
            for root in file.parents[level - 1 : level] if level else roots:
                found += [path for path in module_files(root, name) if path not in found]
    return found


def digest_of(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()


@cache
def product_digest() -> str:
    """The digest of zoopt's own code."""
    return digest_of(sorted(Path(__file__).parent.rglob("*.py")))


def mirrored(path: Path) -> Path:
    """Where a user's file or folder is for this process."""
    mirror = MIRROR.get()
    return mirror / path.relative_to(path.anchor) if mirror else path


def changed_during_run(file: Path) -> str:
    return (
        f"{file} changed during the run, so the run has stopped. Put it back to carry on "
        "with the saved calls, or run again to start on the new version."
    )


def describe_exception(error: BaseException) -> str:
    """The type, the message and the line that raised it, in place of a traceback."""
    frames = traceback.extract_tb(error.__traceback__)
    has_place = len(frames) > 1 and not isinstance(error, SyntaxError)
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if has_place else ""
    module = error.name if isinstance(error, ModuleNotFoundError) else None
    advice = f"; {about_missing(module.partition('.')[0])}" if module else ""
    return f"{type(error).__name__}: {error}{place}{advice}"


def _imports(file: Path) -> Iterator[tuple[int, str]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        return  # loading the file will report it
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            prefix = f"{node.module}." if node.module else ""
            yield from ((node.level, prefix + alias.name) for alias in node.names)


def module_files(root: Path, name: str) -> Iterator[Path]:
    for part in name.split("."):
        yield from filter(Path.is_file, (root / f"{part}.py", root / part / "__init__.py"))
        root /= part


def _installed_files(package: str) -> list[Path]:
    spec = importlib.util.find_spec(package)
    if spec is None:
        missing = f"there is no module {package!r} beside the config or installed"
        raise InputError(f"{missing}; {about_missing(package)}")
    if spec.submodule_search_locations:
        folders = map(Path, spec.submodule_search_locations)
        return sorted(file for folder in folders for file in folder.rglob("*.py"))
    return [Path(spec.origin)] if spec.origin and spec.has_location else []


@lru_cache(maxsize=64)
def _load(source: Source, _mirror: Path | None) -> tuple[Callable[..., Any], dict[str, Any]]:
    place, _, name = source.text.rpartition(":")
    if changed := source.changed_file():
        raise InfrastructureError(changed_during_run(changed))
    try:
        with _importing:
            function = getattr(_import(source, place), name, None)
            modules = _users_modules()
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {source.text}: {describe_exception(error)}") from None
    if not callable(function):
        raise InputError(f"cannot load {source.text}: {place} has no function {name!r}")
    return function, modules


def _users_modules() -> dict[str, Any]:
    return {
        name: module
        for name, module in list(sys.modules.items())
        if getattr(module, "__dict__", {}).get("__file__") in _imported_files
    }


def _import(source: Source, place: str) -> object:
    # A worker can outlive an edit, or serve two configs that each have their own helpers.py.
    for name in _users_modules():
        del sys.modules[name]
    _imported_files.update(str(mirrored(file)) for file in source.files)
    sys.dont_write_bytecode = True  # cached bytecode misses an edit made within the same second
    sys.path.insert(0, str(mirrored(source.folder)))
    importlib.invalidate_caches()
    if not place.endswith(".py"):
        return importlib.import_module(place)
    file = mirrored(source.files[0])
    sys.path.insert(0, str(file.parent))
    # Under its own name if that is free, so that a process which it spawns can import it too.
    is_free = "." not in file.stem and file.stem not in sys.modules
    name = file.stem if is_free else f"zoopt_user_{file.stem.replace('.', '_')}"
    spec = importlib.util.spec_from_file_location(name, file)
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
