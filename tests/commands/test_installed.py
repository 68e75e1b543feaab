"""From a wheel and from a git URL, outside the checkout, with only the required packages."""

import os
import shutil
import subprocess
import sys

from harness import ROOT, program


def call(*command, cwd, status=0):
    # Python compiles the few modules that it imports, once. pip would compile thousands.
    unset = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE")
    environment = {key: value for key, value in os.environ.items() if key not in unset}
    environment["PIP_COMPILE"] = "false"
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, env=environment, capture_output=True, text=True
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def wheel(source):
    call(sys.executable, "-m", "build", "--outdir", "dist", cwd=source)  # by way of an sdist
    return next(source.glob("dist/*.whl"))


def git_url(source):
    git = [program("git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        call(*git, *arguments, cwd=source)
    return f"git+{source.as_uri()}"


def test_init_run_report_and_check(tmp_path):
    source = tmp_path / "source"
    for name in ("zoopt_cli", "configs"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    call(sys.executable, "-m", "venv", "--without-pip", "env", cwd=tmp_path)
    pip = sys.executable, "-m", "pip", "--python", "env"
    call(*pip, "install", git_url(source), cwd=tmp_path)
    from_git = installed_files(tmp_path / "env")
    call(*pip, "uninstall", "--yes", "zoopt-cli", cwd=tmp_path)
    call(*pip, "install", wheel(source), cwd=tmp_path)
    assert installed_files(tmp_path / "env") == from_git  # so what works for one works for both
    shutil.rmtree(source)
    use(tmp_path, tmp_path / "study")


def installed_files(env):
    files = [env / "bin/zoopt", *env.glob("lib/*/site-packages/zoopt_cli/**/*.*")]
    assert len(files) > 300
    return {file: file.read_bytes() for file in files}


def use(tmp_path, study):
    def zoopt(*arguments, status=0):
        return call(tmp_path / "env/bin/zoopt", *arguments, cwd=study, status=status)

    call(tmp_path / "env/bin/zoopt", "init", study, cwd=tmp_path)
    zoopt("run", "configs/table7.yaml", "configs/starter.yaml", "configs/own/python.yaml")
    assert "Table 7." in zoopt("report", "results")
    assert "The check passed." in zoopt("check", "results")
    assert "scipy:powell" in zoopt("list")
    assert 'pip install ".[plot]"' in zoopt("report", "results", "--format", "html")
    (study / "bbob.yaml").write_text("{method: random, problem: bbob1, dimension: 2}")
    for extra, arguments in {
        "plot": ["plot"],
        "peers": ["run", "configs/peers.yaml"],
        "bbob": ["run", "bbob.yaml"],
        "cluster": ["run", "configs/table1.yaml", "--scheduler", "never-used"],
    }.items():
        (line,) = zoopt(*arguments, status=2).splitlines()
        assert f'pip install ".[{extra}]"' in line
