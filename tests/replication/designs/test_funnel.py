"""The calibrated funnel: its true effect, its population offsets and its fall-back covariates."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pipeline import run, summary

from scripts.common.errors import InputError
from scripts.lib.fit import Fit
from scripts.methods.registry import METHODS
from scripts.replication.datasets.calibrate import read_covariates, stage
from scripts.replication.designs.funnel import Pool, funnel, true_effect
from scripts.replication.studies.derived.funnel_offsets import expected_gram, population_offset

POOL = Pool(
    np.random.default_rng(0).normal(3, 1, (500, 2)),
    np.array([-1.0, 0.5, -0.3, 0.4]),
    np.array([-2.0, 0.2, 0.3, 0.8]),
)


@pytest.mark.parametrize(("m", "index"), [(0, "visit"), (0.5, "rich"), (1, "rich"), (1, "visit")])
def test_quadrature_matches_one_huge_experiment(m, index):
    draw = funnel(np.random.default_rng(1), POOL, 600_000, 1.0, m=m, index=index)
    fit = Fit.of([draw.experiment])
    offset, tau = population_offset(expected_gram(POOL, np.arange(500), m), index)
    assert tau == pytest.approx(draw.tau, rel=1e-9)
    for method, limit in (("lo", tau), ("si", tau + offset)):
        estimate = METHODS[method](fit)
        assert abs(estimate.value[0] - limit) < 4 * estimate.se[0]


def test_without_a_violation_the_effect_comes_from_visits_alone():
    converts = 1 / (1 + np.exp(2 - POOL.covariates @ [0.2, 0.3]))
    control, treated = (1 / (1 + np.exp(1 - POOL.covariates @ [0.5, -0.3] - b)) for b in (0, 0.4))
    assert true_effect(POOL, 0, 0) == pytest.approx(np.mean((treated - control) * converts))


def test_a_stage_equals_statsmodels_on_badly_scaled_columns():
    rng = np.random.default_rng(2)
    predictors = rng.normal([[4], [-200]], [[0.02], [30]], (2, 5000))
    events = rng.random(5000) < 1 / (1 + np.exp(80 - 20 * predictors[0]))
    expected = sm.Logit(events, sm.add_constant(predictors.T)).fit(disp=False).params
    np.testing.assert_allclose(stage(predictors, events, "visit"), expected, rtol=1e-6)
    with pytest.raises(InputError, match="0 of 5000 units convert"):
        stage(predictors, 0 * events, "convert")


@pytest.mark.parametrize(
    "columns", [{"f0": [1.0]}, {"f0": [1.0], "f1": [None]}, {"f0": [1], "f1": ["a"]}]
)
def test_an_unusable_covariate_table_is_named(tmp_path, columns):
    pd.DataFrame(columns).to_parquet(tmp_path / "table.parquet")
    with pytest.raises(
        InputError, match=r"'f1'.*table\.parquet|table\.parquet.*('f1'|missing values)"
    ):
        read_covariates(tmp_path / "table.parquet", ["f0", "f1"])


def test_without_the_full_file_outputs_name_the_covariate_table(tmp_path, real_data):
    run(tmp_path, "results/tables/semisynthetic.md", data_dir=str(real_data), scale=0.01)
    words = "published coefficients on the rows of criteo_covariates.parquet"
    assert words in (tmp_path / "results/tables/semisynthetic.md").read_text()
    assert all(words in row["source"] for row in summary(tmp_path, "semisynthetic"))
    assert not (tmp_path / "results/summaries/funnel_coefficients.csv").exists()
