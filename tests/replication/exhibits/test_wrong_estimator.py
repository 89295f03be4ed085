"""From simulated draws to the verdict: a wrong estimator differs from the published numbers."""

from dataclasses import replace

import pytest
from pipeline import ROOT

from scripts.common.files import read_csv
from scripts.lib.ppi import ppi
from scripts.methods.registry import METHODS
from scripts.montecarlo import scoring
from scripts.replication.exhibits.verdict import UNEXPLAINED, judge
from scripts.replication.planning.config import load
from scripts.replication.records.summary import Summary
from scripts.replication.studies import simulation
from scripts.replication.studies.block import Block
from scripts.replication.studies.summarise import summarise

BLOCK = Block({"dgp": 2, "n": 10_000, "pi_l": 0.2, "rho": 0.4}, ["lo", "si", "ppi"], 0, 300)


def differences():
    """The method and metric of each number in the block's rows of Table 6 that differs."""
    results = scoring.join([{part.method: part.columns for part in batch} for batch in batches()])
    rows = summarise(BLOCK.scenario, results, BLOCK.seed)
    summary = Summary(replace(row, study="dgp2") for row in rows)
    published = [
        record
        for record in read_csv(ROOT / "data/published.csv")
        if record["id"].startswith("dgp2/rho=0.4/") and record["method"] in BLOCK.methods
    ]
    declared = load(ROOT / "config", {}).model_dump(mode="json", include={"tables", "notes"})
    verdicts = judge(published, summary, missing={}, **declared)
    assert len(verdicts) >= 9
    assert all(one.verdict == "agrees" or one.note == UNEXPLAINED for one in verdicts)
    return {one.id.removeprefix("dgp2/rho=0.4/") for one in verdicts if one.verdict == "differs"}


def batches():
    records = simulation.run(BLOCK)
    return zip(*[records] * len(BLOCK.methods), strict=True)


def test_the_right_estimators_agree():
    assert differences() == set()


@pytest.mark.parametrize(
    ("wrong", "caught"),
    [
        # Still unbiased, and its interval still covers: only the efficiency gives it away.
        pytest.param(lambda fit: ppi(fit.arms, -fit.weight), {"rmse", "re"}, id="wrong sign"),
        pytest.param(METHODS["si"], {"bias", "rmse", "coverage"}, id="no correction"),
    ],
)
def test_a_wrong_estimator_differs(monkeypatch, wrong, caught):
    monkeypatch.setitem(METHODS, "ppi", wrong)
    found = differences()
    assert found >= {f"ppi/{metric}" for metric in caught}
    assert all(name.startswith("ppi/") for name in found)
