"""On the same data, `analyze`, `monitor` and `decide` agree on all that they share."""

from functools import cache

import numpy as np
import pandas as pd
import portfolios
import pytest

from scripts import InputError, analyze, decide, learn, monitor

SEEDS = range(24)
# These speak of the paper's methods, which `monitor` does not run.
OF_OTHER_METHODS = {"fully_labeled", "surrogacy_doubted", "labeled_units_differ"}


def date(day):
    return str((portfolios.OPENING + pd.Timedelta(days=day)).date())


@cache
def record():
    past = portfolios.past(np.random.default_rng(0), experiments=10, lasting=(0.7, 0.9))
    return learn(past, experiment="test", **portfolios.OPTIONS)


def review(table, options, look=None):
    """Each command's JSON. The plan has a single look, by default on the date of the review."""
    looks = {"looks": [look or options["review"]]}
    launch = options | {"file": table, "metrics": {"m": {"role": "goal"}}}
    if "outcome" in options:
        launch["metrics"]["m"]["outcome"] = launch.pop("outcome")
    return {
        "analyze": analyze(table, **options).to_dict(),
        "monitor": monitor(table, **options, **looks).to_dict(),
        "decide": decide(launch).to_dict(),
        "decide with looks": decide(launch | looks).to_dict(),
    }


def random_experiment(seed):
    """A table and its options. Seeds take turns at a table, a log, and a table with a record."""
    rng = np.random.default_rng(seed)
    source = ("table", "log", "record")[seed % 3]
    table, _ = portfolios.trial(
        rng,
        n=1500,
        arms=rng.choice([2, 3]),
        lift=rng.choice([0, 0.2, 2]),
        lasting=[(0.7, 0.9), (-0.4, -0.3)][rng.integers(2)],
        shares=[(0.5,), (0.3, 0.5)][rng.integers(2)],
    )
    table["device"] = rng.choice(["phone", "tablet", "desk"], len(table))
    options = portfolios.OPTIONS | {"enrolled": "joined"}
    if source == "log":
        table, log = portfolios.as_log(rng, table)
        log["value"] = rng.gamma(2, 5, len(log))
        log.loc[rng.random(len(log)) < rng.choice([0, 0.02]), "id"] = -1
        options = portfolios.LOGGED | {"events": log}
    options |= {"review": date(rng.choice([68, 72, 80])), "primary": "staged"}

    choices = [{"strata": ["device"]}, {"covariates": ["keen"]}, {"where": ["device!=desk"]}]
    choices += [{"margin": "5%"}, {"alpha": 0.1}]
    if source == "record":
        options["past"] = record()
    else:
        table["visits"] = 1 + rng.poisson(3, len(table))
        choices.append({"per": "events" if source == "log" else "visits"})
    for choice in choices:
        if rng.random() < 0.35:
            options |= choice

    if rng.random() < 0.3:
        options["split"] = ",".join(str(arm + 1) for arm in range(table.arm.nunique()))
    if rng.random() < 0.4:
        table["arm"] = table.arm.astype("Int64").mask(rng.random(len(table)) < 0.03)
    if rng.random() < 0.3:
        table["keen"] = table.keen.mask(rng.random(len(table)) < 0.05)
    if source != "log" and rng.random() < 0.3:
        table["d60"] = table.d60.mask(rng.random(len(table)) < 0.05)
    return table, options


@cache
def random_review(seed):
    return review(*random_experiment(seed))


def by_arm(results, command):
    """What a command says of the metric, for each treated arm."""
    rows = {}
    for comparison in results[command]["comparisons"]:
        if command == "analyze":
            row = comparison | comparison["estimates"][comparison["primary"]]
        elif command == "monitor":
            last_look = comparison["looks"][-1] if comparison["looks"] else {}
            row = comparison | last_look
        else:
            row = comparison["metrics"]["m"]
        rows[comparison["treated"], comparison["control"]] = row
    return rows


def pairs(results, first, second):
    ours, theirs = by_arm(results, first), by_arm(results, second)
    assert ours and list(ours) == list(theirs)
    return zip(ours.values(), theirs.values(), strict=True)


def warnings(row, apart_from=()):
    return sorted(
        (warning["code"], warning["grave"], warning["message"])
        for warning in row["warnings"]
        # What is unused depends on the command, such as a margin on a goal.
        if warning["code"] not in (*apart_from, "unused_option")
    )


def codes(results, command):
    rows = by_arm(results, command).values()
    return {warning["code"] for row in rows for warning in row["warnings"]}


@pytest.mark.parametrize("seed", SEEDS)
def test_they_count_the_same_units(seed):
    results = random_review(seed)
    for command in ("decide", "decide with looks"):
        for analyzed, decided in pairs(results, "analyze", command):
            assert decided["counts"] == analyzed["counts"]
    for analyzed, look in pairs(results, "analyze", "monitor"):
        for count in ("units", "labeled"):
            assert look[count] == sum(arm[count] for arm in analyzed["counts"].values())


@pytest.mark.parametrize("seed", SEEDS)
def test_they_leave_out_the_same_rows(seed):
    results = random_review(seed)
    analyzed = results["analyze"]["data"]
    for command, result in results.items():
        assert result["data"]["rows"] == analyzed["rows"], command
        assert result["data"]["left_out"] == analyzed["left_out"], command
    assert results["monitor"]["data"].get("events") == analyzed.get("events")


@pytest.mark.parametrize("seed", SEEDS)
def test_they_give_the_same_estimates(seed):
    results = random_review(seed)
    for command in ("monitor", "decide", "decide with looks"):
        for analyzed, row in pairs(results, "analyze", command):
            for key in ("estimate", "se", "lower", "upper", "means", "relative", "margin"):
                assert row[key] == pytest.approx(analyzed.get(key)), (command, key)


@pytest.mark.parametrize("seed", SEEDS)
def test_they_give_the_same_warnings(seed):
    results = random_review(seed)
    for first, second in (("analyze", "decide"), ("monitor", "decide with looks")):
        for ours, theirs in pairs(results, first, second):
            assert warnings(theirs) == warnings(ours), second
    for analyzed, watched in pairs(results, "analyze", "monitor"):
        assert warnings(watched, OF_OTHER_METHODS) == warnings(analyzed, OF_OTHER_METHODS)


def test_the_random_experiments_have_faults_to_agree_on():
    raised = set().union(*(codes(random_review(seed), "analyze") for seed in SEEDS))
    assert raised >= {
        "forecast_contradicted",
        "missing_outcomes",
        "missing_values",
        "outside_record",
        "rows_without_arm",
        "sample_ratio_mismatch",
        "split_changes",
        "unknown_ids",
    }


def reversal():
    """An early gain far beyond the record's, which then turns into a loss."""
    table, _ = portfolios.trial(np.random.default_rng(1), lift=2, lasting=(-0.4, -0.3))
    return table, portfolios.OPTIONS | {"enrolled": "joined", "past": record()}


@pytest.mark.parametrize("code", ["forecast_contradicted", "outside_record"])
def test_all_warn_of_an_experiment_that_is_unlike_the_record(code):
    table, options = reversal()
    results = review(table, options | {"review": date(72)})
    assert [command for command in results if code not in codes(results, command)] == []


def test_all_warn_of_an_outcome_that_is_empty_after_its_window():
    table, options = reversal()
    results = review(table.assign(d60=np.nan), options | {"review": date(72)})
    silent = [command for command in results if "missing_outcomes" not in codes(results, command)]
    assert silent == []


def test_they_give_the_same_forecast_before_anything_has_matured():
    table, options = reversal()
    results = review(table, options | {"review": date(12)}, look=date(72))
    for command, key in (
        ("monitor", "outlook"),
        ("decide", "forecast"),
        ("decide with looks", "forecast"),
    ):
        for analyzed, row in pairs(results, "analyze", command):
            assert row[key] == pytest.approx(analyzed["estimates"]["forecast"]), command
            assert row["forecast_basis"] == analyzed["forecast_basis"], command
            assert warnings(row, {"look_skipped"}) == warnings(analyzed), command


def test_they_leave_out_the_same_rows_before_anything_has_matured():
    table, options = reversal()
    table["arm"] = table.arm.astype("Int64").mask(table.index < 50)
    late = table.arm.notna() & (table.joined > date(12))
    expected = {"without_arm": 50, "after_review": late.sum()}
    results = review(table, options | {"review": date(12)}, look=date(72))
    left_out = {command: result["data"]["left_out"] for command, result in results.items()}
    assert left_out == dict.fromkeys(results, expected)


@pytest.mark.parametrize("looks", [{}, {"looks": [date(72)]}], ids=["one review", "looks"])
def test_decide_refuses_an_unreadable_record_after_outcomes_have_matured(tmp_path, looks):
    table, options = reversal()
    (tmp_path / "record.json").write_text("{cut short")
    metric = {"role": "goal", "outcome": options.pop("outcome"), "past": tmp_path / "record.json"}
    del options["past"]
    with pytest.raises(InputError, match="is no record"):
        decide(options | looks | {"file": table, "review": date(72), "metrics": {"m": metric}})


@pytest.mark.parametrize(
    "dates",
    [
        {},
        {"enrolled": "joined", "window": "60d", "review": date(80)},
        {"enrolled": "joined", "window": "60d", "review": date(80), "looks": [date(70), date(80)]},
    ],
    ids=["no dates", "dates", "looks"],
)
def test_a_finished_experiment_with_a_constant_goal_is_inconclusive(dates):
    table, _ = portfolios.trial(np.random.default_rng(2), n=600)
    launch = {"file": table.assign(seats=2), "treatment": "arm"}
    result = decide(launch | dates | {"metrics": {"seats": {"role": "goal"}}})
    assert result.comparisons[0].decision == "inconclusive"
