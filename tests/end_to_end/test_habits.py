"""What a user of Snakemake expects of any workflow."""

import os
import re
import sys

import pytest
import yaml
from pipeline import ROOT, TINY, bare, run, shards, summary

from scripts.replication.planning.commands import command
from scripts.replication.planning.terminal import progress
from scripts.replication.studies import shards as stored
from scripts.replication.studies.collect import RECORDED

TARGET = "results/summaries/tiny.csv"


def test_the_first_dry_run_and_rule_graph_show_the_studies(tmp_path):
    assert int(re.search(r"^run_block +(\d+)", run(tmp_path, "--dry-run"), re.M)[1]) > 400
    assert "summarise_study" in run(tmp_path, "--rulegraph")
    assert not (tmp_path / "results").exists()


def test_only_a_real_run_looks_again_for_missing_data(tmp_path):
    (tmp_path / "mine").mkdir()
    roles = {"treatment": "arm", "surrogates": ["s"], "outcome": "y"}
    config = {
        "data_dir": "mine",
        "datasets": {"own": {"title": "Own", "files": ["own.csv"]} | roles},
    }
    run(tmp_path, "data/own.parquet", succeeds=False, **config)
    status = tmp_path / "results/data/own.json"
    before = status.read_text()
    (tmp_path / "mine/own.csv").write_text("arm,s,y\n0,1,2\n1,3,5\n")
    for arguments in (["--dry-run"], ["--rulegraph"], ["--report", tmp_path / "report.html"]):
        run(
            tmp_path,
            "results/data/own.json",
            "data/own.parquet",
            *arguments,
            succeeds=None,
            **config,
        )
        assert status.read_text() == before
    run(tmp_path, "data/own.parquet", **config)
    assert status.read_text() != before


def test_lint_has_no_complaint(tmp_path):
    result = bare(tmp_path, "--lint")
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("arguments", [[], ["--dry-run"], ["--lint"], ["--rulegraph"]])
def test_a_bare_snakemake_names_a_bad_key(tmp_path, arguments):
    result = bare(tmp_path, *arguments, "--config", "sclae=1")
    assert result.returncode == 2
    assert "Did you mean 'scale'?" in result.stdout and "Traceback" not in result.stdout


def test_it_works_as_a_module_of_another_workflow(tmp_path):
    settings = {"offline": True, "scale": 0.01, "studies": {"tiny": TINY}}
    (tmp_path / "Snakefile").write_text(
        f"module study:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    config: {settings}\n\n"
        "use rule * from study as study_*\n"
    )
    targets = [TARGET, "results/tables/theory.md", "data/lalonde.parquet"]
    for arguments in (targets, ["--dry-run"]):
        result = bare(tmp_path, *arguments, "--cores", "1", snakefile="Snakefile")
        assert result.returncode == 0, result.stdout
    assert summary(tmp_path, "tiny")


def test_the_conda_environment_has_the_pinned_packages_and_its_own_python():
    environment = yaml.safe_load((ROOT / "workflow/envs/jobs.yaml").read_text())
    pins = (ROOT / "envs/requirements.txt").read_text().splitlines()
    packages = environment["dependencies"][-1]["pip"]
    assert set(packages) <= set(pins)
    assert set(RECORDED) <= {package.partition("==")[0] for package in packages}
    assert sys.executable not in command("a.module", own_python=False)


def test_a_spec_may_be_longer_than_one_argument(tmp_path):
    table = {"title": "Long", "studies": ["tiny"], "rows": [{"method": "lo", "rho": 0}]}
    table |= {"columns": ["bias"], "note": "It's long. " * 20_000}
    run(tmp_path, "results/tables/long.md", studies={"tiny": TINY}, tables={"long": table})
    assert (tmp_path / "results/tables/long.md").read_text().count("It's long.") == 20_000


def test_shards_of_two_random_streams_are_not_mixed(tmp_path):
    run(tmp_path, TARGET, studies={"tiny": TINY})
    path = tmp_path / next(iter(shards(tmp_path)))
    origin, results = stored.read_origin(path), stored.read(path)
    other = "2.5.0" if "before" in stored.stream_of(origin) else "2.4.6"
    stored.write(
        path,
        [stored.Records(name, range(12), results[name]) for name in results],
        origin | {"numpy": other},
    )
    os.utime(path)
    assert "random streams differ" in run(tmp_path, TARGET, succeeds=False, studies={"tiny": TINY})


def test_progress_ends_complete(tmp_path):
    assert re.findall(r"(\d+)% done", run(tmp_path, TARGET, studies={"tiny": TINY}))[-1] == "100"


def test_progress_is_by_expected_time():
    assert (
        progress(100, 400, 60, "9 of 10 jobs")
        == "25% done after 01:00 (9 of 10 jobs), about 03:00 left"
    )


def test_a_run_can_stop_once_the_data_are_looked_for(tmp_path):
    printed = run(tmp_path, "--until", "retrieve_dataset")
    assert "Traceback" not in printed
    assert "Hillstrom e-mail experiment" in printed
    assert not shards(tmp_path)
