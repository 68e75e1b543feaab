"""Says which Python zoopt runs in, which need not be the user's own, and how to add to it."""

import sys
from importlib.util import find_spec
from pathlib import Path

from zoopt_cli.text import quoted


def how_to_install(requirement: str) -> str:
    """A command that installs into this very Python. An isolated install may have no pip."""
    python = quoted(sys.executable)
    if Path(sys.prefix, "pipx_metadata.json").exists():
        return f"pipx runpip {Path(sys.prefix).name} install {requirement}"
    if Path(sys.prefix, "uv-receipt.toml").exists() or find_spec("pip") is None:
        return f"uv pip install {requirement} --python {python}"
    return f"{python} -m pip install {requirement}"


def about_missing(module: str) -> str:
    advice = (
        f"zoopt runs in {sys.executable}. To add the package that has `{module}` there, run: "
        + how_to_install("PACKAGE")
    )
    if Path(sys.prefix, "uv-receipt.toml").exists():
        advice += "; or install zoopt again, with `uv tool install --with PACKAGE`"
    return advice
