"""The command line. Each command imports its work when called, so that `--help` is instant."""

import codecs
import io
import math
import re
import sys
import time
from pathlib import Path
from typing import Any

import click

from zoopt_cli import __version__
from zoopt_cli.blas import use_one_thread
from zoopt_cli.errors import InfrastructureError, InputError
from zoopt_cli.text import in_plain_letters, printable

_PATH = click.Path(path_type=Path)
_results_argument = click.argument("path", type=_PATH, default="results")
_out_option = click.option(
    "--out",
    type=_PATH,
    default="results",
    metavar="DIR",
    help="Write to DIR/<name>/.  [default: results]",
)
_problems_option = click.option("--problems", metavar="A,B,...", help="Only these problems.")
_at_option = click.option(
    "--at", metavar="BUDGET,...", help="Compare values after so many evaluations, as in 100*n."
)
_INCHES = {"in": 1, "cm": 1 / 2.54, "mm": 1 / 25.4, "pt": 1 / 72.27}


def _choice(*choices: str) -> Any:
    return click.Choice(choices, case_sensitive=False)


def _help_if_asked(ctx: click.Context, _parameter: click.Parameter, formula: str) -> str:
    """Show the help if the formula is -h. As an option, -h would swallow that of -cosh(x)."""
    if formula == "-h":
        click.echo(ctx.get_help())
        ctx.exit()
    return formula


def _deadline(_ctx: click.Context, _parameter: click.Parameter, text: str | None) -> float:
    if text is None:
        return math.inf
    amount = r"(\d+\.?\d*|\.\d+) ?([smhd])"
    parts = re.findall(amount, text.lower()) if re.fullmatch(f"({amount} ?)+", text.lower()) else []
    units = {"s": 1, "m": 60, "h": 3600, "d": 86400}
    if not (seconds := sum(float(number) * units[unit] for number, unit in parts)):
        raise click.BadParameter(f"expected a time such as 90s, 30m or 8h, got {text!r}")
    return time.time() + min(seconds, 1e9)


def _inches(_ctx: click.Context, _parameter: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    match = re.fullmatch(rf"(\d+\.?\d*) ?({'|'.join(_INCHES)})?", text.strip().lower())
    inches = float(match[1]) * _INCHES[match[2] or "in"] if match else 0
    if not 2 <= inches <= 30:
        raise click.BadParameter(
            f"expected 2 to 30 inches, as in 3.3in, 84mm or 240pt; got {text!r}"
        )
    return inches


class _Commands(click.Group):
    """Turns what a command returns or raises into its exit status."""

    def invoke(self, ctx: click.Context) -> None:
        use_one_thread()
        codecs.register_error("zoopt-plain", in_plain_letters)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="zoopt-plain")
        try:
            status = super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly
        except (InputError, InfrastructureError, OSError) as error:
            click.echo(printable(f"Error: {error}"), err=True)
            status = 2 if isinstance(error, InputError) else 1
        except KeyboardInterrupt:
            message = "Interrupted."
            if ctx.invoked_subcommand == "run":
                message += " Finished work is saved; the same command, without --fresh, carries on."
            click.echo(message, err=True)
            status = 130
        ctx.exit(status or 0)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="zoopt")
def main() -> None:
    """Benchmark derivative-free optimisers, on published problems or your own.

    \b
    Examples:
      zoopt init study && cd study
      zoopt run configs/table7.yaml
      zoopt report results --table 7
      zoopt check results
      zoopt minimize "sin(x) + sin(10*x/3)" --bounds 2.7 7.5

    Exit status: 0 done, 1 a check or a run failed, 2 bad input, 3 out of time, 130 interrupted.
    """


@main.command()
@click.argument("configs", metavar="CONFIG...", nargs=-1, required=True, type=_PATH)
@_out_option
@click.option(
    "--jobs", "-j", type=click.IntRange(1, 1024), metavar="N", help="Workers.  [default: all cores]"
)
@click.option("--fresh", is_flag=True, help="Discard saved work and recompute everything.")
@click.option(
    "--dry-run", is_flag=True, help="Only say what would be reused, set aside and paid for."
)
@click.option(
    "--keep-calls",
    is_flag=True,
    help="The last edit changes no value, so reuse the calls from before it.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at tcp://host:port.")
@click.option(
    "--time-limit",
    "deadline",
    callback=_deadline,
    metavar="TIME",
    help="Stop cleanly after 90s, 30m or 8h, with exit status 3.",
)
def run(configs: tuple[Path, ...], **options: Any) -> int:
    """Run configs and write their results. An interrupted run carries on.

    A config with a `python` or `command` key runs its author's code.

    \b
    Examples:
      zoopt run configs/table8.yaml
      zoopt run configs/table?.yaml --out /tmp/again --jobs 4
      zoopt run edited.yaml --dry-run
    """
    from zoopt_cli.commands.run import run

    return run(list(configs), **options)


@main.command()
@click.argument("config", type=_PATH)
@click.option(
    "-n", "count", type=click.IntRange(1, 10_000), metavar="K", help="Points.  [default: parallel]"
)
@click.option(
    "--output", "-o", type=_PATH, metavar="FILE", help="Write a .csv or .xlsx file instead."
)
@_out_option
def ask(**options: Any) -> None:
    """Print the next points of an external problem, as a CSV sheet to fill in.

    Points that are still open come first.

    \b
    Examples:
      zoopt ask oven.yaml -n 4 > sheet.csv
      zoopt ask oven.yaml -o sheet.xlsx
    """
    from zoopt_cli.commands.external import ask

    ask(**options)


@main.command()
@click.argument("config", type=_PATH)
@click.argument("sheet", metavar="SHEET", type=_PATH)
@click.option("--correct", is_flag=True, help="Let the rows replace those told before.")
@_out_option
def tell(**options: Any) -> int:
    """Save the measurements in a filled-in sheet, as CSV or .xlsx.

    Write the values that were really used. A row without an id is an extra experiment, an empty
    row stays open, and `failed` marks a failure. Telling a sheet twice adds nothing.

    With --correct, a row replaces the one that was told with its id, and `withdrawn` in place of
    its values takes that back.

    \b
    Examples:
      zoopt tell oven.yaml sheet.csv
      zoopt tell oven.yaml sheet.csv --correct
    """
    from zoopt_cli.commands.external import tell

    return tell(**options)


@main.command()
@click.argument("paths", metavar="[PATH]...", nargs=-1, type=_PATH)
@click.option(
    "--table",
    "tables",
    multiple=True,
    type=_choice(*"123456789", "examples"),
    metavar="N",
    help="Only this table of the paper: 1 to 9, or examples.",
)
@click.option(
    "--format",
    "form",
    type=_choice("terminal", "markdown", "latex", "csv", "json", "html"),
    help="[default: terminal, or from the suffix of --output]",
)
@click.option(
    "--output", "-o", type=_PATH, metavar="FILE", help="Write here, not to standard output."
)
@click.option(
    "--published", is_flag=True, help="Show the published value and the verdict beside ours."
)
@_problems_option
@click.option(
    "--baseline", metavar="NAME", help="Test the other methods against this.  [default: the best]"
)
@_at_option
@click.option(
    "--only",
    metavar="ID,...",
    help="Only these tables: ranking, finals, friedman, profiles, targets, results, ...",
)
@click.option("--fragment", "is_fragment", is_flag=True, help="LaTeX floats to \\input in a paper.")
def report(paths: tuple[Path, ...], **options: Any) -> None:
    """Show the tables of a result folder, or of a folder of them.

    Several paths are merged: methods are compared wherever they had the same problem, budget
    and starts.

    \b
    Examples:
      zoopt report results
      zoopt report results/mine theirs/results/peers
      zoopt report results --table 7 --published
      zoopt report results/peers --format html --output peers.html
      zoopt report results/peers --baseline adaptive --at 100*n,1000*n
      zoopt report results/peers --only finals --format latex --fragment
    """
    from zoopt_cli.commands.report import report

    report(list(paths) or [Path("results")], **options)


@main.command()
@_results_argument
@click.option("--against", type=_PATH, metavar="OTHER", help="Compare with these results instead.")
@click.option("--format", "form", type=_choice("terminal", "json"), default="terminal")
def check(**options: Any) -> int:
    """Give each published number a verdict; exit 1 if any fails.

    \b
    Examples:
      zoopt check results
      zoopt check new/table8 --against results/table8 --format json
    """
    from zoopt_cli.commands.check import check

    return check(**options)


@main.command()
@click.argument("paths", metavar="[PATH]...", nargs=-1, type=_PATH)
@click.option(
    "--format", "form", type=_choice("svg", "png", "pdf"), default="svg", show_default=True
)
@click.option("--output", "-o", type=_PATH, metavar="DIR", help="[default: <result>/figures]")
@_problems_option
@_at_option
@click.option(
    "--only",
    metavar="NAME,...",
    help="Only these figures: critical-difference, data-profile, convergence, ...",
)
@click.option("--width", callback=_inches, metavar="LENGTH", help="Such as 3.3in, 84mm or 240pt.")
def plot(paths: tuple[Path, ...], **options: Any) -> None:
    """Draw the figures of some results (needs the plot extra). Several paths are merged.

    \b
    Examples:
      zoopt plot results/peers --format png --output figures
      zoopt plot results/peers --only critical-difference --width 3.3in --format pdf
    """
    from zoopt_cli.commands.report import plot

    plot(list(paths) or [Path("results")], **options)


@main.command()
@_results_argument
@click.option(
    "--output", "-o", type=_PATH, metavar="PATH", help="Write here, not to standard output."
)
@click.option("--evaluations", is_flag=True, help="Write a row for each saved call instead.")
@click.option("--coco", is_flag=True, help="Write a folder for each method, for cocopp, in -o DIR.")
def export(evaluations: bool, coco: bool, **options: Any) -> None:
    """Write the runs' histories for IOHanalyzer (CSV or NAME.zip) or COCO; or the saved calls.

    \b
    Examples:
      zoopt export results/bbob --output bbob.zip
      zoopt export results/bbob --coco --output exdata
      zoopt export results/filter --evaluations --output calls.csv
    """
    if evaluations and coco:
        raise InputError("give --evaluations or --coco, not both")
    if evaluations:
        from zoopt_cli.commands.export import export_evaluations as export
    elif coco:
        from zoopt_cli.commands.coco import export_coco as export
    else:
        from zoopt_cli.commands.report import export

    export(**options)


# Unknown options are let through, because a formula may begin with a minus sign.
@main.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.argument("formula", callback=_help_if_asked, is_eager=True)
@click.option(
    "--bounds",
    nargs=2,
    multiple=True,
    required=True,
    metavar="LOW HIGH",
    help="Once for all variables, or once for each.",
)
@click.option(
    "--start", multiple=True, metavar="X", help="Once for each variable. Bounds of inf need it."
)
@click.option("--method", default="adaptive", show_default=True, help="One from `zoopt list`.")
@click.option("--line-search", help="Ignored by a method that takes none.")
@click.option("--budget", metavar="N", help="The most evaluations.")
@click.option("--seed", default="0", metavar="N", show_default=True)
@click.option("--format", "form", type=_choice("terminal", "json"), default="terminal")
def minimize(formula: str, bounds: tuple[tuple[str, str], ...], **options: Any) -> int:
    """Minimise a formula in x, or in x1, x2, ...

    \b
    Examples:
      zoopt minimize "-x*sin(x)" --bounds 0 10
      zoopt minimize "(x1 - 2)^2 + sin(3*x2)" --bounds -5 5 --bounds 0 2
    """
    from zoopt_cli.commands.minimize import minimize

    return minimize(formula, list(bounds), **options)


@main.command("list")
@click.argument("selection", required=False)
def catalogue(selection: str | None) -> None:
    """Show the methods, line searches, suites and problems; or the problems of a SELECTION.

    A selection is a suite's name, a config file, or what a config has under `problem`.

    \b
    Examples:
      zoopt list cec2022
      zoopt list configs/cutest.yaml
      zoopt list "{suite: cutest, kind: equalities, dimensions: [2, 3]}"
    """
    from zoopt_cli.commands.catalogue import catalogue, list_selection

    if selection is None:
        catalogue()
    else:
        list_selection(selection)


@main.command()
@click.argument("folder", metavar="DIR", type=_PATH)
def init(folder: Path) -> None:
    """Write the paper's configs and numbers, and examples, to DIR/configs.

    No existing file is changed.

    \b
    Example:
      zoopt init study
    """
    from zoopt_cli.commands.init import init

    init(folder)
