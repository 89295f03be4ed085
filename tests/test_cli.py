"""The command line and the pipeline's `experiments`: outputs, refusals, and hostile names."""

import json
import os
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from exports import FLAGS, ROLES, command, export
from pipeline import ROOT, run, shards

import scripts
from scripts.cli.arguments import parse


@pytest.fixture
def file(tmp_path):
    export().to_csv(tmp_path / "my test.csv", index=False)
    return tmp_path / "my test.csv"


def test_the_command_the_function_and_the_pipeline_agree(file, capsys):
    status, printed = command(capsys, "analyze", file, *FLAGS, "--json")
    assert status == 0
    assert json.loads(printed) == scripts.analyze(file, **ROLES).to_dict()
    ending = run(file.parent, "experiments", experiments={"mine": {"file": file.name} | ROLES})
    assert (file.parent / "results/experiments.txt").read_text() in ending
    assert 'href="experiments/mine.html"' in (file.parent / "results/experiments.html").read_text()
    stored = json.loads((file.parent / "results/experiments/mine.json").read_text())
    assert stored == json.loads(printed)
    assert not shards(file.parent)
    page = (file.parent / "results/experiments/mine.html").read_text()
    assert scripts.Analysis(stored).to_html() + "\n" == page


def with_value(column, value):
    return lambda frame: frame.assign(
        **{column: frame[column].astype(object).mask(frame.index == 7, value)}
    )


@pytest.mark.parametrize(
    ("spoil", "arguments", "words"),
    [
        (None, ["--outcome", "yy"], ["'yy'", "'y'"]),
        (with_value("s", "oops"), [], ["'oops'", "row 9"]),
        (with_value("x", np.inf), [], ["'x'", "row 9"]),
        (with_value("y", 1e300), [], ["'y'", "row 9"]),
        (lambda f: f.assign(arm=1), [], ["only one arm"]),
        (lambda f: f.assign(arm=f.arm + 1), [], ["--control"]),
        (lambda f: f.assign(arm=f.index), [], ["limit is 50 arms"]),
        (None, ["--control", "2"], ["none of the arms"]),
        (lambda f: f.assign(y=f.y.where(f.index < 20)), [], ["Too few outcomes"]),
        (lambda f: f.assign(y=np.nan), [], ["No unit has a matured outcome"]),
        (lambda f: f.assign(y=0 * f.y + 3.3), [], ["does not vary"]),
        (lambda f: f.assign(s=np.nan), [], ["empty in every row"]),
        (None, ["--surrogates", "Y"], ["--outcome and --surrogates"]),
        (lambda f: f.assign(x=[f"u{at}" for at in f.index]), [], ["looks like an id"]),
        (None, ["--covariates", ",".join(f"c{at}" for at in range(600))], ["500 columns"]),
        (None, ["--alpha", "5"], ["--alpha", "0.5"]),
        (None, ["--alpha", "nan"], ["--alpha"]),
        (None, ["--window", "14d"], ["--enrolled"]),
        (None, ["--split", "1,1,1"], ["0=1,1=1"]),
        (None, ["--fold", "x"], ["2 to 20 folds"]),
        (None, ["--max-direct-effect", "-1"], ["--max-direct-effect"]),
        (None, ["--report", "out.csv"], [".html"]),
        (lambda f: f.head(120), ["--learner", "gbt"], ["trees need 40"]),
        (lambda f: f.assign(k=f.y.isna()), ["--learner", "gbt", "--fold", "k"], ["leaves 0"]),
        (None, ["--fold", "s", "--predictions", "s"], ["given twice"]),
        (None, ["--history", "nowhere.csv"], ["nowhere.csv"]),
    ],
)
def test_bad_input_gets_one_message_and_status_2(file, capsys, spoil, arguments, words):
    if spoil:
        spoil(export()).to_csv(file, index=False)
    status, printed = command(capsys, "analyze", file, *FLAGS, *arguments)
    assert status == 2
    assert printed.count("\n") == 1
    assert all(word in printed for word in words), printed


def test_python_raises_a_typed_error():
    with pytest.raises(scripts.InputError, match="Did you mean 'covariates'"):
        scripts.analyze(export(), **ROLES, covariate="x")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.text += data


def test_names_stay_text_and_the_page_needs_no_other_file(tmp_path, capsys):
    frame = export().rename(columns={"y": "<script>", "s": "=1+1"})
    frame["arm"] = frame.arm.map({0: "control", 1: '"><img src=x>\x1b[2J{{7*7}}'})
    frame.to_csv(tmp_path / "odd.csv", index=False)
    roles = ["--treatment", "arm", "--outcome", "<script>", "--surrogates", "=1+1"]
    _, printed = command(
        capsys, "analyze", tmp_path / "odd.csv", *roles, "--report", tmp_path / "a.html"
    )
    assert "<script>" in printed
    assert "\x1b" not in printed
    page = Page((tmp_path / "a.html").read_text())
    assert "svg" in page.tags
    assert not page.tags & {"script", "img", "link"}
    assert not page.attributes & {"src", "href"}
    assert all(text in page.text for text in ("<script>", "=1+1", "<img src=x>", "{{7*7}}"))


def test_the_example_never_overwrites_a_file(file, capsys):
    before = file.read_bytes()
    assert command(capsys, "example", file)[0] == 2
    assert file.read_bytes() == before


def test_help_imports_no_numerical_library():
    arguments = [sys.executable, "-X", "importtime", "-m", "scripts", "analyze", "--help"]
    result = subprocess.run(arguments, cwd=ROOT, capture_output=True, text=True, check=True)
    assert "--surrogates" in result.stdout
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "pandas", "scipy", "pyarrow"}


def test_an_unwritable_report_is_named(file, capsys):
    status, printed = command(capsys, "analyze", file, *FLAGS, "--report", file / "a.html")
    assert status == 2
    assert "Cannot write --report" in printed


def test_a_closed_pipe_is_no_error(file):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [sys.executable, "-m", "scripts", "analyze", file, *FLAGS]
    result = subprocess.run(arguments, cwd=ROOT, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.parametrize("path", ["~/~copy.csv", "~copy.csv"])
def test_a_tilde_is_home_or_part_of_a_name(file, monkeypatch, path):
    monkeypatch.setenv("HOME", str(file.parent))
    monkeypatch.chdir(file.parent)
    file.rename("~copy.csv")
    assert scripts.analyze(path, **ROLES).to_dict()["data"]["sha256"]


def test_columns_may_be_named_by_number_or_in_another_case():
    frame = export().assign(x=lambda f: f.index % 3)
    expected = scripts.analyze(frame, **ROLES, categorical="x").to_dict()["comparisons"]
    frame = frame.rename(columns={"s": 7})
    found = scripts.analyze(frame, **ROLES | {"surrogates": 7}, categorical="X")
    assert found.to_dict()["comparisons"] == expected


def test_the_controls_names_add_up_in_learn_alone():
    given = ["FILE", "--treatment", "arm", "--control", "A", "--control", "off"]
    assert parse(["learn", *given, "--experiment", "test"])["control"] == "A,off"
    assert parse(["analyze", *given])["control"] == "off"
