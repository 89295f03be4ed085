"""`analyze` against the row-by-row reference, statsmodels and known truths."""

import numpy as np
import pandas as pd
import pytest
from exports import ROLES, codes, export, first
from reference import Reference
from scipy import stats
from statsmodels.stats.multitest import multipletests

from scripts import analyze, backtest
from scripts.analysis.sample import pair


def reference_of(frame, surrogates, covariates):
    columns = frame.arm == 1, surrogates, covariates, frame.y, frame.fold
    return Reference(*(np.asarray(column) for column in columns))


def assert_matches(comparison, reference, methods=("lo", "ppi", "si", "aipw")):
    for method in methods:
        ours = comparison["estimates"][method]
        found = ours["estimate"], ours["se"] ** 2
        np.testing.assert_allclose(found, getattr(reference, method)(), rtol=1e-8, err_msg=method)


def test_given_folds_give_the_reference_in_chunks_with_categories_and_gaps(monkeypatch):
    monkeypatch.setattr(pair, "CHUNK_VALUES", 0)
    frame = export(25_000).assign(fold=np.arange(25_000) % 3, city=list("abcde") * 5000)
    frame.loc[::50, "x"] = frame.loc[::70, "s"] = np.nan
    untouched = frame.copy()
    comparison = first(frame, covariates=["x", "city"], fold="fold")
    pd.testing.assert_frame_equal(frame, untouched)

    filled = frame[["s", "x"]].fillna(frame[["s", "x"]].mean())
    dummies = pd.get_dummies(frame.city, drop_first=True)
    covariates = np.column_stack([filled.x, frame[["s", "x"]].isna(), dummies]).astype(float)
    reference = reference_of(frame, filled[["s"]], covariates)
    assert_matches(comparison, reference)
    gap, variance = reference.diagnostic()
    assert comparison["diagnostic"]["p_value"] == pytest.approx(
        2 * stats.norm.sf(abs(gap) / variance**0.5)
    )
    assert codes(comparison) - {"surrogacy_doubted"} == {"missing_values"}
    assert sum(side["units"] for side in comparison["counts"].values()) == 25_000


def test_given_predictions_are_the_index():
    frame = export().assign(fold=np.arange(4000) % 5, model=lambda frame: 0.4 * frame.s)
    reference = reference_of(frame, frame[["s"]], frame[["x"]])
    reference.predicted = frame.model.to_numpy()
    comparison = first(frame, predictions="model", surrogates=[], covariates=[])
    assert_matches(comparison, reference, ["ppi", "aipw"])
    assert comparison["estimates"]["si"]["se"] ** 2 == pytest.approx(reference.si_plugin_var()[1])


def test_trees_gain_where_the_outcome_is_far_from_quadratic():
    frame = export(6000, labeled=0.4)
    frame["y"] += 4 * np.sin(2 * frame.s)
    gains = [first(frame, learner=one)["gain"]["variance_ratio"] for one in ("ols", "gbt")]
    assert gains[0] < 1.2 and gains[1] > 1.7


def test_past_experiments_weigh_the_surrogate(tmp_path):
    (tmp_path / "past.csv").write_text("s,y\n1,2.1\n2,3.9\n-1,-2\n")
    frame = export()
    proxy = first(frame, history=tmp_path / "past.csv")["estimates"]["cp"]["estimate"]
    assert proxy == pytest.approx(11.9 / 6 * frame.groupby("arm").s.mean().diff().iloc[1])


def test_the_blind_spot_solves_its_two_equations():
    comparison = first(export(10_000, labeled=0.2))
    edges, z = comparison["blind_spot"], stats.norm.ppf(0.975)
    harm = edges["damage"] / comparison["estimates"]["si"]["se"]
    seen = edges["detection"] / comparison["diagnostic"]["se"]
    assert stats.foldnorm.cdf(z, [harm, seen]) == pytest.approx([0.9, 0.5], abs=1e-10)
    assert (edges["damage"], edges["detection"]) == pytest.approx((0.0161, 0.0873), rel=0.06)


def test_ppi_stays_primary_when_the_diagnostic_warns():
    comparison = first(export(direct=0.5))
    assert comparison["primary"] == "ppi"
    assert "surrogacy_doubted" in codes(comparison)


def test_alpha_moves_every_interval():
    frame = export().assign(y=lambda frame: (frame.y > 3).where(frame.y.notna()).astype(float))
    wide, narrow = (first(frame, alpha=alpha, max_direct_effect=0.01) for alpha in (0.01, 0.2))
    assert len(wide["estimates"]) == 9
    for method, one in narrow["estimates"].items():
        assert wide["estimates"][method]["lower"] < one["lower"] < one["upper"], method
        assert one["upper"] < wide["estimates"][method]["upper"], method


def test_each_arm_is_compared_on_its_own_rows_with_holm_p_values():
    frame = export(9000, direct=0.1)
    frame["arm"] = np.where(frame.arm == 0, "old", np.array(["b", "c", "d"])[np.arange(9000) % 3])
    comparisons = analyze(frame, **ROLES, control=" OLD").to_dict()["comparisons"]
    assert [one["treated"] for one in comparisons] == ["b", "c", "d"]
    alone = first(frame[frame.arm.isin(["old", "c"])], control="old")
    # The staged row averages over the covariates of all arms.
    staged = comparisons[1]["estimates"].pop("staged")
    assert staged == pytest.approx(alone["estimates"].pop("staged"), abs=0.002)
    assert comparisons[1]["estimates"] == alone["estimates"]
    adjusted = multipletests([one["p_value"] for one in comparisons], method="holm")[1]
    assert [one["p_value_holm"] for one in comparisons] == pytest.approx(adjusted)
    pooled = first(frame, control="old", pool=True)
    assert pooled["estimates"] == first(export(9000, direct=0.1))["estimates"]


def test_dates_set_the_sample_and_the_labels():
    day = np.arange(4000) % 30
    frame = export(labeled=1).assign(joined=pd.Timestamp("2026-03-01") + pd.to_timedelta(day, "D"))
    by_hand = first(frame.assign(y=frame.y.where(day <= 6))[day <= 20])
    zeros = frame.assign(y=frame.y.where(day <= 6, 0))
    by_date = first(zeros, enrolled="joined", window="2w", review="2026-03-21")
    assert by_date["estimates"] == by_hand["estimates"]


def test_rows_without_an_arm_are_left_out_and_counted():
    frame = export().astype({"arm": float})
    frame.loc[:9, "arm"] = np.nan
    analysis = analyze(frame, **ROLES).to_dict()
    assert analysis["data"]["left_out"]["without_arm"] == 10
    assert analysis["comparisons"][0]["estimates"] == first(frame[10:])["estimates"]


def test_large_offsets_and_small_units_change_nothing():
    frame = export()
    moved = frame.assign(s=frame.s + 1e7, x=frame.x * 1e-9, y=frame.y * 1e6 + 1e12)
    for method, one in first(frame)["estimates"].items():
        assert first(moved)["estimates"][method]["upper"] == pytest.approx(
            1e6 * one["upper"], rel=1e-6
        )


def test_a_backtest_shows_the_indexs_bias_and_ppis_coverage():
    result = backtest(export(labeled=1, direct=0.5), **ROLES, replications=200)
    methods = result.to_dict()["comparisons"][0]["methods"]
    assert methods["si"]["bias"] == pytest.approx(-0.5, abs=0.1)
    assert methods["si"]["coverage"] == 0
    assert abs(methods["ppi"]["bias"]) < 4 * methods["ppi"]["bias_mcse"]
    assert methods["ppi"]["coverage"] > 0.93
    assert "Surrogate index" in str(result)


@pytest.mark.parametrize(
    ("file", "options", "comparisons"),
    [
        ("cookie_cats.csv", "version retention_7 retention_1 gate_30", 1),
        ("job_corps.csv", "assignment earny4 earnq4 0", 1),
        ("hillstrom.csv", "segment conversion visit no_e-mail", 2),
        ("ACTG175.txt", "arms cd496 cd420 0", 3),
        ("ACTG175.csv", "arms cd496 cd420 0", 3),
    ],
)
def test_real_files_as_they_are(real_data, file, options, comparisons):
    treatment, outcome, surrogate, control = options.split()
    roles = {"treatment": treatment, "outcome": outcome, "surrogates": surrogate}
    result = analyze(real_data / file, **roles, control=control.replace("_e", " e")).to_dict()
    assert len(result["comparisons"]) == comparisons
    frame = pd.read_csv(real_data / file, sep=" " if file.endswith("txt") else ",")
    means = frame.groupby(frame[treatment].astype(str))[outcome].mean()
    for one in result["comparisons"]:
        difference = means[one["treated"]] - means[one["control"]]
        assert one["estimates"]["lo"]["estimate"] == pytest.approx(difference)
