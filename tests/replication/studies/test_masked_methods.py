"""What a masking study scores a method against, and the methods that need a split's rows."""

from types import SimpleNamespace

import numpy as np
import pytest
from pipeline import ROOT

from scripts.lib.experiment import Layout
from scripts.methods.registry import METHODS
from scripts.montecarlo.masking import Finished, Splits, split_counts
from scripts.replication.planning.config import load
from scripts.replication.studies import masking
from scripts.replication.studies.block import Block

SIZES = np.array([[300, 200], [250, 450]])  # By (chunk, arm).
TREATED = np.repeat([False, True, False, True], SIZES.ravel())


@pytest.fixture
def study(monkeypatch):
    """In two chunks, with an unbalanced covariate, and an outcome that no quadratic follows."""
    rng = np.random.default_rng(3)
    covariate = rng.normal(size=len(TREATED)) + 0.2 * TREATED
    surrogate = rng.normal(size=len(TREATED))
    outcome = 3 * np.sign(np.sin(3 * surrogate)) + covariate + rng.normal(0, 0.3, len(TREATED))
    tau = outcome[TREATED].mean() - outcome[~TREATED].mean()

    def run(methods, replications=3, covariates=(covariate,), **scenario):
        layout = Layout(1, len(covariates))
        rows = np.ascontiguousarray(layout.rows([surrogate, *covariates, outcome]))
        data = Finished(lambda: np.split(rows, [500]), SIZES, layout)
        prepared = SimpleNamespace(finished=data, sizes=SIZES, tau=tau)
        monkeypatch.setattr(masking, "Prepared", lambda _: prepared)
        block = Block(scenario, methods, 0, replications, common=["model"], data=ROOT)
        return {records.method: records.columns for records in masking.run(block)}

    return SimpleNamespace(run=run, tau=tau)


def test_a_copy_under_another_name_scores_as_the_original(study, monkeypatch):
    monkeypatch.setitem(METHODS, "copy", METHODS["ppi_cuped"])
    results = study.run(["ppi_cuped", "copy"], pi_l=0.3)
    np.testing.assert_equal(results["copy"], results["ppi_cuped"])
    assert abs(results["copy"]["tau"][0] - study.tau) > 0.1


def test_with_no_outcome_hidden_a_method_that_trusts_no_surrogate_hits_its_target(study):
    trusting = ("ns", "si", "cp", "hybrid", "hard_switch", "bounded", "diagnostic", "ppi_binary")
    methods = [name for name in METHODS if not name.startswith(trusting)]
    for method, columns in study.run(methods, pi_l=1).items():
        assert columns["estimate"] == pytest.approx(columns["tau"]), method


def test_without_a_covariate_cuped_is_the_difference_in_means(study):
    results = study.run(["lo", "cuped"], covariates=(), pi_l=0.3)
    for name in ("estimate", "se", "tau"):
        assert results["cuped"][name] == pytest.approx(results["lo"][name])


def test_trees_see_the_same_splits_and_learn_what_a_quadratic_cannot(study):
    linear, trees = (study.run(["lo", "ppi"], pi_l=0.3, model=model) for model in ("ols", "gbt"))
    assert trees["lo"]["estimate"] == pytest.approx(linear["lo"]["estimate"])
    assert (trees["ppi"]["se"] < 0.8 * linear["ppi"]["se"]).all()


def test_cross_ppi_is_centred_on_the_full_data_and_moves_no_other_method(study):
    results = study.run(["cross_ppi", "si"], 100, pi_l=0.3)
    np.testing.assert_equal(results["si"], study.run(["si"], 100, pi_l=0.3)["si"])
    errors = results["cross_ppi"]["estimate"] - study.tau
    assert abs(errors.mean()) < 3 * errors.std() / 10


def test_a_split_in_one_piece_has_the_moments_of_its_chunks():
    rng = np.random.default_rng(0)
    layout = Layout(1, 0)
    rows = np.ascontiguousarray(layout.rows(rng.normal(size=(2, len(TREATED)))))
    data = Finished(lambda: np.split(rows, [500]), SIZES, layout)
    splits = Splits(data, [rng], [split_counts(rng, SIZES, 0.3)])
    (whole,) = splits.experiments()
    assert whole.gram() == pytest.approx(sum(piece.gram() for _, piece in splits(False)))


def test_the_config_takes_trees_and_cross_ppi_on_real_data():
    mine = {"kind": "masking", "dataset": "hillstrom", "replications": 2}
    mine |= {"methods": ["cross_ppi"], "grid": [{"model": "gbt", "n": 500}]}
    ((scenario, _),) = load(ROOT / "config", {"studies": {"mine": mine}}).studies["mine"].scenarios
    assert scenario["model"] == "gbt"
