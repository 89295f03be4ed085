"""Each reach into Snakemake still meets what it expects. A failure here means Snakemake changed."""

import json
import subprocess
import sys

import pytest
from pipeline import ROOT

SNAKEFILE = """
import json, logging
from scripts.replication.planning import internals

events, seen = set(), {}

class Sieve(logging.Filter):
    def filter(self, record):
        events.add(str(getattr(record, "event", "")))
        return "SECRET" not in str(record.msg)

internals.filter_screen(logger, Sieve())

onstart:
    logger.warning("SECRET")
    seen["limited"] = workflow.scheduler.job_rate_limiter is not None
    internals.lift_rate_limit(workflow)
    seen["lifted"] = workflow.scheduler.job_rate_limiter is None
    seen["executing"] = internals.is_executing(workflow)
    seen["jobs"] = list(internals.jobs_to_run(workflow).values())
    seen["locks"] = len(list(internals.LOCKS.glob("*")))

onsuccess:
    seen["done"] = list(internals.jobs_to_run(workflow).values())
    print(json.dumps(seen | {"events": sorted(events)}))

rule all:
    input: expand("{number}.txt", number=range(6))

rule make:
    output: "{number}.txt"
    group: lambda wildcards: internals.as_group(workflow, f"batch_{int(wildcards.number) // 3}")
    shell: "touch {output}"
"""


@pytest.fixture
def snakemake(tmp_path, monkeypatch):
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    command = [sys.executable, "-m", "snakemake", "--cores", "1"]
    return lambda *arguments: subprocess.run(
        [*command, *arguments], cwd=tmp_path, capture_output=True, text=True, check=True
    )


def test_the_screen_the_rate_limiter_and_the_locks_are_where_we_look(snakemake, tmp_path):
    result = snakemake()
    seen = json.loads(result.stdout)
    assert seen["limited"] and seen["lifted"] and seen["locks"]
    assert seen["executing"] and (seen["jobs"], seen["done"]) == ([False] * 7, [True] * 7)
    assert {"progress", "job_info", "job_finished"} <= set(seen["events"])
    assert "SECRET" not in result.stderr
    assert "SECRET" in next((tmp_path / ".snakemake/log").iterdir()).read_text()


def test_a_rate_limit_that_the_user_sets_is_kept(snakemake):
    assert not json.loads(snakemake("--max-jobs-per-timespan", "50/1s").stdout)["lifted"]


def test_our_batches_become_groups(snakemake):
    cluster = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", "true", "-j", "9"]
    planned = snakemake("--dry-run", *cluster, "--group-components", "shards=100")
    assert (planned.stdout + planned.stderr).count("Group job") == 2
