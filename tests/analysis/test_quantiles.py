"""A quantile of events or of units, against NumPy and a bootstrap of the units."""

import numpy as np
import pandas as pd
import pytest
from latencies import LEVELS, OPTIONS, draw
from logs import DAY, START, day
from scipy.stats import t

from scripts import InputError, analyze, decide, monitor, plan
from scripts.reading.logs import excerpts

UNITS, EVENTS = draw(np.random.default_rng(0))
LOOKS = {"looks": "4d", "end": day(24)}


def quantiles(events, level, units=UNITS):
    return events.ms.groupby(events.id.map(units.arm)).quantile(level).tolist()


def means(found):
    return [found.means.control, found.means.treated]


def finished(aggregate, events=EVENTS, units=UNITS, **options):
    options = OPTIONS | {"review": day(24), "aggregate": aggregate} | options
    return analyze(units, events=events, **options).comparisons[0]


@pytest.mark.parametrize(("aggregate", "level"), [*LEVELS.items(), ("p2.5", 0.025)])
def test_a_finished_experiment_has_numpys_quantiles(aggregate, level):
    assert means(finished(aggregate)) == pytest.approx(quantiles(EVENTS, level))
    table = EVENTS.assign(arm=EVENTS.id.map(UNITS.arm), ms=EVENTS.ms.round())
    (found,) = analyze(table, treatment="arm", outcome="ms", aggregate=aggregate).comparisons
    assert means(found) == pytest.approx(quantiles(table, level))


def test_the_interval_is_that_of_a_bootstrap_of_units_and_not_of_events():
    rng = np.random.default_rng(1)
    ordered = EVENTS.sort_values("ms")
    arm = ordered.id.map(UNITS.arm).to_numpy()

    def difference(weights):
        control, treated = (
            np.quantile(ordered.ms, 0.5, weights=weights * (arm == side), method="inverted_cdf")
            for side in (0, 1)
        )
        return treated - control

    of_units = np.std([difference(rng.poisson(1, 3000)[ordered.id]) for _ in range(150)])
    found = finished("median").headline
    assert (found.upper - found.lower) / 3.92 == pytest.approx(of_units, rel=0.15)
    assert of_units > 1.4 * np.std([difference(rng.poisson(1, len(arm))) for _ in range(40)])


def test_a_tail_that_few_clusters_hold_has_few_degrees_of_freedom():
    """If one store in an arm holds the tail, its variance is one square. That has about two."""
    units, events = draw(np.random.default_rng(0), stores=100)
    slowest = units.groupby("arm").store.min()
    is_slow = events.id.map(units.store).isin(slowest)

    def critical(aggregate):
        log = events.assign(ms=events.ms * np.where(is_slow, 100, 1))
        options = OPTIONS | {"review": day(24), "looks": "24d", "end": day(24), "cluster": "store"}
        result = monitor(units, events=log, aggregate=aggregate, **options)
        return result.comparisons[0].looks[-1].critical

    assert critical("median") == pytest.approx(t.ppf(0.975, 98), abs=0.03)
    assert t.ppf(0.975, 4.5) < critical("p99") < t.ppf(0.975, 2)


def test_a_long_log_keeps_only_a_band_and_gives_the_same(monkeypatch):
    units, events = draw(np.random.default_rng(2), n=12_000)
    units["device"] = np.where(units.id % 3, "laptop", "phone")
    events["ms"] *= np.where(events.id % 3, 1, 2)
    metrics = {"ms": {"role": "goal", "aggregate": "p95"}}
    launch = OPTIONS | {"file": units, "events": events, "metrics": metrics, "segments": "device"}

    def numbers():
        (verdict,) = decide(launch, review=day(24), **LOOKS).comparisons
        history = verdict.metrics["ms"].history
        spans = [span for look in history for span in (look.so_far, look.final) if span]
        return [span.estimate for span in [*spans, *verdict.segments[0].levels]]

    whole = numbers()
    monkeypatch.setattr(excerpts, "DRAWN_EVENTS", 40_000)
    monkeypatch.setattr(excerpts, "SAMPLED_EVENTS", 20_000)
    assert numbers() == pytest.approx(whole)
    by_device = [
        np.diff(quantiles(events[(events.id % 3 > 0) == is_laptop], 0.95, units))
        for is_laptop in (1, 0)
    ]
    assert whole[-2:] == pytest.approx(np.ravel(by_device))


def test_each_look_has_the_quantile_so_far_and_partial_histories_narrow_the_final_one():
    options = OPTIONS | LOOKS | {"aggregate": "median", "review": day(16)}
    (watched,) = monitor(UNITS, events=EVENTS, **options).comparisons
    control, treated = quantiles(EVENTS[EVENTS["at"] < START + 8 * DAY], 0.5)
    assert watched.history[1].so_far.estimate == pytest.approx(treated - control)
    assert watched.looks[-1].se < 0.85 * watched.looks[-1].matured.se


def test_strata_with_unequal_shares_invent_no_effect():
    rng = np.random.default_rng(3)
    slow = rng.random(20_000) < 0.5
    arm = rng.random(20_000) < np.where(slow, 0.8, 0.2)
    table = pd.DataFrame({"arm": arm, "slow": slow, "ms": rng.lognormal(5 + slow, 0.5)})
    options = {"treatment": "arm", "outcome": "ms", "aggregate": "median", "strata": "slow"}
    (found,) = analyze(table, **options).comparisons
    assert found.headline.lower < 0 < found.headline.upper
    assert means(found) == pytest.approx([np.exp(5.5)] * 2, rel=0.04)


def test_ties_give_no_sign_to_a_step_that_chance_explains():
    def conclusion(*shares_at_16):
        rounds = [
            np.repeat([15, 16, 17, 18], [3000, at_16, 4000 - at_16, 3000]) for at_16 in shares_at_16
        ]
        table = pd.DataFrame({"arm": np.repeat([0, 1], 10_000), "rounds": np.concatenate(rounds)})
        options = {"treatment": "arm", "outcome": "rounds", "aggregate": "median"}
        return analyze(table, **options).comparisons[0].conclusion

    assert conclusion(1980, 2020) == conclusion(1000, 1000) == "unclear"
    assert conclusion(1000, 3000) == "lowers"


def test_both_arms_may_be_off_by_a_step():
    """The control's median is 17 by a hair, and the other 18 by a hair. They may be 16 and 19."""
    rounds = [
        *np.repeat([15, 16, 17], [3000, 1990, 5010]),
        *np.repeat([18, 19, 20], [5010, 1990, 3000]),
    ]
    table = pd.DataFrame({"arm": np.repeat([0, 1], 10_000), "rounds": rounds})
    found = analyze(table, treatment="arm", outcome="rounds", aggregate="median").comparisons[0]
    assert (found.headline.lower, found.headline.upper) == pytest.approx((1, 3))


def test_a_plan_foretells_the_standard_error():
    options = OPTIONS | {"aggregate": "p95", "review": day(24)}
    planned = plan(UNITS, events=EVENTS, **options, effect="5%", daily=250, days=12)
    assert planned.mean == pytest.approx(quantiles(EVENTS, 0.95)[0])
    assert planned.days[-1].se["staged"] == pytest.approx(finished("p95").headline.se, rel=0.15)


def test_a_slow_tail_stops_a_launch_that_the_mean_would_pass():
    is_treated = EVENTS.id.map(UNITS.arm) == 1
    shift = np.where(EVENTS.index % 12, -40, 440) * is_treated
    guardrail = {"role": "guardrail", "better": "lower", "margin": "12%"}
    metrics = {"mean": guardrail | {"per": "events"}, "tail": guardrail | {"aggregate": "p95"}}
    metrics["pages"] = {"role": "goal", "aggregate": "count"}
    launch = OPTIONS | {"file": UNITS, "events": EVENTS.assign(ms=EVENTS.ms + shift)}
    found = decide(launch | {"metrics": metrics}, review=day(24)).comparisons[0].metrics
    assert (found["mean"].status, found["tail"].status) == ("within_margin", "worse")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"aggregate": "median"}, "90% of its values are 0"),
        ({"aggregate": "p100"}, "such as p95"),
        ({"aggregate": "p95", "cap": "99%"}, "no meaning for the quantile"),
        ({"aggregate": "p99.9"}, "10 values beyond the quantile"),
    ],
)
def test_a_quantile_without_meaning_is_refused(options, message):
    table = UNITS.assign(spend=UNITS.id * (UNITS.id % 10 == 0))
    with pytest.raises(InputError, match=message):
        analyze(table, treatment="arm", outcome="spend", **options)


def test_a_median_that_both_arms_surely_share_has_an_effect_of_exactly_zero():
    stars = np.random.default_rng(0).choice([0.1, 0.3, 0.7], 4000, p=[0.3, 0.4, 0.3])
    table = pd.DataFrame({"arm": np.arange(4000) % 2, "stars": stars})
    result = analyze(table, treatment="arm", outcome="stars", aggregate="median")
    found = result.comparisons[0].headline
    assert (found.lower, found.estimate, found.upper) == (0, 0, 0)
    assert "e-" not in str(result).replace("Labeled-only", "")


def test_a_look_that_lacks_values_beyond_the_quantile_says_so():
    metrics = {"ms": {"role": "goal", "aggregate": "p99.99"}}
    launch = OPTIONS | LOOKS | {"file": UNITS, "events": EVENTS, "metrics": metrics}
    (warning,) = decide(launch, review=day(24)).comparisons[0].metrics["ms"].warnings
    assert "10 values beyond the quantile" in warning.message
