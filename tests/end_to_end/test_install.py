"""The wheel works away from the checkout, and `./run` keeps its environment whole."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile

import pytest
import yaml
from pipeline import ROOT, with_benchmark_of

FIGURE, TABLE = "figures/timeline.pdf", "results/tables/appendix_dgp8.md"


def test_the_wheel_holds_the_whole_pipeline_and_runs_under_a_path_with_a_space(tmp_path):
    pytest.importorskip("setuptools", minversion="77")
    source, home, work = tmp_path / "source", tmp_path / "an env", tmp_path / "my work"
    generated = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "*.parquet", "*.pdf")
    work.mkdir()
    for name in ("scripts", "config", "workflow", "profiles", "paper"):
        shutil.copytree(ROOT / name, source / name, ignore=generated)
    (source / "data").mkdir()
    for name in ("Snakefile", "data/published.csv", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source / name)
    shipped = {str(path.relative_to(source)) for path in source.rglob("*") if path.is_file()}
    build = "import setuptools.build_meta as backend; backend.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)

    # The wheel's files in a new environment, which borrows only the dependencies from ours.
    venv.create(home, symlinks=True)
    packages = next(home.glob("lib/*/site-packages"))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(packages)
    for name in shipped - {"pyproject.toml", "README.md"}:
        place = name.removeprefix("scripts/") if name.startswith("scripts/") else f"pipeline/{name}"
        assert (packages / "surrogate_metrics" / place).exists(), name

    def tool(*arguments):
        command = [home / "bin/python", "-m", "surrogate_metrics", *arguments]
        result = subprocess.run(command, cwd=work, capture_output=True, text=True, check=False)
        assert result.returncode == 0, result.stderr

    shutil.copy(ROOT / "tests/support/own_functions.py", work / "mine.py")
    methods = {"plain": {"function": "mine.py:difference"}}
    config = {"methods": methods, "benchmark": with_benchmark_of("dgp8"), "scale": 0.02}
    (work / "mine.yaml").write_text(yaml.safe_dump(config))
    tool("run", FIGURE, TABLE, "benchmark", "--configfile", "mine.yaml", "--config", "offline=true")
    assert "| plain |" in (work / "results/benchmark/ranking.md").read_text()
    tool("example")
    roles = ["--treatment", "arm", "--outcome", "revenue", "--surrogates", "sessions"]
    tool("analyze", "example.csv", *roles, "--report", "page.html")
    assert all((work / name).exists() for name in (FIGURE, TABLE, "page.html"))

    # A type checker sees the installed package's signatures.
    calls = [
        "import surrogate_metrics as sm",
        'result = sm.analyze("a.csv", treatment="arm", outcome="y")',
        "lower: float = result.comparisons[0].headline.lower",
        'sm.analyze("a.csv", treatment="arm", outcome="y", surogates=["s"])',
        'sm.analyze("a.csv", treatment="arm", outcome="y", window=14)',
    ]
    (work / "calls.py").write_text("\n".join(calls))
    check = [sys.executable, "-m", "mypy", "--python-executable", home / "bin/python", "calls.py"]
    found = subprocess.run(check, cwd=work, capture_output=True, text=True, check=False).stdout
    errors = [line for line in found.splitlines() if ": error: " in line]
    assert [line.split(":")[1] for line in errors] == ["4", "5"], found
    assert 'did you mean "surrogates"' in errors[0]


# Stands in for Python, so that nothing is installed: it notes each call, and can fail midway.
FAKE_PYTHON = """#!/bin/sh
echo "$2" >> "$CALLS"
case "$2" in
venv) rm -rf "$4"; mkdir -p "$4/bin"; cp "$0" "$4/bin/python" ;;
uv) [ -z "$INTERRUPT" ] ;;
esac
"""


def test_run_starts_over_after_an_interrupted_set_up_and_notices_new_pins(tmp_path):
    clone, python, calls = tmp_path / "a clone", tmp_path / "python", tmp_path / "calls"
    shutil.copytree(ROOT / "envs", clone / "envs")
    for name in ("run", "pyproject.toml"):
        shutil.copy(ROOT / name, clone)
    python.write_text(FAKE_PYTHON)
    python.chmod(0o755)

    def steps(*arguments, **settings):
        calls.write_text("")
        environment = os.environ | {"PYTHON": str(python), "CALLS": str(calls)} | settings
        subprocess.run(
            [clone / "run", *arguments], env=environment, capture_output=True, check=False
        )
        return [
            step
            for step in calls.read_text().split()
            if step in ("venv", "uv", "surrogate_metrics")
        ]

    assert steps(INTERRUPT="yes") == ["venv", "uv"]
    assert steps() == ["venv", "uv", "surrogate_metrics"]
    assert steps() == ["surrogate_metrics"]
    assert (steps("test"), steps("test")) == (["uv"], [])  # Its tools come with the first test.
    with (clone / "envs/requirements.txt").open("a") as pins:
        pins.write("six==1.17.0\n")
    assert steps() == ["venv", "uv", "surrogate_metrics"]


def test_run_refuses_a_python_that_the_readme_does_not_name(tmp_path):
    shutil.copytree(ROOT / "envs", tmp_path / "envs")
    for name in ("run", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    newer = f'#!/bin/sh\nexec "{sys.executable}" -c "import sys; sys.version_info = (3, 14, 0); $2"'
    (python := tmp_path / "python").write_text(newer)
    python.chmod(0o755)
    result = subprocess.run(
        [tmp_path / "run"],
        env=os.environ | {"PYTHON": str(python)},
        capture_output=True,
        check=False,
    )
    assert result.returncode and b"3.11, 3.12 or 3.13" in result.stderr
