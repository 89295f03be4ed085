"""What a reader is shown: levels, units and scales, the order of an answer, and the tidy tables."""

import json
import re

import numpy as np
import portfolios
import pytest
from launches import END, LOOKS, launch, units

import scripts as sm
from scripts.analysis.commands import overview
from scripts.analysis.engine import registry
from scripts.analysis.rendering import launch_checks
from scripts.common.files import read_csv
from scripts.replication.records.job import Job

TABLE = units(np.random.default_rng(0), lift=0.3)
ROLES = {"treatment": "arm", "control": 0, "outcome": "orders"}
DATED = ROLES | {"enrolled": "day", "window": "6d"}
MEANS = TABLE.groupby("arm").orders.mean()


def flat(result):
    return " ".join(str(result).split())


def finished(table=TABLE, **options):
    return sm.decide({"file": table, "treatment": "arm", "control": 0} | options)


def test_a_row_has_the_controls_level_and_a_scale_with_numbers():
    result = finished(metrics={"orders": {"role": "goal"}})
    assert f"orders goal {MEANS[0]:.2f} +" in flat(result)
    (axes,) = result.plot().axes
    labels = [label.get_text() for label in axes.get_xticklabels()]
    assert [float(label.rstrip("%")) / 100 for label in labels] == pytest.approx(axes.get_xticks())
    assert len(labels) == 3 and f"{MEANS[0]:.2f}" in axes.get_yticklabels()[0].get_text()
    assert all(f">{label}</text>" in result.to_html() for label in labels)


def test_a_segment_is_in_percent_of_its_own_control():
    table = TABLE.assign(orders=TABLE.orders + 2 * TABLE.arm * (TABLE.device == "phone"))
    result = finished(table, metrics={"orders": {"role": "goal"}}, segments=["device"])
    for device, (control, treated) in table.pivot_table("orders", "device", "arm").iterrows():
        row = re.search(rf"{device} \S+ units, (\S+) absolute (\S+) (\S+)%", flat(result))
        expected = treated - control, control, 100 * (treated / control - 1)
        assert list(map(float, row.groups())) == pytest.approx(expected, rel=0.02)


def test_a_forecast_is_in_percent_only_where_past_controls_agree():
    rng = np.random.default_rng(0)
    past = portfolios.past(rng, 5, n=600)
    new, _ = portfolios.trial(rng, n=600, lift=0.3)
    record = sm.learn(past, experiment="test", **portfolios.OPTIONS).to_dict()

    def forecast():
        options = portfolios.OPTIONS | portfolios.EARLY
        return sm.analyze(new, past=sm.Record(record), **options)

    result = forecast()
    level = past[past.arm == 0].groupby("test").d60.mean().median()
    percent, shown = re.search(r"That is (\S+)% .* ends at (\S+),", flat(result)).groups()
    assert float(shown) == pytest.approx(level, abs=0.01)
    share = result.comparisons[0].headline.estimate / level
    assert float(percent) == pytest.approx(100 * share, abs=0.5)

    rows = [stage["track"]["rows"] for stage in record["stages"]]
    for first, *_ in rows:
        first["control_mean"] *= 3
    assert "past controls ended anywhere from" in flat(forecast())
    for row in (row for of_stage in rows for row in of_stage):
        del row["control_mean"]
    assert "not in percent" in flat(forecast())


def test_an_analysis_starts_with_its_answer_and_primary_row():
    table = TABLE.assign(orders=TABLE.orders.where(TABLE.index % 3 == 0))
    result = sm.analyze(table, **ROLES, surrogates="early_orders", primary="ppi")
    text, page = str(result), result.to_html()
    assert text.startswith("'1' raises orders by")
    assert text.index("PPI++ (primary)") < text.index("has matured") < text.index("Labeled-only")
    for note in ("λ", "Blind spot", "Breakdown"):
        assert note not in text and page.index("<details>") < page.index(note)
    # Once all have matured, PPI++ is the difference in means.
    text = str(sm.analyze(TABLE, **ROLES, surrogates="early_orders", primary="ppi"))
    assert "\n  Labeled-only " not in text and re.search("Labeled-only.* nearly the primary", text)


@pytest.mark.parametrize(("better", "height"), [("higher", 0.15), ("lower", -0.15)])
def test_an_early_page_names_the_first_deciding_look_and_draws_the_gain(better, height):
    plan = launch(TABLE, **LOOKS | {"review": 5})
    plan["metrics"] = {"orders": plan["metrics"]["orders"] | {"effect": "15%", "better": better}}
    result = sm.decide(plan)
    assert "The first look that can decide is on day 6." in flat(result)
    axes = result.plot().axes[-1]
    assert "Worth finding" in [text.get_text() for text in axes.get_legend().texts]
    assert [height, height] in [list(line.get_ydata()) for line in axes.lines]


@pytest.mark.parametrize("command", ["analyze", "monitor", "decide"])
def test_a_frame_has_the_date_the_counts_and_the_means(command):
    results = {
        "analyze": lambda: sm.analyze(TABLE, **DATED, review=END).to_frame().query("primary"),
        "monitor": lambda: sm.monitor(TABLE, **DATED, **LOOKS).to_frame(),
        "decide": lambda: finished(**DATED, review=END, metrics={"x": {"role": "goal"}}).to_frame(),
    }
    row = results[command]().iloc[-1]
    assert row.date == f"day {END}"
    assert [row.control_units, row.treated_labeled] == TABLE.groupby("arm").size().tolist()
    assert row.units == row.labeled == len(TABLE)
    assert [row.control_mean, row.treated_mean] == pytest.approx(MEANS.tolist())


def test_a_launchs_frame_has_the_effect_so_far_and_the_alarm():
    result = sm.decide(launch(units(np.random.default_rng(0), harm=0.6), review=5))
    frame = result.to_frame().set_index("metric")
    assert frame.alarm.to_dict() == {"orders": False, "revenue": False, "visits": True}
    assert frame.estimate.isna().all()
    assert frame.so_far_relative.visits == pytest.approx(-0.6, abs=0.1)


def test_the_list_of_experiments_puts_the_urgent_first_and_keeps_text_as_text(tmp_path):
    label = "=1+<b>"
    marked = TABLE.assign(arm=TABLE.arm.map({0: "0", 1: label}))
    results = {
        "open": sm.monitor(TABLE, **DATED, **LOOKS | {"review": 2}),
        "good": sm.analyze(marked, **ROLES),
        "bad": finished(metrics={"orders": {"role": "goal", "better": "lower"}}),
        "withheld": sm.analyze(TABLE, **ROLES, split="70,30"),
        "alarm": sm.decide(launch(units(np.random.default_rng(0), harm=0.6), review=5)),
    }
    (tmp_path / "each").mkdir()
    inputs = [tmp_path / "each" / f"{name}.json" for name in results]
    for path, result in zip(inputs, results.values(), strict=True):
        path.write_text(json.dumps(result.to_dict()))
    outputs = [tmp_path / f"all.{suffix}" for suffix in ("csv", "html", "txt")]
    overview.main(Job({}, inputs, outputs))

    rows = {row["experiment"]: row for row in read_csv(outputs[0])}
    assert list(rows) == [row["attention"] for row in rows.values()] == list(results)[::-1]
    assert (rows["alarm"]["metric"], rows["alarm"]["horizon"]) == ("visits", "so_far")
    assert rows["withheld"]["estimate"] == ""
    assert float(rows["bad"]["estimate"]) == pytest.approx(MEANS[1] - MEANS[0])
    assert f",'{label}," in outputs[0].read_text()
    page = outputs[1].read_text()
    assert "<b>" not in page and "=1+&lt;b&gt;" in page
    assert re.findall(r'href="(.*?)"', page) == [f"each/{name}.html" for name in rows]


def test_the_checks_that_a_launch_says_it_passed_are_those_of_the_registry():
    named = {code: check for check in launch_checks.CHECKS for code in check.failures}
    by_code = {code: check for check in registry.CHECKS for code in check.grave + check.mild}
    assert named.keys() <= by_code.keys()
    # A new grave code must be among a named check's failures, or else be listed here.
    assert set(registry.GRAVE_CODES) - named.keys() == {
        "several_experiments",
        "filter_moved",
        "several_kinds_of_event",
        "two_clocks",
        "suspect_dates",
        "looks_immature",
        "primary_broken",
        "empty_may_be_zero",
    }
    for code, claim in named.items():
        check = by_code[code]
        runs_at_once = check.needs in ("table", "log", "units")
        if claim.stage == "counts":
            assert runs_at_once, code
        elif claim.stage == "so_far":
            assert runs_at_once or check.for_so_far, code
