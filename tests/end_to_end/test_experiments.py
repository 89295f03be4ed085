"""The config's `experiments:` are read as a launch file is, by every route."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pipeline import ROOT, command
from snakemake.cli import parse_config
from snakemake.settings.types import ConfigSettings

from scripts.analysis.entry import Entry, require_unambiguous
from scripts.common.errors import InputError
from scripts.replication.planning.config import load
from scripts.replication.planning.experiments import as_typed

ENTRY = "file: users.parquet, treatment: arm, outcome: y"
TWICE = "{a: {file: users.parquet, treatment: arm, metrics: {y: {role: goal}, y: {role: watch}}}}"


@pytest.fixture(autouse=True)
def users(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    arm = np.tile(["1.1", "1.10", "off"], 200)
    y = np.random.default_rng(0).normal(size=600) + (arm == "1.1")
    pd.DataFrame({"arm": arm, "y": y}).to_parquet("users.parquet")


def settings(tmp_path, *texts, arguments=()):
    files = [tmp_path / f"{number}.yaml" for number in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_text(text)
    config = ConfigSettings(config=parse_config(arguments), configfiles=files).overwrite_config
    typed = as_typed(config, files, arguments)
    assert typed is not None
    return load(ROOT / "config", config, Entry, typed)


@pytest.mark.parametrize("text", ["1.10", "off", "50:50", "0100", "1_0", "1e3", "2026-01-01"])
def test_a_value_stays_as_typed(tmp_path, text):
    entries = f"{{a: {{{ENTRY}, control: {text}, pool: yes, alpha: 0.10}}}}"
    for config in (
        settings(tmp_path, f"offline: yes\nexperiments: {entries}"),
        settings(tmp_path, "offline: on", arguments=[f"experiments={entries}"]),
    ):
        entry = config.experiments["a"]
        assert (entry.control, entry.pool, entry.alpha, config.offline) == (text, True, 0.1, True)


def test_sources_merge_in_order_and_null_removes(tmp_path):
    first = f"seed: 1\nseed: 010\nexperiments:\n  a: &a {{{ENTRY}, cap: 5}}\n"
    first += "  b: *a\n  c: *a\n  off: {<<: *a, cap: 6}"
    second = '{\n\t"experiments": {"a": {"control": 1.10, "cap": null}, "b": null}}'
    config = settings(tmp_path, first, second, arguments=["experiments={c: null}"])
    assert config.seed == 8 and list(config.experiments) == ["a", "off"]
    assert (config.experiments["a"].control, config.experiments["a"].cap) == ("1.10", None)
    assert config.experiments["off"].cap.number == 6


def test_a_repeated_key_is_refused(tmp_path):
    for text in (f"experiments: {TWICE}", '{"experiments": {"y": {}, "y": {}}}'):
        with pytest.raises(InputError, match=r"0\.yaml .* y: this key is given twice"):
            settings(tmp_path, text)
    with pytest.raises(InputError, match=r"--config .* given twice"):
        settings(tmp_path, arguments=[f"experiments={TWICE}"])


def test_the_shipped_files_are_read_alike(tmp_path):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    launch = (
        "format: 1, file: users.parquet, treatment: arm, control: 1.10, metrics: {y: {role: goal}}"
    )
    (tmp_path / "config" / "zz.yaml").write_text(f"experiments: {{a: {{{launch}}}}}")
    assert load(tmp_path / "config", {}, Entry).experiments["a"].control == "1.10"


def test_without_the_text_what_is_ambiguous_is_refused():
    assert as_typed({"experiments": {"a": {"control": 1.1}}}, [], []) is None
    require_unambiguous({"a": {"control": 0, "arms": ["1.10"], "split": 0.3, "cap": 50.5}})
    for entry in ({"control": 1.1}, {"arms": [False]}, {"split": 3050}, {"metrics": {True: {}}}):
        with pytest.raises(InputError, match="Put it in quotes"):
            require_unambiguous({"a": entry})


def control_of(tmp_path, name):
    result = json.loads((tmp_path / "results" / "experiments" / f"{name}.json").read_text())
    return result["comparisons"][0]["control"]


def test_a_cluster_job_reads_them_as_typed(tmp_path):
    (tmp_path / "mine.yaml").write_text(f"experiments: {{a: {{{ENTRY}, control: 1.10}}}}")
    site = ["--profile", "generic", "--cluster-generic-submit-cmd", "sh"]
    site += ["--seconds-between-status-checks", 1]
    given = ["--config", f"experiments={{b: {{{ENTRY}, control: 1.10, cap: null}}}}"]
    run = [*command(tmp_path, "experiments", *site, *given), "mine.yaml"]
    done = subprocess.run(run, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr[-3000:]
    assert control_of(tmp_path, "a") == control_of(tmp_path, "b") == "1.10"


def test_a_module_reads_the_file_that_its_workflow_names(tmp_path):
    (tmp_path / "mine.yaml").write_text(f"experiments: {{a: {{{ENTRY}, control: 1.10}}}}")
    (tmp_path / "Snakefile").write_text(
        f"configfile: 'mine.yaml'\nmodule study:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n"
        "    config: config\n\nuse rule * from study\n"
    )
    run = [sys.executable, "-m", "snakemake", "experiments", "--cores", "1"]
    done = subprocess.run(run, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr[-3000:]
    assert control_of(tmp_path, "a") == "1.10"
