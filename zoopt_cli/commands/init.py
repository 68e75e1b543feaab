"""`zoopt init`."""

from pathlib import Path

import zoopt_cli
from zoopt_cli.commands.output import say
from zoopt_cli.errors import InputError
from zoopt_cli.text import counted, quoted


def init(folder: Path) -> None:
    package = Path(zoopt_cli.__file__).parent
    # A wheel carries the configs inside the package; a checkout has them beside it.
    source = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    files = [x for x in sorted(source.rglob("*")) if x.is_file() and "__pycache__" not in x.parts]
    written = 0
    for file in files:
        target = folder / "configs" / file.relative_to(source)
        try:
            if not target.exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(file.read_bytes())
                written += 1
            elif target.read_bytes() != file.read_bytes():
                say(f"Kept your {target}, which differs from ours.")
        except OSError as error:
            raise InputError(f"cannot write {target}: {error.strerror}") from None
    say(f"Wrote {counted(written, 'file')} in {folder / 'configs'}. Next:")
    if folder != Path():
        say(f"  cd {quoted(folder)}")
    say("  zoopt run configs/starter.yaml\n  zoopt report results")
    say("To tune your own program, begin from filter.yaml or classifier.yaml in configs/own.")
    say("To fit a model to data, begin from kinetics.yaml there.")
    say("To trade one objective against another, begin from tube.yaml.")
