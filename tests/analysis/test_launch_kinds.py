"""Rates, migrations, events that have not happened, several arms, and a daily job."""

import json
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import yaml
from launches import RIVALS_LOOKS, enrolling, rivals, to_plan, units
from pydantic import TypeAdapter

from scripts import InputError, analyze, decide, monitor, plan
from scripts.analysis.entry import Entry
from scripts.cli import main
from scripts.replication.planning.config import merge

START, DAY = pd.Timestamp("2026-01-05"), pd.Timedelta(days=1)
TIMES = {"unit": "id", "time": "at", "enrolled": "since", "window": "4d", "review": "2026-01-15"}
RATE = {"aggregate": "count", "events_where": "event=tap", "per": "events"}
RATE |= {"per_where": "event=show"}
TAPS = {"role": "goal", "aggregate": "count", "events_where": "event=tap"}
CRASHES = {"role": "guardrail", "aggregate": "any", "better": "lower", "margin": 0.02}


@pytest.fixture(scope="module")
def app():
    """Users, and their log. Arm 1 taps more. Only taps have a value."""
    rng = np.random.default_rng(0)
    n = 1500
    since = START + rng.integers(4, size=n) * DAY
    users = pd.DataFrame({"id": range(n), "arm": rng.integers(2, size=n), "since": since})
    parts = []
    for event, mean in {"show": 8, "tap": 1 + 0.5 * users.arm}.items():
        rows = users.loc[users.index.repeat(rng.poisson(mean, n))]
        at = rows.since + pd.to_timedelta(rng.integers(4 * 86400, size=len(rows)), "s")
        value = rng.gamma(2, 1, len(rows)) if event == "tap" else np.nan
        parts.append(rows.assign(event=event, at=at, value=value))
    log = pd.concat(parts, ignore_index=True)
    return users, log.assign(os=rng.choice(["ios", "web"], len(log)))


def launch_of(users, log, **metrics):
    return {"file": users, "events": log, "treatment": "arm", "metrics": metrics} | TIMES


def warned(metric, code):
    return [warning for warning in metric.warnings if warning.code == code]


@pytest.mark.parametrize("numerator", [{}, {"aggregate": "sum", "outcome": "value"}])
def test_a_rate_divides_two_kinds_of_event_under_the_launchs_filter(app, numerator):
    users, log = app
    rate = RATE | numerator | {"role": "goal"}
    result = decide(launch_of(users, log, rate=rate), events_where="os=ios")
    kept = log[log.os == "ios"]
    taps = kept[kept.event == "tap"].groupby("id").value.agg("sum" if numerator else "size")
    shows = kept[kept.event == "show"].groupby("id").size()
    totals = users.assign(y=taps, d=shows).fillna(0)
    ratios, variance = [], 0
    for _, arm in totals.groupby("arm"):
        ratios.append(arm.y.sum() / arm.d.sum())
        variance += (arm.y - ratios[-1] * arm.d).var() / arm.d.mean() ** 2 / len(arm)
    metric = result.comparisons[0].metrics["rate"]
    assert metric.estimate == pytest.approx(ratios[1] - ratios[0])
    assert metric.se == pytest.approx(variance**0.5, rel=0.01)
    assert not metric.warnings
    assert set(result.options.metrics["rate"]["per_where"]) == {"os=ios", "event=show"}
    assert "event=show" in result.to_html()


def test_every_command_takes_a_rate(app):
    users, log = app
    options = {"events": log, "treatment": "arm"} | TIMES | RATE
    once = analyze(users, **options).comparisons[0]
    looks = monitor(users, **options, looks="2026-01-11,2026-01-15").comparisons[0].looks
    assert looks[-1].estimate == pytest.approx(once.headline.estimate)
    planned = plan(users, **options, effect="20%", daily=400, days=10)
    assert once.means.control < planned.mean < once.means.treated
    with pytest.raises(InputError, match="chooses the events to divide by"):
        analyze(users, **options | {"per": None})


def test_the_events_that_divide_are_checked_too(app):
    users, log = app
    again = log[(log.event == "show") & (log.arm == 1)].iloc[::3]
    doubled = pd.concat([log, again.assign(at=again["at"] + pd.Timedelta(seconds=1))])
    rate = RATE | {"role": "goal"}
    metric = decide(launch_of(users, doubled, rate=rate)).comparisons[0].metrics["rate"]
    assert "event=show" in warned(metric, "retried_events")[0].message
    mixed = decide(launch_of(users, log, rate=rate | {"per_where": "os=ios"})).comparisons[0]
    assert "--per-where" in warned(mixed.metrics["rate"], "several_kinds_of_event")[0].message


@pytest.mark.parametrize(
    ("harm", "margin", "decision"),
    [(0, "10%", "ship"), (0.3, "10%", "do_not_ship"), (0, "0.1%", "inconclusive")],
)
def test_a_migration_turns_on_its_guardrails(rng, harm, margin, decision):
    metrics = {"visits": {"role": "guardrail", "margin": margin}, "orders": None}
    result = decide({"file": units(rng, 8000, harm=harm), "treatment": "arm", "metrics": metrics})
    verdict = result.comparisons[0]
    assert (verdict.decision, verdict.metrics["orders"].role) == (decision, "watch")
    assert "'visits'" in verdict.reason
    assert result.to_dict()["best"] is None


def test_a_migration_is_planned_as_its_one_guardrail_is(rng):
    past = enrolling(rng, 500)
    planned = plan(
        to_plan(past, {"returns": CRASHES | {"aggregate": None, "margin": 0.06}}),
        daily=400,
        days=30,
    )
    alone = plan(
        past,
        outcome="returns",
        treatment="arm",
        covariates="before",
        window="6d",
        better="lower",
        margin=0.06,
        effect=0,
        daily=400,
        days=30,
    )
    assert abs(planned.ready["staged"] - alone.ready["staged"]) <= 1
    assert "returns" in str(planned)


def test_watched_metrics_alone_decide_nothing(rng):
    with pytest.raises(InputError, match="only watched, and so decide nothing"):
        decide({"file": units(rng), "treatment": "arm", "metrics": {"orders": {}}})


@pytest.mark.parametrize("looks", [None, "2026-01-12,2026-01-15"])
def test_a_filter_that_may_be_a_slip_passes_no_guardrail_until_it_is_accepted(app, looks):
    launch = launch_of(*app, taps=TAPS, crashes=CRASHES | {"events_where": "event=shwo"})
    verdict = decide(launch, looks=looks).comparisons[0]
    crashes = verdict.metrics["crashes"]
    assert (verdict.decision, verdict.metrics["taps"].status) == ("inconclusive", "better")
    assert (crashes.means.control, crashes.means.treated, crashes.margin.ruled_out) == (0, 0, False)
    (warning,) = warned(crashes, "no_such_event")
    assert "event=shwo" in warning.message
    assert "nearest value is 'show'" in warning.message
    verdict = decide(launch, looks=looks, accept="no_such_event").comparisons[0]
    assert verdict.decision == "ship"
    (warning,) = warned(verdict.metrics["crashes"], "no_such_event")
    assert warning.accepted and "no margin" not in warning.message


def test_a_margin_in_percent_of_nothing_says_what_to_give(app):
    crashes = CRASHES | {"events_where": "event=crash", "margin": "5%", "accept": "no_such_event"}
    metric = decide(launch_of(*app, crashes=crashes)).comparisons[0].metrics["crashes"]
    assert metric.status == "open"
    assert "--margin in the outcome's own units" in warned(metric, "few_events")[-1].message


def test_a_review_before_anyone_has_enrolled_blames_no_filter(app):
    verdict = decide(launch_of(*app, taps=TAPS), review="2026-01-05").comparisons[0]
    assert (verdict.decision, warned(verdict.metrics["taps"], "no_such_event")) == ("wait", [])


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"review": "yesterday"}, "review"),
        ({"looks": "1d", "end": "today"}, "end"),
        ({"where": "event=tap"}, "where"),
    ],
)
def test_an_error_in_a_date_or_a_filter_names_its_key(app, changes, key):
    with pytest.raises(InputError, match=f"^{key}: "):
        decide(launch_of(*app, taps=TAPS, more=TAPS) | changes)


@pytest.mark.parametrize("elsewhere", [{"id": -1}, {"at": START + 30 * DAY}, {"os": "tv"}])
def test_a_value_that_the_log_has_somewhere_passes(app, elsewhere):
    users, log = app
    log = pd.concat([log, log.head(1).assign(event="crash", **elsewhere)])
    crashes = CRASHES | {"events_where": ["event=crash", "os!=tv"]}
    verdict = decide(launch_of(users, log, taps=TAPS, crashes=crashes)).comparisons[0]
    assert verdict.decision == "ship"
    assert warned(verdict.metrics["crashes"], "no_such_event")


@pytest.mark.parametrize(
    "metric",
    [
        {"outcome": "value", "cap": "99%"},
        {"outcome": "value", "per": "events"},
        RATE,
        {"role": "goal", "aggregate": "any", "effect": 0.05},
    ],
)
def test_an_absent_event_neither_stops_nor_settles_anything(app, metric):
    launch = launch_of(*app, taps=TAPS, other=metric | {"events_where": "event=crash"})
    result = decide(launch)
    verdict = result.comparisons[0]
    assert (verdict.decision, verdict.metrics["other"].status) == ("ship", "open")
    assert len(warned(verdict.metrics["other"], "no_such_event")) == 1
    assert "event=crash" in result.to_html()


def test_one_metric_without_its_event_is_an_error(app):
    users, log = app
    with pytest.raises(InputError, match=r"No event .* `per_where` event=shwo.*'show'"):
        analyze(users, events=log, treatment="arm", **TIMES, **RATE | {"per_where": "event=shwo"})


@pytest.mark.parametrize("clustered", [False, True])
def test_the_best_arm_is_clear_where_a_regression_of_the_two_says_so(rng, clustered):
    launch = rivals(rng, [3, 3], n=3000, cluster=10, shares=[0.1, 0.6, 0.3])
    launch |= {"covariates": "before", "cluster": "shop" if clustered else None}
    table = launch["file"]
    two = table[table.arm > 0]
    errors = {"cov_type": "cluster", "cov_kwds": {"groups": two.shop}} if clustered else {}
    fit = smf.ols("sales ~ arm + before", two).fit(**errors)
    for z, is_clear in [(1.7, False), (2.3, True)]:
        sales = table.sales + (table.arm == 2) * (z * fit.bse["arm"] - fit.params["arm"])
        assert decide(launch, file=table.assign(sales=sales)).best.is_clear == is_clear


def test_the_best_arm_with_looks_a_split_and_lower_being_better(rng):
    launch = rivals(rng, [-1, -2, -1], n=2400, shares=[0.4, 0.2, 0.2, 0.2]) | RIVALS_LOOKS
    result = decide(launch, better="lower", split="2,1,1,1")
    assert result.to_dict()["best"] == {"arm": "2", "is_clear": True}
    assert str(result).startswith("Ship '2'.\nIt is clearly better in 'sales' than '1' and '3'")
    assert decide(launch).best is None


def test_an_arm_that_only_waits_for_a_guardrail_is_named(rng):
    launch = rivals(rng, [1, 2], n=1500) | RIVALS_LOOKS | {"looks": None, "review": 3}
    table = launch["file"]
    noise = rng.normal(size=len(table)) * np.where(table.arm == 2, 10, 0.5)
    table["speed"] = (
        50 + noise - noise[(table.arm == 2) & (table.day < 2)].mean() * (table.arm == 2)
    )
    launch["metrics"]["speed"] = {"role": "guardrail", "margin": 0.5}
    result = decide(launch)
    assert result.best.arm == "1"
    assert "'2' looks better in 'sales', but harm to 'speed' is not ruled out" in str(result)
    assert "looks better in" in result.to_html()


def test_one_file_serves_several_experiments_and_a_job_reads_the_code(app, tmp_path, capsys):
    users, log = app
    users.assign(test=np.where(users.id < 1000, "a", "b")).to_csv(tmp_path / "u.csv", index=False)
    log.to_csv(tmp_path / "e.csv", index=False)
    path = tmp_path / "launch.yaml"
    given = ["--file", str(tmp_path / "u.csv"), "--events", str(tmp_path / "e.csv")]

    def code(*flags, top=None, **metrics):
        path.write_text(yaml.safe_dump(launch_of("x.csv", "y.csv", **metrics) | (top or {})))
        capsys.readouterr()
        return main(["decide", str(path), *given, "--where", "test=a", *flags])

    assert code("--exit-code", "--json", "--name", "<Taps>", taps=TAPS) == 0
    result = json.loads(capsys.readouterr().out)
    counts = result["comparisons"][0]["metrics"]["taps"]["counts"]
    assert (result["name"], sum(side["units"] for side in counts.values())) == ("<Taps>", 1000)
    worse = TAPS | {"better": "lower"}
    assert code(taps=worse) == 0
    assert code("--exit-code", taps=worse) == 4
    assert code("--exit-code", "--review", "2026-01-08", taps=TAPS) == 3
    assert code("--exit-code", "--review", "2026-01-08", taps=worse) == 7
    assert code("--exit-code", taps=TAPS | {"events_where": "event=crash"}) == 5
    assert code("--exit-code", taps=TAPS, top={"split": "80,20"}) == 6


def test_the_name_is_the_pages_title(app):
    assert "<h1>&lt;Taps&gt;, as of" in decide(launch_of(*app, taps=TAPS), name="<Taps>").to_html()


@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "Pacific/Pago_Pago"])
def test_today_is_the_zones_date_also_in_the_pipelines_parameters(app, zone):
    users, log = app
    dates = {str(datetime.now(ZoneInfo(zone)).date())}
    daily = {"review": "today", "zone": zone}
    shift = pd.Timestamp(min(dates)) - START - 6 * DAY
    moved = users.assign(since=users.since + shift), log.assign(at=log["at"] + shift)
    reviews = [decide(launch_of(*moved, taps=TAPS) | daily).review]
    single = {"file": "u.csv", "events": "e.csv", "treatment": "arm", "outcome": "value"} | TIMES
    for keys in (single, launch_of("u.csv", "e.csv", taps=TAPS, value=None)):
        merged = merge({"experiments": {}}, {"experiments": {"a": keys | daily}})
        entry = TypeAdapter(Entry).validate_python(merged["experiments"]["a"])
        parameters = json.loads(entry.model_dump_json(exclude_defaults=True))
        reviews.append(parameters["review"])
    assert list(parameters["metrics"]) == ["taps", "value"]
    assert set(reviews) <= dates | {str(datetime.now(ZoneInfo(zone)).date())}


def test_a_quantile_ranks_arms_and_may_lack_its_event(app, rng):
    best = decide(rivals(rng, [1, 2.5], n=1500), aggregate="median").best
    assert (best.arm, best.is_clear) == ("2", True)
    slow = {"outcome": "value", "aggregate": "p95", "events_where": "event=crash"}
    verdict = decide(launch_of(*app, taps=TAPS, slow=slow)).comparisons[0]
    assert verdict.decision == "ship"
    assert warned(verdict.metrics["slow"], "no_such_event")
