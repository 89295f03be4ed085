"""The comparison with the paper: z against hand-computed cases, and every way not to agree."""

import random
import re
from dataclasses import replace
from fnmatch import fnmatchcase
from math import inf, nan, sqrt
from statistics import fmean, stdev

import numpy as np
import pytest
import yaml
from pipeline import ROOT

from scripts.common.errors import InputError
from scripts.common.files import read_csv
from scripts.lib.estimate import Estimate
from scripts.montecarlo import scoring
from scripts.replication.exhibits import causes, verdict
from scripts.replication.exhibits.declaration import Table
from scripts.replication.records.job import Job
from scripts.replication.records.scenario import parse
from scripts.replication.records.summary import Row, Summary, write_rows

PUBLISHED = ROOT / "data/published.csv"


def declare(**keys):
    base = {"title": "T", "studies": ["s"], "rows": [{"method": "si"}], "columns": ["bias"]}
    return Table.model_validate(base | keys).model_dump()


def paper(metric, value, replications="", half_ulp=1e-12, **keys):
    record = {"id": f"t/si/{metric}", "table": "t", "cell": "", "method": "si", "metric": metric}
    numbers = {"value": value, "replications": replications, "half_ulp": half_ulp}
    return record | {key: str(number) for key, number in numbers.items()} | keys


def ours(metric, value, mcse=0.0, replications=0, at=None, **keys):
    return Row(at or {}, "si", metric, value, mcse, replications, **{"study": "s"} | keys)


def judge(record, *rows, notes=None, missing=None, **keys):
    tables = {"t": declare(**keys)}
    return verdict.judge([record], Summary(rows), tables, notes or {}, missing or {})[0]


@pytest.mark.parametrize(
    ("record", "row", "se"),
    [
        # A quarter of our replications doubles the paper's error: 0.01² + 0.02² + 0.03²/3.
        (paper("bias", 0.1, 500, 0.03), ours("bias", 0.2, 0.01, 2000), sqrt(0.0008)),
        # The pooled rate is 0.8: 0.16 × (1/100 + 1/400).
        (paper("coverage", 0.775, 400), ours("coverage", 0.9, 0.03, 100), sqrt(0.002)),
        # A rate of 1 has no error of its own, but the pooled rate of 0.99 has.
        (paper("coverage", 0.98, 100), ours("coverage", 1, 0, 100), sqrt(0.000198)),
        (paper("bias", 0, 50), ours("bias", 1, 0.3, 50, library_sd=0.4), sqrt(0.5)),
        (paper("c_star", 1.6), ours("c_star", 1.5, 0.1, 600), sqrt(0.02)),
    ],
)
def test_z_by_hand(record, row, se):
    judged = judge(record, row)
    assert judged.se == pytest.approx(se)
    assert judged.z == pytest.approx((row.value - float(record["value"])) / se)
    assert judged.random


def test_z_is_standard_normal_between_runs_of_one_design():
    rng, scores = random.Random(1), []
    for _ in range(1000):
        mine, theirs = ([rng.gauss() for _ in range(size)] for size in (160, 40))
        row = ours("bias", fmean(mine), stdev(mine) / sqrt(160), 160)
        scores.append(verdict.compare(paper("bias", fmean(theirs), 40), row).z)
    assert stdev(scores) == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize(("z", "word"), [(2.9, "agrees"), (3.1, "differs"), (-3.1, "differs")])
def test_three_standard_errors_decide(z, word):
    assert judge(paper("bias", 0, 100), ours("bias", z * sqrt(2), 1, 100)).verdict == word


@pytest.mark.parametrize(("value", "word"), [(0.16705, "agrees"), (0.167049, "differs")])
def test_rounding_decides_where_nothing_is_random(value, word):
    judged = judge(paper("visit_rate", 0.1671, half_ulp=5e-5), ours("visit_rate", value))
    assert (judged.verdict, judged.random) == (word, False)


def test_a_published_monte_carlo_error_is_compared_at_the_papers_size():
    rows = ours("bias", 9, 0.1, 400), ours("bias_sd", 2, 0.07, 400)
    judged = judge(paper("bias_mcse", 0.21, 100), *rows)
    assert (judged.value, judged.se) == pytest.approx((0.2, 0.007 * sqrt(5)))
    judged = judge(paper("coverage_mcse", 0.03, 100), ours("coverage", 0.9, 0.015, 400))
    assert (judged.value, judged.se) == pytest.approx((0.03, 0.002 * sqrt(5)))


@pytest.mark.parametrize(
    "flaw",
    [{"value": inf}, {"value": nan}, {"mcse": inf}, {"mcse": nan}, {"library_sd": inf}],
    ids=str,
)
def test_what_is_not_finite_never_agrees(flaw):
    judged = judge(paper("re", 1, 100), replace(ours("re", 1, 0.1, 100), **flaw))
    assert judged.verdict != "agrees"
    assert judged.note


def test_prose_is_routed_by_study_and_its_cell_overrides_the_table():
    rows = [ours("bias", k, at={"k": k}) for k in (1, 2)] + [ours("bias", 9, study="other")]
    for cell, value in [("study=t", 1), ("study=t;k=2", 2)]:
        record = paper("bias", 0, table="text", cell=cell)
        assert judge(record, *rows, fixed={"k": 1}).value == value
    with pytest.raises(InputError, match="t/si/bias"):
        judge(paper("bias", 0), *rows)


def test_the_tree_bootstrap_joins_the_verdict_once_it_has_run():
    declared = yaml.safe_load((ROOT / "config/tables/variances.yaml").read_text())["tables"]
    tables = {"gbt_variance": Table.model_validate(declared["gbt_variance"]).model_dump()}
    published = [row for row in read_csv(PUBLISHED) if "study=gbt_variance" in row["cell"]]
    rows = []
    for number, record in enumerate(published):
        at = parse(record["cell"]) | {"model": "gbt"}
        study = "tree_bootstrap" if "b" in at else "gbt"
        rows.append(Row(at, record["method"], record["metric"], number / 100, study=study))

    def values(summary):
        return [one.value for one in verdict.judge(published, summary, tables, {}, {})]

    assert values(Summary(rows)) == [row.value for row in rows]
    assert values(Summary(rows).of("gbt")).count(None) == 10


def test_not_run_names_what_is_missing():
    cases = {
        "No table 'u'": judge(paper("bias", 0, table="u")),
        "No study gives k=3/si/bias": judge(paper("bias", 0, cell="k=3"), ours("bias", 0)),
        "Fetch it.": judge(paper("bias", 0), missing={"s": "Fetch it."}),
    }
    for note, judged in cases.items():
        assert judged.verdict == "not_run"
        assert note in judged.note


def test_a_note_explains_a_difference_and_never_excuses_it():
    notes = {"t/*": "General.", "t/si/bias": "Particular."}
    judged = judge(paper("bias", 0), ours("bias", 1), notes=notes)
    assert (judged.verdict, judged.note) == ("differs", "Particular.")
    assert judge(paper("re", 0), ours("re", 1), notes=notes).note == "General."
    assert judge(paper("re", 1), ours("re", 1), notes=notes).note == ""
    assert judge(paper("re", 0), ours("re", 1)).note.startswith("Unexplained")


@pytest.mark.parametrize("metric", ["bias", "rmse", "coverage"])
def test_ten_replications_give_no_more_false_differences_than_many(metric):
    rng, differing = np.random.default_rng(0), 0
    truth = {"bias": 0, "rmse": 1, "coverage": 0.95}[metric]
    for errors in rng.normal(size=(3000, 10)):
        found = scoring.estimator(scoring.columns_of(Estimate(errors + 1, np.ones(10)), 1.0), {})[
            metric
        ]
        row = ours(metric, found.value, found.mcse, 10, scale=0.002)
        differing += verdict.compare(paper(metric, truth, 2000), row).verdict == "differs"
    assert differing / 3000 < 0.008
    wrong = ours(metric, {"coverage": 0.4}.get(metric, 9), 0.3, 10, scale=0.002)
    assert verdict.compare(paper(metric, truth, 2000), wrong).verdict == "differs"


@pytest.mark.parametrize(
    ("record", "row", "gross"),
    [
        (paper("coverage", 0.66, 500), ours("coverage", 0.64, 0.02, 500), 0.46),
        (paper("worst_theta", 2.9), ours("worst_theta", 2.8, 0.1, 600), 1.45),
        (paper("re", 1.4, 500), ours("re", 1.38, 0.04, 500), 1.05),
        # One estimate has an SD of 0.05.
        (paper("bias", 0, 400), ours("bias", 0.001, 0.0025, 400), 0.05),
        (paper("rel_bias", 0, 400), ours("rel_bias", 0.01, 0.02, 400), 0.2),
    ],
)
def test_a_check_is_weak_just_if_a_gross_error_would_pass_it(record, row, gross):
    marks = set()
    for spread in np.geomspace(1e-3, 1, 12):
        noisy = replace(row, library_sd=spread)
        judged = verdict.compare(record, noisy)
        assert judged.verdict == "agrees"
        assert judged.weak == (
            verdict.compare(record, replace(noisy, value=gross)).verdict == "agrees"
        )
        marks.add(judged.weak)
    assert marks == {False, True}


def test_only_a_random_number_that_agrees_is_counted_as_weak():
    wide = judge(paper("worst_theta", 2.9), ours("worst_theta", 0, 1, 600))
    far = judge(paper("worst_theta", 2.9), ours("worst_theta", 9, 1, 600))
    exact = judge(paper("visit_rate", 0, half_ulp=5e-5), ours("visit_rate", 0))
    rows = [{key: str(value) for key, value in vars(one).items()} for one in (wide, far, exact)]
    assert [row["weak"] for row in rows] == ["True", "False", "False"]
    assert "2 agree (66.7%)" in verdict.headline(rows)
    assert "For 1 of those that agree" in verdict.headline(rows)


def test_the_manual_lists_differences_by_their_published_ids():
    listed = re.findall(
        r"^\| `(\w+/\S+)` \| (\w+) ", (ROOT / "docs/reproducing.md").read_text(), re.M
    )
    tables = {record["id"]: record["number"] for record in read_csv(PUBLISHED)}
    assert listed and set(listed) <= tables.items()


def test_every_note_is_about_a_published_number():
    ids = [record["id"] for record in read_csv(PUBLISHED)]
    for glob in yaml.safe_load((ROOT / "config/notes.yaml").read_text())["notes"]:
        assert any(fnmatchcase(name, glob) for name in ids), glob


def test_a_preview_gives_a_marked_row_for_every_published_number(tmp_path):
    at = {"pi_l": 0.05}
    rows = [ours("bias", 0, 0.01, 100, at, scale=0.05), ours("rmse", 9, 0, 0, at, scale=0.05)]
    write_rows(tmp_path / "s.csv", rows)
    spec = {"tables": {"dgp1": declare()}, "notes": {}, "missing": {}}
    causes.main(Job(spec, [PUBLISHED, tmp_path / "s.csv"], [tmp_path / "out.csv"]))
    written = read_csv(tmp_path / "out.csv")
    assert list(written[0])[:7] == ["id", "published", "value", "se", "z", "verdict", "note"]
    assert [row["id"] for row in written] == [row["id"] for row in read_csv(PUBLISHED)]
    assert all(row["note"].startswith("Preview at 0.05") for row in written)
    assert verdict.headline(written).startswith(
        "Of 2,239 published numbers, 2 are run: 1 agree (50.0%) and 1 differ (1 unexplained); "
        "2,237 are not run."
    )
