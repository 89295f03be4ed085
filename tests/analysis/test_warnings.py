"""Each warning fires when it should, none on sound data, and fallbacks are stated."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from exports import ROLES, codes, export, first
from scipy import stats

from scripts import Analysis, InputError, analyze, backtest

DAYS = pd.Timestamp("2026-03-01") + pd.to_timedelta(np.arange(4000) % 20, "D")
CHECKED = {"enrolled": "joined", "unit": "id", "split": "50,50"}


def sound(**settings):
    return export(**settings).assign(joined=DAYS, id=np.arange(4000))


def test_sound_experiments_raise_only_the_diagnostics_own_false_alarms():
    found = Counter(
        code for seed in range(60) for code in codes(first(sound(seed=seed), **CHECKED))
    )
    assert 1 <= found.pop("surrogacy_doubted") <= 14
    assert found.total() <= 1


@pytest.mark.parametrize(
    ("code", "spoil"),
    [
        ("few_labels", lambda f: f.assign(y=f.y.where(f.index < 250))),
        ("few_events", lambda f: f.assign(y=(f.y > 6) + 0 * f.y)),
        ("few_events", lambda f: f.assign(y=(f.y < 6) + 0 * f.y)),
        ("few_events", lambda f: f.assign(y=(f.y > 6) * f.y)),
        ("few_events", lambda f: f.assign(y=(f.y > 6) + 1 + 0 * f.y)),
        ("sample_ratio_mismatch", lambda f: f[(f.arm == 0) | (f.index % 5 > 0)]),
        (
            "labeled_share_differs",
            lambda f: f.assign(y=f.y.where((f.arm == 0) | (f.index % 3 > 0))),
        ),
        ("labeled_units_differ", lambda f: f.assign(y=f.y.where(f.x > -1))),
        ("surrogate_drift", lambda f: f.assign(s=f.s + f.arm * (f.index % 20) / 10)),
        ("repeated_units", lambda f: f.assign(id=f.id.clip(upper=3990))),
        ("fully_labeled", lambda f: f.assign(y=f.y.fillna(0))),
        ("constant_surrogate", lambda f: f.assign(s=0.1)),
        ("no_variation", lambda f: f.assign(y=0 * f.y)),
    ],
)
def test_a_flaw_is_named_and_every_interval_has_width(code, spoil):
    comparison = first(spoil(sound()), **CHECKED)
    assert code in codes(comparison)
    assert comparison["primary"] in comparison["estimates"]
    assert all(one["upper"] - one["lower"] > 1e-4 for one in comparison["estimates"].values())


@pytest.mark.parametrize(
    "split", ["80,20", "4:1", "0.2", "20%", "1=1, 0=4", [0.8, 0.2], {0: 4, 1: 1}]
)
def test_a_split_can_be_written_in_several_ways(split):
    frame = export()
    assert "sample_ratio_mismatch" in codes(first(frame, split=split))
    thinned = frame[(frame.arm == 0) | (frame.index % 4 == 0)]
    assert "sample_ratio_mismatch" not in codes(first(thinned, split=split))


def test_an_arm_without_events_still_gets_an_honest_interval():
    frame = export().assign(y=lambda f: ((f.y > 6) & (f.arm == 1)) + 0 * f.y)
    comparison = first(frame)
    assert "few_events" in codes(comparison)
    primary, labels = (
        comparison["estimates"]["ppi_binary"],
        comparison["counts"]["control"]["labeled"],
    )
    # The control's rate may be as high as Jeffreys' upper limit, though its variance is zero.
    assert primary["estimate"] - primary["lower"] > stats.beta.ppf(0.975, 0.5, labels + 0.5)


def test_a_fully_labeled_file_gives_the_difference_in_means():
    estimates = first(export(labeled=1), propensity=True)["estimates"]
    assert estimates["ppi"] == pytest.approx(estimates["lo"])


def test_where_labels_depend_on_surrogate_and_arm_aipw_models_them():
    frame = export(60_000, labeled=1, direct=0.3)
    chance = 1 / (1 + np.exp(1 - 0.5 * (frame.s - 5) * frame.arm))
    frame["y"] = frame.y.where(np.random.default_rng(1).random(60_000) < chance)
    estimates = first(frame)["estimates"]
    assert estimates["aipw"]["propensity"] == "estimated"
    assert abs(estimates["aipw"]["estimate"] - 0.45) < 3 * estimates["aipw"]["se"]
    assert abs(estimates["lo"]["estimate"] - 0.45) > 10 * estimates["lo"]["se"]
    assert first(export())["estimates"]["aipw"]["propensity"] == "labeled share"
    assert first(export(), propensity=True)["estimates"]["aipw"]["propensity"] == "estimated"


def test_the_diagnostics_error_allows_for_shares_that_differ_by_arm():
    def diagnostic(seed):
        frame = export(3000, labeled=0.6, seed=seed)
        return first(frame.assign(y=frame.y.where((frame.arm == 0) | (frame.index % 6 == 0))))[
            "diagnostic"
        ]

    assert np.std([diagnostic(seed)["statistic"] for seed in range(80)]) == pytest.approx(
        1, abs=0.25
    )


def test_a_copy_of_the_outcome_is_named_and_gets_no_diagnostic():
    comparison = first(export().assign(y=lambda f: f.s + 0 * f.y))
    assert codes(comparison) == {"no_variation"}
    assert comparison["diagnostic"] is None


def test_labels_too_sparse_to_model_never_get_a_clipped_propensity():
    frame = export(40_000, labeled=0.008)
    with pytest.raises(InputError, match="Leave out `propensity`"):
        first(frame, propensity=True)
    comparison = first(frame.assign(y=frame.y.where(frame.x > -0.5)))
    assert "cannot model" in comparison["warnings"][0]["message"]
    assert comparison["estimates"]["aipw"]["propensity"] == "labeled share"


def test_the_verdict_points_to_a_warning_that_undermines_it():
    assert "no conclusion" in str(analyze(export(), **ROLES, split="80,20"))
    assert "no conclusion" not in str(analyze(export(), **ROLES, split="50,50"))


def test_an_outlier_is_blamed_for_a_small_gain_where_the_index_fits():
    frame = export()
    frame.loc[frame.y.isna().idxmax(), "s"] = 9999
    assert "extreme values" in " ".join(str(analyze(frame, **ROLES, primary="ppi")).split())


@pytest.mark.parametrize(
    ("lower", "sign", "words"), [(-0.1, 1, "the primary does not"), (0.01, 0, "does without it")]
)
def test_the_breakdown_never_contradicts_the_primary_interval(lower, sign, words):
    values = analyze(export(), **ROLES).to_dict()
    comparison = values["comparisons"][0]
    comparison["estimates"]["ppi"]["lower"] = lower
    comparison["breakdown"] = {"sign": sign, "max_direct_effect": None if sign else 0}
    assert words in Analysis(values).to_html()


def test_a_backtest_refuses_a_constant_outcome_and_owns_up_to_extra_labels():
    frame = export(300, labeled=1)
    with pytest.raises(InputError, match="does not vary"):
        backtest(frame.assign(y=0), **ROLES)
    assert "few_labels" in str(backtest(frame, **ROLES, labeled=0.01, replications=2))
    assert "few_labels" not in str(backtest(frame, **ROLES, replications=2))
