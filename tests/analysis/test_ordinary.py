"""Ramps, strata, clusters and late signals: which row is primary, and what the report says."""

import numpy as np
import pandas as pd
import pytest
from exports import codes, command
from ordinary import DATED, ROLES, START, draw

from scripts import Analysis, InputError, analyze, backtest


def first(frame, **options):
    analysis = analyze(frame, **ROLES | options)
    text = str(analysis) + analysis.to_html()
    assert "nan" not in text.lower().split()
    assert Analysis(analysis.to_dict()).to_html() == analysis.to_html()
    return analysis.to_dict()["comparisons"][0]


@pytest.mark.parametrize(
    ("settings", "options", "mark"),
    [
        ({"shares": (0.1, 0.5), "trend": 1}, DATED, "a ramp"),
        ({"by_region": (-0.2, 0.2), "labeled": 0.3}, {"strata": "region"}, "unequal strata"),
        ({"size": 100, "labeled": 0.3}, {"cluster": "site"}, "clusters"),
        ({"late": 8, "lift": 1}, DATED, "late signals"),
        ({"selection": 2}, DATED | {"covariates": "x"}, "selected labels"),
        ({"kind": "revenue", "labeled": 0.3}, {}, "a long tail"),
    ],
)
def test_staged_takes_over_says_why_and_depends_on_neither_seed_nor_order(settings, options, mark):
    frame, effect = draw(n=20_000, **settings)
    found, other = (
        first(frame, **options),
        first(frame.sample(frac=1, random_state=0), **options, seed=1),
    )
    ours = found["estimates"]["staged"]
    assert found["primary"] == other["primary"] == "staged"
    assert other["estimates"]["staged"] == pytest.approx(ours, rel=1e-9)
    assert abs(ours["estimate"] - effect) < 3.3 * ours["se"]
    assert mark in found["broken"]["ppi"] and "staged" not in found["broken"]
    assert found["conclusion"] != "withheld" and " because " in found["primary_reason"]
    forced = first(frame, **options, primary="ppi")
    assert (forced["conclusion"] == "withheld") == (mark != "a long tail")


def test_on_a_clean_experiment_ppi_stays_primary():
    found = first(draw()[0], **DATED)
    assert (found["primary"], found["broken"], found["conclusion"]) == ("ppi", {}, "raises")


def test_a_ramps_phases_are_named():
    frame, _ = draw(n=30_000, shares=(0.1, 0.5))
    found = first(frame.assign(joined=frame.joined.dt.floor("D")), **DATED)
    assert [phase["start"] for phase in found["phases"]] == ["2026-05-04", "2026-05-18"]
    assert "10% from 2026-05-04, 50% from 2026-05-18" in found["warnings"][0]["message"]


def test_a_phase_without_labels_or_without_an_arm_is_owned_up_to():
    assert "unlabeled_strata" in codes(first(draw(shares=(0.2, 0.2, 0.2, 0.5))[0], **DATED))
    frame, effect = draw(n=20_000, shares=(0, 0.5, 0.5, 1), trend=3)
    found = first(frame, enrolled="joined")
    assert "no_overlap" in codes(found)
    assert found["estimates"]["staged"]["estimate"] == pytest.approx(effect, abs=0.15)


def test_matched_pairs_and_clusters_that_enroll_together_are_no_trouble():
    frame, _ = draw(labeled=0.4, lift=0)
    pairs = frame.assign(pair=frame.index // 2, arm=frame.index % 2)
    assert first(pairs, strata="pair")["estimates"]["staged"] == first(pairs)["estimates"]["staged"]
    frame, _ = draw(size=50)
    together = frame.assign(
        joined=frame.groupby("site").joined.transform("first"), x=frame.site % 7
    )
    found = first(together, **DATED, cluster="site", covariates="x", split="50,50")
    assert not codes(found) & {"split_changes", "covariate_imbalance", "sample_ratio_mismatch"}


def test_what_a_cell_holds_before_it_is_known_changes_nothing():
    frame, _ = draw()
    young = frame.joined > pd.Timestamp(DATED["review"]) - pd.Timedelta(days=6)
    spoiled = first(frame.assign(s=frame.s.mask(young, 77)), **DATED, known_after="s=6d")
    emptied = frame.assign(s=frame.s.mask(young))
    assert spoiled["estimates"] == first(emptied, **DATED, known_after="s=6d")["estimates"]
    assert spoiled["estimates"]["staged"] == first(emptied, **DATED)["estimates"]["staged"]
    assert spoiled["primary"] == "staged"


def test_gaps_in_a_signal_are_told_from_its_late_arrival():
    frame, effect = draw(n=40_000, late=8, lift=1)
    frame.loc[::9, "s"] = np.nan
    for options in (DATED, {}):
        masked = frame.assign(y=frame.y.where(frame.joined < START + pd.Timedelta(days=12)))
        found = first(masked, **options)
        assert found["primary"] == "staged"
        assert found["estimates"]["staged"]["estimate"] == pytest.approx(effect, abs=0.07)


def test_without_surrogates_it_is_the_adjusted_difference_in_means():
    frame, _ = draw()
    found = first(frame, surrogates=[], covariates="x")
    lines = [np.polyfit(arm.x, arm.y, 1) for _, arm in frame.groupby("arm")]
    control, treated = (np.polyval(line, frame.x.mean()) for line in lines)
    assert list(found["estimates"]) == ["staged", "lo"]
    assert found["means"] == pytest.approx({"treated": treated, "control": control})


@pytest.mark.parametrize("primary", ["lo", "ppi", "staged", "hybrid"])
def test_the_relative_effect_agrees_with_the_primary_interval(primary):
    frame, _ = draw(n=2000, labeled=0.3, lift=0.15)
    found = first(frame, primary=primary)
    interval, share, means = found["estimates"][primary], found["relative"], found["means"]
    assert means["treated"] - means["control"] == pytest.approx(interval["estimate"])
    assert share["estimate"] == pytest.approx(means["treated"] / means["control"] - 1)
    touching = first(frame, primary=primary, alpha=found["p_value"])
    assert touching["relative"]["lower"] == pytest.approx(0, abs=1e-6)


def test_the_relative_interval_is_fiellers():
    frame, _ = draw(n=300, lift=3)
    share = first(frame, primary="lo")["relative"]
    mean, variance = frame.groupby("arm").y.mean(), frame.groupby("arm").y.sem() ** 2
    for ratio in (1 + share["lower"], 1 + share["upper"]):
        z = (mean[1] - ratio * mean[0]) / (variance[1] + ratio**2 * variance[0]) ** 0.5
        assert abs(z) == pytest.approx(1.959964)
    assert first(frame.assign(y=frame.y - mean[0]))["relative"] is None


def test_a_margin_is_ruled_out_only_beyond_the_interval():
    frame, _ = draw(lift=0, labeled=0.3)
    found = first(frame)
    loss, percent = -found["estimates"]["ppi"]["lower"], -100 * found["relative"]["lower"]
    for factor in (0.99, 1.01):
        for margin in (factor * loss, f"{factor * percent}%"):
            assert first(frame, margin=margin)["margin"]["ruled_out"] == (factor > 1)


def test_a_conclusion_that_the_folds_decide_is_called_borderline():
    frame, _ = draw(n=1500, labeled=0.3, lift=0.5)
    assert not first(frame)["borderline"]
    # The signal moves too, so that the index stays as good as it was.
    lower = np.mean([first(frame, seed=seed)["estimates"]["ppi"]["lower"] for seed in range(6)])
    frame["y"] -= lower * frame.arm
    found = [first(frame, seed=seed) for seed in range(12)]
    assert {one["conclusion"] for one in found} == {"raises", "unclear"}
    assert all(one["borderline"] for one in found)
    assert "borderline" in str(analyze(frame, **ROLES))


def test_a_backtest_scores_staged_within_strata():
    frame, effect = draw(by_region=(-0.2, 0.2))
    result = backtest(frame, **ROLES, strata="region", replications=100).to_dict()
    methods = result["comparisons"][0]["methods"]
    assert methods["staged"]["target"] == pytest.approx(effect, abs=0.15)
    assert methods["lo"]["target"] > effect + 0.25
    assert methods["staged"]["coverage"] > 0.92
    assert methods["staged"]["rmse"] < methods["lo"]["rmse"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cluster": "region"}, "in one cluster"),
        ({"strata": "copy"}, "No stratum or phase holds both arms"),
        ({"known_after": "s=2d"}, "needs `enrolled`"),
        (DATED | {"known_after": "z=2d"}, "not among `surrogates`"),
        (DATED | {"known_after": {"s": "3w"}}, "later than the outcome"),
        (DATED | {"known_after": "s=soon"}, "no duration"),
        ({"primary": "cp"}, "has no row here"),
        ({"cap": "high"}, "no number"),
        ({"cap": "1%"}, "from 50% to 100%"),
        ({"margin": -1}, "without a minus sign"),
        ({"arms": "0,7"}, "none of the arms"),
    ],
)
def test_bad_options_are_explained(options, words):
    frame, _ = draw(n=500)
    with pytest.raises(InputError, match=words):
        analyze(frame.assign(copy=frame.arm), **ROLES | options)


def test_the_command_takes_a_negative_code(tmp_path, capsys):
    frame, _ = draw(labeled=0.5)
    frame.fillna(-9999).to_csv(tmp_path / "a.csv")
    roles = ["--treatment", "arm", "--outcome", "y", "--missing", "-9999,99999"]
    status, printed = command(capsys, "analyze", tmp_path / "a.csv", *roles)
    assert status == 0 and f"{frame.y[frame.arm == 1].count():,} of" in printed


def test_a_real_ramp_is_found_and_adjusted_for(real_data):
    roles = {"treatment": "Experiment", "outcome": "Yes", "enrolled": "Date", "date_order": "mdy"}
    found = first(real_data / "AdSmartABdata.csv", **roles, surrogates=[])
    assert "split_changes" in codes(found) and found["conclusion"] != "withheld"
    assert found["estimates"]["lo"]["estimate"] == pytest.approx(0.0120, abs=5e-5)
    assert found["estimates"]["staged"]["estimate"] == pytest.approx(0.0153, abs=1e-3)


def test_a_real_extreme_player_is_named(real_data):
    roles = {"treatment": "version", "outcome": "retention_7", "control": "gate_30"}
    found = first(real_data / "cookie_cats.csv", **roles, surrogates="sum_gamerounds")
    (warning,) = (one for one in found["warnings"] if one["code"] == "dominant_unit")
    assert "row 57704" in warning["message"] and "49854" in warning["message"]


@pytest.mark.parametrize(
    ("file", "roles", "covariates"),
    [
        ("cookie_cats.csv", "version,retention_7,retention_1,gate_30", ""),
        ("job_corps.csv", "assignment,earny4,earnq4,0", "age,female,educ"),
        ("hillstrom.csv", "segment,conversion,visit,No E-Mail", "recency,history,zip_code,channel"),
        ("hillstrom.csv", "segment,spend,visit,No E-Mail", "history_segment,mens,womens,newbie"),
    ],
)
def test_sound_real_experiments_raise_nothing_grave(real_data, file, roles, covariates):
    options = dict(
        zip(["treatment", "outcome", "surrogates", "control"], roles.split(","), strict=True)
    )
    for comparison in analyze(real_data / file, **options, covariates=covariates).comparisons:
        assert [warning for warning in comparison.warnings if warning.grave] == []
