"""The manual's examples run, and its lists keep in step with the code."""

import ast
import doctest
import io
import os
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stdout

import options_page
import pytest
import yaml
from pipeline import ROOT, copy_checkout, with_benchmark_of

import scripts
from scripts.analysis import results
from scripts.analysis.engine.registry import CHECKS, COMMAND_CODES, GRAVE_CODES
from scripts.cli import main
from scripts.common.files import read_csv
from scripts.methods.registry import METHODS
from scripts.replication.planning.config import Config, load
from scripts.replication.planning.study import Study

PATHS = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/*.md")]
PAGES = {path.name: path.read_text() for path in PATHS}
# The pages with examples, and the reports that those must leave behind.
REPORTS = {
    "tutorial.md": ["plan.html", "launch.html"],
    "recipes.md": ["results/experiments/banner.html", "results/experiments/checkout.html"],
    "analyze.md": ["example.html"],
    "launch.md": ["launch.html"],
    "forecast.md": ["record.html"],
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "surrogate_metrics", scripts)
    return tmp_path


def output_of(command, root):
    """The pipeline gets a process of its own, on the package under `root`."""
    arguments = shlex.split(command)
    if arguments[0] != "run":
        with redirect_stdout(io.StringIO()) as printed:
            assert main(arguments) == 0, command
        return printed.getvalue()
    result = subprocess.run(
        [sys.executable, "-P", "-m", "scripts", *arguments],
        env=os.environ | {"PYTHONPATH": str(root)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


def run_console(block, root):
    for step in block.replace("\\\n", "").split("$ surrogate-metrics ")[1:]:
        command, expected = step.split("\n", 1)
        printed = output_of(command, root)
        same = doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS)
        assert same or not expected, printed


def follow(page, folder, root=ROOT):
    """Do what the page says. A block that starts with a file's name is added to that file."""
    names = {}
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", PAGES[page], re.M | re.S):
        if language == "console":
            run_console(block, root)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs
        elif block.startswith("# "):
            with (folder / block.split()[1]).open("a") as file:
                file.write(f"\n{block}")


def test_the_readme(folder):
    (command,) = re.findall(r"`surrogate-metrics (example .*?)`", PAGES["README.md"])
    output_of(command, ROOT)
    follow("README.md", folder)


@pytest.mark.parametrize("page", REPORTS)
def test_a_guide(page, folder):
    follow(page, folder)
    assert all("<svg" in (folder / name).read_text() for name in REPORTS[page])


def test_the_worked_extensions(folder):
    copy_checkout(folder)
    small = {"benchmark": with_benchmark_of("dgp9")}
    (folder / "config/small.yaml").write_text(yaml.safe_dump(small))
    follow("extending.md", folder, folder)
    example = (ROOT / "examples/outside_method.py").read_text().split('"""\n\n')[1]
    assert example in PAGES["extending.md"]
    scores = read_csv(folder / "results/benchmark/scores.csv")
    theirs, ours = ([row for row in scores if row["method"] == name] for name in ("ppi_py", "ppi"))
    assert [row["study"] for row in theirs] == ["dgp9"] * 3 + ["skewed"] * 2
    for outside, shipped in zip(theirs, ours, strict=True):
        assert float(outside["width"]) == pytest.approx(float(shipped["width"]), rel=0.1)
    rows = read_csv(folder / "results/tables/heavy.csv")
    assert [row["method"] for row in rows] == ["lo", "ppi", "ppi_untuned"] * 2
    assert all(float(row["coverage"]) > 0.88 for row in rows)
    assert read_csv(folder / "results/summaries/shop.csv")[0]["source"] == "A simulated shop"


def test_no_page_has_examples_that_are_not_run():
    pages = {page for page, text in PAGES.items() if re.search("```(console|pycon)", text)}
    assert pages == {"README.md", "extending.md", *REPORTS}


def test_the_options_are_those_of_the_registry_and_the_code():
    assert PAGES["options.md"] == options_page.current_page(), "Run tests/support/options_page.py"


def texts_of(node, module):
    """The texts that an expression can have: its own, or those assigned to its variable."""
    if isinstance(node, ast.Constant):
        return {node.value}
    if isinstance(node, ast.IfExp):
        return texts_of(node.body, module) | texts_of(node.orelse, module)
    if isinstance(node, ast.Attribute) and node.attr == "code":  # A warning that is passed on.
        return set()
    values = [
        line.value
        for line in ast.walk(module)
        if isinstance(line, ast.Assign) and ast.unparse(line.targets[0]) == ast.unparse(node)
    ]
    assert values, f"Cannot tell the code of notice({ast.unparse(node)}, ...)"
    return set().union(*(texts_of(value, module) for value in values))


def warning_codes():
    """All codes that the source gives to `notice`, and those for which it also passes `grave`."""
    codes, grave = set(), set()
    for path in ROOT.glob("scripts/analysis/**/*.py"):
        module = ast.parse(path.read_text())
        for call in ast.walk(module):
            if isinstance(call, ast.Call) and getattr(call.func, "id", None) == "notice":
                found = texts_of(call.args[0], module)
                codes |= found
                if len(call.args) > 2 or "grave" in [keyword.arg for keyword in call.keywords]:
                    grave |= found
    return codes, grave


def listed_codes(text):
    return set(re.findall(r"\w+", " ".join(re.findall(r"^\| (`.*?) \|", text, re.M))))


def test_the_warnings_are_those_of_the_registry_and_the_code():
    codes, grave = warning_codes()
    can_be_grave, never_grave = PAGES["warnings.md"].split("## Warnings that are never grave")
    assert listed_codes(can_be_grave) == set(GRAVE_CODES) == grave
    mild = {code for check in CHECKS for code in check.mild} - grave
    assert listed_codes(never_grave) == mild | set(COMMAND_CODES) == codes - grave


def json_keys():
    parts = [getattr(results, name) for name in results.__all__]
    return [
        field.serialization_alias or name
        for part in parts
        for name, field in getattr(part, "model_fields", {}).items()
    ]


def result_methods():
    return set(dir(scripts.Analysis)) - set(dir(results.Part)) - {"kind"}


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("reference.md", lambda: [*Config.model_fields, *Study.model_fields, *scripts.__all__]),
        ("reference.md", json_keys),
        ("reference.md", lambda: [name for name in result_methods() if name[0] != "_"]),
        (
            "reproducing.md",
            lambda: [*(config := load(ROOT / "config", {})).tables, *config.figures],
        ),
        ("methods.md", lambda: METHODS),
    ],
)
def test_every_name_is_documented(page, names):
    spans = re.findall(r"`([^`]+)`", PAGES[page])
    documented = {name.removesuffix("()") for span in spans for name in span.split(", ")}
    assert [name for name in names() if name not in documented] == []


@pytest.mark.parametrize("page", PATHS, ids=lambda path: path.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page.name]):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
