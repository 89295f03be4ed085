"""A number that differs is run again on fresh draws, which explain it and never excuse it."""

from dataclasses import replace

import pytest
from pipeline import ROOT, run

from scripts.common.files import read_csv, write_csv
from scripts.replication.exhibits import causes
from scripts.replication.exhibits.verdict import UNDECIDED, UNEXPLAINED, compare
from scripts.replication.planning.config import load
from scripts.replication.planning.plan import Plan
from scripts.replication.records.job import Job
from scripts.replication.records.summary import Row, Summary, write_rows
from scripts.replication.studies.fresh import fresh

CELL = {"dgp": 1, "n": 600, "pi_l": 0.2}
STUDY = {"replications": 500, "methods": ["lo"], "grid": [CELL]}
TABLE = {"title": "T", "studies": ["mine"], "rows": [{"method": "lo"}], "columns": ["coverage"]}


def noted(folder, published, ours, notes=None, threads=1, metric="coverage", mcse=0.01):
    """Labeled-only truly covers 0.95. A thousand other numbers agree."""
    config = load(ROOT / "config", {"studies": {"mine": STUDY}, "tables": {"mine": TABLE}})
    header = ["id", "table", "cell", "method", "metric", "value", "half_ulp", "replications"]
    records = [("it", "mine", "", "lo", metric, published, 0.0005, 500)]
    records += [(at, "mine", "", "lo", "bias", 0, 0.0005, 500) for at in range(1000)]
    write_csv(folder / "published.csv", header, records)
    values = {metric: (ours, mcse), "bias": (0, 0.01)}
    write_rows(
        folder / "mine.csv",
        [Row(CELL, "lo", key, *values[key], 500, study="mine") for key in values],
    )
    spec = {"tables": {"mine": config.tables["mine"].model_dump()}, "notes": notes or {}, "seed": 1}
    spec |= {"missing": {}, "studies": Plan(config).recipe(["mine", "dgp1"])}
    causes.main(
        Job(spec, [folder / "published.csv", folder / "mine.csv"], [folder / "out.csv"], threads)
    )
    found = read_csv(folder / "out.csv")[0]
    assert (found["verdict"], float(found["value"])) == ("differs", ours)
    return found["note"]


@pytest.mark.parametrize(
    ("published", "ours", "words"),
    [
        (0.95, 0.88, "Chance: the difference went away. 2,000 fresh draws give 0.9"),
        (0.982, 0.93, "persists, and is not separable from chance"),
        (0.8, 0.95, "Unexplained: no cause for this difference is known. It persists"),
    ],
)
def test_the_note_follows_from_the_fresh_draws(tmp_path, published, ours, words):
    assert words in noted(tmp_path, published, ours)


def test_fresh_draws_that_hit_a_rate_of_one_exactly_explain_it():
    record = {"id": "it", "value": "1", "half_ulp": "0.0005", "replications": "1000"}
    first, second = (compare(record, Row(CELL, "si", "power", rate, 0, 100)) for rate in (0.98, 1))
    assert (first.verdict, second.random) == ("differs", False)
    assert "went away" in causes.explained(replace(first, note=UNEXPLAINED), second, 1000).note


def judged(value, replications, published="0.95", metric="coverage", scale=1.0):
    record = {"id": "it", "value": published, "half_ulp": "0.0005", "replications": "2000"}
    verdict = compare(record, Row(CELL, "si", metric, value, 0.01, replications, scale=scale))
    return replace(verdict, note=verdict.note or UNEXPLAINED)


def test_a_few_fresh_draws_cannot_tell():
    assert "too few to tell" in causes.explained(judged(0.89, 200), judged(0.946, 37), 1000).note


def test_a_small_real_fault_is_not_explained_away(rng):
    """An interval that truly covers 0.925, against a published 0.95."""
    notes = []
    for _ in range(200):
        first, second = (judged(rng.binomial(size, 0.925) / size, size) for size in (2000, 8000))
        if first.verdict == "differs":
            notes.append(causes.explained(first, second, 2000).note)
    assert len(notes) > 80
    assert all("persists" in note and "explain it" not in note for note in notes)


def test_the_papers_own_larger_run_is_the_evidence():
    row = Row(CELL, "si", "coverage", 0.95, 0.005, 2000)
    record = {"id": "it", "value": "0.982", "replications": "500"}
    larger = {"id": "larger", "value": "0.949", "replications": "2000"}
    unlike = [(larger, replace(row, method="ppi")), (larger | {"replications": "200"}, row)]
    assert causes.printed_elsewhere(record, row, unlike) is None
    witness = causes.printed_elsewhere(record, row, [*unlike, (larger, row)])
    note = causes.explained(judged(0.95, 2000, "0.98"), judged(0.951, 8000, "0.98"), 2000, witness)
    assert "gives 0.949 for the same quantity from 2,000 replications" in note.note


def test_a_preview_leaves_confidence_limits_undecided():
    preview, full = (judged(0.1, 200, "0.3", "damage_edge_lo", scale) for scale in (0.1, 1))
    assert (preview.verdict, preview.note, full.verdict) == ("not_run", UNDECIDED, "differs")
    assert judged(0.1, 200, "0.3", "damage_edge", 0.1).verdict == "differs"


def test_a_simulated_number_without_an_error_is_drawn_again(tmp_path):
    assert "2,000 fresh draws" in noted(tmp_path, 0.3, 0, metric="rmse", mcse=0)


def test_a_typed_cause_stays_and_cores_change_nothing(tmp_path):
    note = noted(tmp_path, 0.8, 0.95, {"it": "Another formula."})
    assert note.startswith("Another formula. 2,000 fresh draws")
    assert note == noted(tmp_path, 0.8, 0.95, {"it": "Another formula."}, threads=2)


def test_a_derived_number_is_derived_again_from_other_draws(tmp_path):
    run(tmp_path, "results/summaries/equal_width.csv", scale=0.01)
    row = Summary.read([tmp_path / "results/summaries/equal_width.csv"]).get(
        "lo_equivalent_week", "ppi", t=3
    )
    studies = Plan(load(ROOT / "config", {"scale": 0.01})).recipe(["equal_width"])
    again = fresh([row], studies, 42).of("equal_width").get("lo_equivalent_week", "ppi", t=3)
    assert again.value != row.value and again.value == pytest.approx(row.value, abs=0.3)
