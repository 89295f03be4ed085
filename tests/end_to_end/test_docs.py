"""The manual's examples run, and its lists keep in step with the code."""

import doctest
import os
import re
import shlex
import subprocess
import sys

import pytest
from exports import export, first
from pipeline import ROOT, copy_checkout

import scripts
from scripts.common.files import read_csv
from scripts.lib.methods import METHODS
from scripts.replication.planning.config import Config, load
from scripts.replication.planning.study import Study

PAGES = {path.name: path.read_text() for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


def follow(page, folder, root):
    """Do what the page says, block by block."""
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", PAGES[page], re.M | re.S):
        if language == "console":
            for command, expected in re.findall(
                r"^\$ surrogate-metrics (.*)\n((?:(?!\$ ).*\n)*)", block, re.M
            ):
                result = subprocess.run(
                    [sys.executable, "-P", "-m", "scripts", *shlex.split(command)],
                    cwd=folder,
                    env=os.environ | {"PYTHONPATH": str(root)},
                    capture_output=True,
                    text=True,
                    check=False,
                )
                assert result.returncode == 0, result.stderr
                same = doctest.OutputChecker().check_output(
                    expected, result.stdout, doctest.ELLIPSIS
                )
                assert same or not expected, result.stdout
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, {}, page, None, 0)
            assert doctest.DocTestRunner().run(test).failed == 0
        else:
            with (folder / block.split()[1]).open("a") as file:
                file.write(f"\n{block}")


def test_the_guide(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "surrogate_metrics", scripts)
    follow("analyze.md", tmp_path, ROOT)
    assert (tmp_path / "example.html").exists()
    assert (tmp_path / "results/experiments/checkout.json").exists()


def test_the_guide_from_plan_to_decision(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "surrogate_metrics", scripts)
    follow("sooner.md", tmp_path, ROOT)
    assert all("<svg" in (tmp_path / name).read_text() for name in ("plan.html", "monitor.html"))


def test_the_guide_to_forecasts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "surrogate_metrics", scripts)
    follow("forecast.md", tmp_path, ROOT)
    assert "<svg" in (tmp_path / "record.html").read_text()


def test_the_guide_to_launches(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "surrogate_metrics", scripts)
    follow("launch.md", tmp_path, ROOT)
    assert (tmp_path / "results/experiments/checkout.html").exists()


def test_the_worked_extensions(tmp_path):
    copy_checkout(tmp_path)
    follow("extending.md", tmp_path, tmp_path)
    rows = read_csv(tmp_path / "results/tables/heavy.csv")
    assert [row["method"] for row in rows] == ["lo", "ppi", "ppi_untuned"] * 2
    assert all(float(row["coverage"]) > 0.88 for row in rows)
    assert read_csv(tmp_path / "results/summaries/shop.csv")[0]["source"] == "A simulated shop"


def warning_codes():
    source = "".join(path.read_text() for path in ROOT.glob("scripts/analysis/**/*.py"))
    return re.findall(r'notice\(\s*"(\w+)"', source)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("reference.md", lambda: [*Config.model_fields, *Study.model_fields, *first(export())]),
        (
            "reproducing.md",
            lambda: [*(config := load(ROOT / "config", {})).tables, *config.figures],
        ),
        ("methods.md", lambda: METHODS),
        ("analyze.md", warning_codes),
    ],
)
def test_every_name_is_documented(page, names):
    assert [name for name in names() if f"`{name}`" not in PAGES[page]] == []


def test_every_link_leads_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            path = ROOT / ("" if page == "README.md" else "docs") / (target or page)
            assert path.exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]
