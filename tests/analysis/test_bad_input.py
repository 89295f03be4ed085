"""Whatever a launch file or a record holds, the end is a result or one message.

`FUZZ_CASES=3000 ./run test -k spoiled` goes on for some minutes.
"""

import json
import os
import signal
import subprocess
import sys
from random import Random

import numpy as np
import pandas as pd
import pytest
from fuzzing import spoiled_launch, spoiled_record
from logs import LOGGED, day, draw
from pipeline import ROOT
from portfolios import EARLY, OPTIONS, past, trial

from scripts import InputError, analyze, decide, learn
from scripts.cli import main

CASES = int(os.environ.get("FUZZ_CASES", 60))
NBSP = "\u00a0"


def aliases(merged):
    """Nine levels of nine aliases each."""
    lines = ["a0: &a0 {x: 1}"]
    for level in range(1, 10):
        earlier = ", ".join([f"*a{level - 1}"] * 9)
        value = f"{{<<: [{earlier}]}}" if merged else f"[{earlier}]"
        lines.append(f"a{level}: &a{level} {value}")
    return "\n".join([*lines, "treatment: *a9"])


@pytest.fixture(scope="module")
def launch(tmp_path_factory):
    """A launch file's text, and a place for it beside its tables."""
    path = tmp_path_factory.mktemp("launch") / "launch.yaml"
    assert main(["example", "--launch", str(path), "--units", "400"]) == 0
    return path.read_text().replace("looks: 1d", "looks: 14d"), path.with_name("changed.yaml")


@pytest.fixture(scope="module")
def record():
    return learn(past(np.random.default_rng(1)), experiment="test", **OPTIONS).to_dict()


@pytest.fixture(scope="module")
def new():
    return trial(np.random.default_rng(2), n=1000)[0]


@pytest.mark.parametrize(
    "text, message",
    [
        pytest.param(aliases(merged=False), "aliases written out.* limit of 1 MB", id="aliases"),
        pytest.param(aliases(merged=True), "aliases written out.* limit of 1 MB", id="merges"),
        ("a: &a [*a]", "aliases written out"),
        pytest.param("".join(f"k{i}: 1\n" for i in range(30_000)), "limit of 50,000", id="keys"),
        pytest.param("# " + "x" * 2**20, "larger than the limit of 1 MB", id="size"),
        pytest.param("a: " + "[" * 5000, "limit of 100 levels", id="depth"),
        ("file: a\nalpha: !!int abc", "Line 2: its value is no !!int"),
        ("review: !!timestamp soon", "no !!timestamp"),
        ("file: a\nunit: a\0b", r"Line 2 holds the character U\+0000"),
        ('file: "a\\0b"', r"Line 1 holds the character U\+0000"),
    ],
)
def test_a_launch_file_is_refused_with_its_cause(text, message, tmp_path):
    (tmp_path / "launch.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        decide(tmp_path / "launch.yaml")


@pytest.mark.parametrize(
    "old, changed, message",
    [
        ("review: 2026-03-25", "review: ''", "needs `review`"),
        ("window: 14d", "window: 999999w", "limit of 100,000 days"),
        ("split: 50,50", "split: 1e-320", "one positive share"),
    ],
)
def test_a_value_that_cannot_be_used(old, changed, message, launch):
    text, path = launch
    path.write_text(text.replace(old, changed))
    with pytest.raises(InputError, match=message):
        decide(path)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("odd", [{"event_id": ""}, {"review": "2026-01-01"}])
def test_an_empty_name_or_a_review_before_the_first_unit(odd, launch):
    text, path = launch
    path.write_text(text)
    assert decide(path, **odd).comparisons[0].decision == "wait"


def test_the_pipelines_config_has_the_same_limits(tmp_path, capsys):
    (tmp_path / "config.yaml").write_text(aliases(merged=True))
    assert main(["run", "--configfile", str(tmp_path / "config.yaml")]) == 2
    assert "limit of 1 MB" in capsys.readouterr().err


def test_a_non_breaking_space_separates_and_stays_inside_a_value(launch):
    text, path = launch
    path.write_text(text)
    expected = decide(path).comparisons
    path.write_text(text.replace(": ", f":{NBSP}").replace("  ", NBSP * 2) + f"name: A{NBSP}B\n")
    result = decide(path)
    assert result.comparisons == expected and result.name == f"A{NBSP}B"


@pytest.mark.parametrize("amount", [1e300, -1e300, 1e100])
@pytest.mark.parametrize("aggregate", ["sum", "p90"])
def test_an_amount_too_large_to_compute_with(amount, aggregate):
    units, events = draw(n=300)
    events = pd.concat([events, events.assign(value=amount)[::3]])
    with pytest.raises(InputError, match=r"'value' reaches beyond ±1e\+60"):
        analyze(units, events=events, **LOGGED, review=day(20), aggregate=aggregate)


@pytest.mark.parametrize("column", ["y", "s", "x"])
def test_a_column_too_small_to_compute_with_and_one_that_is_not(column, rng):
    table = pd.DataFrame(rng.normal(size=(400, 3)), columns=["y", "s", "x"])
    table = table.assign(arm=np.arange(400) % 2, y=table.sum(axis=1)[:200])
    options = {"treatment": "arm", "outcome": "y", "surrogates": ["s"], "covariates": ["x"]}

    def p_value(scale):
        scaled = table.assign(**{column: table[column] * scale})
        return analyze(scaled, **options).comparisons[0].p_value

    assert p_value(1e-55) == pytest.approx(p_value(1)) == p_value(1e55)
    with pytest.raises(InputError, match=f"'{column}' is about .e-200.* another unit"):
        p_value(1e-200)


def test_a_log_too_small_to_compute_with():
    units, events = draw(n=300)
    with pytest.raises(InputError, match="another unit"):
        analyze(units, events=events.assign(value=events.value * 1e-200), **LOGGED, review=day(20))


@pytest.mark.parametrize(
    "old, changed, message",
    [
        ('"final": ', '"final": 1e300, "was": ', r"the final is 1e\+300"),
        ('"covered": ', '"covered": NaN, "was": ', "track.covered"),
        ('"format": 1', '"format": 1, "format": 1', "given twice"),
    ],
)
def test_a_damaged_record(old, changed, message, record, new, tmp_path):
    (tmp_path / "past.json").write_text(json.dumps(record).replace(old, changed, 1))
    with pytest.raises(InputError, match=f"is damaged.*{message}"):
        analyze(new, past=tmp_path / "past.json", **OPTIONS | EARLY)


@pytest.mark.parametrize("key", ["self", "values"])
def test_a_records_unknown_key_is_ignored_whatever_its_name(key, record, new):
    plain, odd = (analyze(new, past=record | more, **OPTIONS | EARLY) for more in ({}, {key: 1}))
    assert odd.comparisons == plain.comparisons


def test_ctrl_c_ends_with_one_line(tmp_path):
    """The command waits for the rest of its table, as a pipe's first megabyte has been read."""
    command = [sys.executable, "-m", "scripts", "analyze", "-", "--treatment=a", "--outcome=y"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)

    def heed_ctrl_c():  # A background job starts with it ignored.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, cwd=ROOT, preexec_fn=heed_ctrl_c, **pipes) as process:
        process.stdin.write(b"a,y\n" + b"0,1\n" * 2**18)
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60) == (b"", b"surrogate-metrics: interrupted\n")
    assert process.returncode == 130


def endings(spoil, path, run):
    """Which of a result and a refusal came about. Anything else fails, and shows its input."""
    seen = set()
    for seed in range(CASES):
        path.write_bytes(spoil(Random(seed)))
        try:
            result = run(path)
            assert str(result) and json.loads(result.to_json())
            seen.add("result")
        except InputError as error:
            assert str(error)
            seen.add("refusal")
        except Exception as error:
            error.add_note(f"With seed {seed}, from {path.read_bytes()[:2000]!r}")
            raise
    return seen


def test_spoiled_launch_files(launch):
    text, path = launch
    assert len(endings(lambda random: spoiled_launch(text, random), path, decide)) == 2


def test_spoiled_records(record, new, tmp_path):
    def forecast(path):
        return analyze(new, past=path, **OPTIONS | EARLY)

    path = tmp_path / "past.json"
    assert len(endings(lambda random: spoiled_record(record, random), path, forecast)) == 2
