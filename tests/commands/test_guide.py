"""The README's first example and the guide that goes on from it, as they are printed."""

import re
import shlex
import subprocess

from harness import ROOT, program

BLOCK = re.compile(r"```(\w+)\n(.*?)```", re.DOTALL)
# Less work, with the same commands.
SMALLER = {"starts: 15": "starts: 4", "1000*n": "20*n", "kind: bounds": "only: [HS1, HS3, HS4]"}


def test_from_a_solver_to_a_paper_and_its_guard(project):
    readme = (
        (ROOT / "README.md").read_text().partition("## Your own solver")[2].partition("\n## ")[0]
    )
    commands = []
    for language, text in BLOCK.findall(readme + (ROOT / "docs/paper.md").read_text()):
        if language == "sh":
            commands += [shlex.split(line, comments=True) for line in text.splitlines()]
            continue
        for old, new in SMALLER.items():
            text = text.replace(old, new)
        project.write(text.split()[1], text)
    for name, *arguments in commands:
        if name == "zoopt":
            said = project.zoopt(*arguments).stdout
        elif name != "pip":
            subprocess.run([name, *arguments], cwd=project.folder, check=True)
    assert "The check passed." in said
    command = [program("pdflatex"), "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    for _ in range(2):
        log = subprocess.check_output(command, cwd=project.folder / "paper", errors="replace")
    assert not re.search("Overfull|undefined", log), log
    assert (project.folder / "paper/performance-profile.pdf").exists()
