"""The study of forecasts, and the colorectal trials."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rdata
from pipeline import run
from scipy import stats

from scripts import learn
from scripts.methods.forecast.contrasts import contrasts
from scripts.replication.designs.linear import linear
from scripts.replication.designs.units import Units
from scripts.replication.records.job import Job
from scripts.replication.records.summary import Summary
from scripts.replication.studies.derived import forecasts
from scripts.replication.studies.derived.colorectal import pseudo_values
from scripts.replication.studies.forecasting import Forecaster, final_effect


def one_experiment(direct):
    draw = linear(Units(np.random.default_rng(0), 20_000, 1.0), effect=0.4, direct=direct)
    return forecasts.Portfolio([forecasts.adjusted_contrasts(draw)], np.array([draw.tau]), 0.5)


def test_moving_the_moments_is_drawing_the_units_with_a_direct_effect():
    moved, drawn = one_experiment(direct=0).lasting(-1, 0), one_experiment(direct=-0.3)
    assert moved.tau == pytest.approx(drawn.tau)
    for name, values in vars(drawn.experiments[0]).items():
        assert getattr(moved.experiments[0], name) == pytest.approx(values)


def test_the_portfolios_estimates_are_centred_on_its_effects_with_their_stated_errors(rng):
    drawn = forecasts.Portfolio.drawn(rng, 400).lasting(0, 0.5)
    final = final_effect(drawn.experiments)
    assert stats.kstest((final.value - drawn.tau) / final.se, "norm").pvalue > 0.001


def test_no_method_reads_the_new_outcome(rng):
    forecaster = Forecaster.of(forecasts.Portfolio.drawn(rng, 5).experiments)
    signal, treated = rng.normal(size=200), rng.random(200) < 0.5
    first, second = (
        forecaster.bounds([contrasts(np.array([signal, outcome]), treated)])
        for outcome in (signal, rng.normal(size=200) + treated)
    )
    for method, bounds in first.items():
        assert second[method] == pytest.approx(bounds)


def test_a_call_is_wrong_where_there_is_no_effect_or_the_opposite_one(rng):
    truth = replace(forecasts.Portfolio.drawn(rng, 4), tau=np.array([2, 0, -2, 0.5]))
    scores = forecasts.scores(np.array([[1, 1, 1, -1], [3, 3, 3, 1]]), truth)
    assert [scores[name] for name in ("covered", "right_calls", "wrong_calls")] == [0.5, 0.25, 0.5]


def test_the_forecast_holds_on_effects_that_reverse_only_if_the_past_ones_did():
    courses = {"alike": {"past": [-1, -1], "new": [-1, -1]}}
    courses["unlike"] = {"past": [1, 1], "new": [-1, -1]}
    options = {"replications": 15, "past": [20], "new": 10, "courses": courses}
    job = Job({"options": options, "seed": 0, "stamp": {"scale": 1}}, [], [])
    summary = Summary(forecasts.derive(job))
    assert summary.get("covered", "forecast", course="alike").value > 0.9
    assert summary.get("covered", "si", course="alike").value < 0.8
    assert summary.get("covered", "forecast", course="unlike").value < 0.85


def test_pseudo_values_are_the_jackknife_of_kaplan_meier(rng):
    years, died = rng.exponential(1.5, 40).round(1), rng.random(40) < 0.7

    def survival(kept):
        sample = stats.CensoredData.right_censored(years[kept], ~died[kept])
        return stats.ecdf(sample).sf.evaluate(1.45)

    everyone = np.arange(40)
    expected = [40 * survival(everyone) - 39 * survival(everyone != one) for one in everyone]
    assert pseudo_values(years, died, 1.45) == pytest.approx(expected)
    assert pseudo_values(years, np.ones(40, bool), 1.5) == pytest.approx(1.0 * (years >= 1.5))


@pytest.mark.filterwarnings("ignore:Missing constructor")
def test_learn_agrees_with_the_pipeline_on_the_colorectal_trials(real_data, tmp_path):
    if not (real_data / "colorectal.rda").is_file():
        pytest.skip("SURROGATE_METRICS_DATA has no colorectal.rda")
    run(tmp_path, "results/tables/colorectal.md", data_dir=str(real_data))
    summary = Summary.read([tmp_path / "results/summaries/colorectal.csv"])
    patients = rdata.read_rda(real_data / "colorectal.rda")["colorectal"]
    followed = patients.query("surv >= 1.5 or SURVIND == 1")
    assert summary.get("censored").value == len(patients) - len(followed) == 210
    table = pd.DataFrame(
        {
            "trial": followed.TRIAL.astype(int),
            "arm": followed.TREAT.astype(int),
            "response": followed.responder - 1,
            "alive": (followed.surv >= 1.5).astype(int),
        }
    )
    table = table.groupby("trial").filter(
        lambda one: one.arm.value_counts().min() >= 20 and 10 <= one.alive.sum() <= len(one) - 10
    )
    record = learn(
        table, experiment="trial", treatment="arm", outcome="alive", surrogates=["response"]
    )

    def ours(metric, method="", **cell):
        return summary.get(metric, method, sample="large_trials", **cell).value

    stage = record.stages[0]
    assert record.experiments == ours("trials") == table.trial.nunique()
    assert stage.slope == pytest.approx(ours("slope", "forecast"))
    assert stage.track.covered * record.experiments == ours("trials_in_range", "forecast")
    for row in stage.track.rows:
        cells = [
            ("estimate", "si"),
            ("estimate", "lo"),
            ("lower", "forecast"),
            ("upper", "forecast"),
        ]
        expected = [ours(metric, method, trial=int(row.experiment)) for metric, method in cells]
        assert [row.early, row.final, row.lower, row.upper] == pytest.approx(expected)
