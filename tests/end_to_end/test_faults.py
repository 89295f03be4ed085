"""Crashes, damaged shards and edits: what is redone, and what never gets averaged in."""

import os
import signal
import subprocess
import time

import pytest
from pipeline import TINY, command, copy_checkout, run, shards, summary

from scripts.common.files import atomic, read_csv
from scripts.replication.studies.shards import read_origin

TARGET = "results/summaries/tiny.csv"
STUDIES = {"tiny": TINY}
# Twelve blocks, so that a run can be caught in the middle.
MANY = {"studies": {"tiny": TINY | {"cost": 100}}, "block_seconds": 0.013}


def start(folder):
    """A run in a process group of its own, once it has finished a few shards."""
    process = subprocess.Popen(
        command(folder, TARGET, "--cores", 1, **MANY),
        start_new_session=True,
        stderr=subprocess.PIPE,
    )
    while len(shards(folder)) < 3:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.02)
    return process


def test_a_killed_run_resumes_and_a_live_one_is_never_unlocked(tmp_path):
    run(tmp_path / "calm", TARGET, studies=STUDIES)
    folder = tmp_path / "killed"
    with start(folder) as process:
        try:
            os.killpg(process.pid, signal.SIGSTOP)
            assert "locked" in run(folder, TARGET, succeeds=False, **MANY)
            assert any((folder / ".snakemake/locks").iterdir())
        finally:
            os.killpg(process.pid, signal.SIGKILL)
    before = shards(folder)
    run(folder, TARGET, **MANY)
    assert len(before) < len(shards(folder)) == 12
    # The newest may have been written just before the kill, and not yet been seen as finished.
    del before[max(before, key=before.get)]
    assert before.items() < shards(folder).items()
    assert numbers(folder) == numbers(tmp_path / "calm")


def numbers(folder):
    return [
        (row["scenario"], row["metric"], row["value"], row["mcse"])
        for row in summary(folder, "tiny")
    ]


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "table.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(tmp_path / "table.csv") as partial:
        partial.write_text("half")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"table.csv": "old"}


def test_corrupt_and_foreign_shards_are_named_and_missing_ones_rebuilt(tmp_path):
    run(tmp_path / "other", TARGET, studies=STUDIES, seed=7)
    folder = tmp_path / "own"
    run(folder, TARGET, studies=STUDIES)
    sound, (victim, sibling) = numbers(folder), shards(folder)
    assert sound != numbers(tmp_path / "other")
    for content, words in [
        ((folder / victim).read_bytes()[:-100], "cannot be read"),
        ((tmp_path / "other" / victim).read_bytes(), "was made with another seed"),
        ((folder / sibling).read_bytes(), "was made with another seed, other parameters"),
    ]:
        (folder / victim).write_bytes(content)
        assert f"{victim} {words}" in run(folder, TARGET, succeeds=False, studies=STUDIES)
        assert not (folder / TARGET).exists()
    (folder / victim).unlink()
    run(folder, TARGET, studies=STUDIES)
    assert numbers(folder) == sound


def test_a_change_of_config_redoes_only_what_it_touches(tmp_path):
    run(tmp_path, TARGET, studies=STUDIES)
    first = shards(tmp_path)
    wider = {"tiny": TINY | {"grid": [*TINY["grid"], {"dgp": 1, "n": 600}]}}
    run(tmp_path, TARGET, studies=wider)
    second = shards(tmp_path)
    assert first.items() < second.items() and len(second) == len(first) + 1

    run(tmp_path, TARGET, studies=wider, scale=2)
    assert second.items() < shards(tmp_path).items()
    assert {path.name for path in shards(tmp_path).keys() - second.keys()} == {"12-24.parquet"}
    assert {row["replications"] for row in summary(tmp_path, "tiny")} == {"24"}

    run(tmp_path, TARGET, studies=STUDIES, seed=7)
    assert not first.items() & shards(tmp_path).items()
    assert {read_origin(tmp_path / path)["spec"]["seed"] for path in first} == {7}


def test_an_edit_redoes_only_what_runs_it(tmp_path):
    root, folder = tmp_path / "a copy", tmp_path / "work"
    copy_checkout(root)
    targets = [TARGET, "figures/timeline.pdf", "results/tables/theory.csv"]

    def redone(source, addition):
        outputs = [*targets, next(iter(shards(folder)))]
        before = [(folder / path).stat().st_mtime_ns for path in outputs]
        (root / source).write_text((root / source).read_text() + addition)
        run(folder, *targets, root=root, studies=STUDIES)
        return [
            (folder / path).stat().st_mtime_ns != at
            for path, at in zip(outputs, before, strict=True)
        ]

    run(folder, *targets, root=root, studies=STUDIES)
    assert redone("scripts/lib/hybrid.py", "# A comment.\n") == [False, False, False, False]
    assert redone("scripts/replication/exhibits/figures/timeline.py", "EDITED = True\n") == [
        False,
        True,
        False,
        False,
    ]
    assert redone("scripts/lib/hybrid.py", "HYBRID_CONSTANT = 2\n") == [True, False, False, True]


def test_results_record_their_version_config_seed_and_data(tmp_path):
    run(tmp_path, "results/tables/lalonde.csv", seed=5, scale=0.02)
    origin = read_origin(tmp_path / next(iter(shards(tmp_path))))
    row, checksum = summary(tmp_path, "lalonde")[0], origin["data_sha256"]
    assert (origin["spec"]["seed"], row["seed"], len(checksum)) == (5, "5", 64)
    assert (row["version"], row["data_sha256"]) == (origin["version"], checksum)
    line = read_csv(tmp_path / "results/tables/lalonde.csv")[0]["origin"]
    assert all(part in line for part in (origin["version"], "seed 5", row["config"], checksum))
