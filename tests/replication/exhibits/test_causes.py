"""A number that differs is run again on fresh draws, which explain it and never excuse it."""

from dataclasses import replace

import pytest
from pipeline import ROOT, run

from scripts.common.files import read_csv, write_csv
from scripts.replication.exhibits import causes
from scripts.replication.exhibits.verdict import UNEXPLAINED, compare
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
        (0.982, 0.93, "the paper's own luck can explain it"),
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
