"""`decide`: its rule, its file, and that each metric's numbers are those of the other commands."""

import io
import json
import sys

import numpy as np
import pandas as pd
import portfolios
import pytest
import statsmodels.formula.api as smf
import tea_tasting as tt
import yaml
from launches import END, LOOKS, WINDOW, launch, units

from scripts import InputError, Launch, analyze, decide, learn, monitor
from scripts.cli import main
from scripts.reading.logs import totals

FINISHED = {"review": END + 1}


def verdict(table, **options):
    return decide(launch(table, **options)).comparisons[0]


def with_p_values(rng, **z_scores):
    """Finished metrics whose Welch statistics are just these."""
    noise = rng.normal(size=2000)
    noise = np.tile((noise - noise.mean()) / noise.std(ddof=1), 2)
    arm = np.repeat([0, 1], 2000)
    table = {name: 10 + noise + arm * z * (2 / 2000) ** 0.5 for name, z in z_scores.items()}
    return pd.DataFrame(table | {"arm": arm})


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    path = tmp_path_factory.mktemp("launch") / "deep" / "launch.yaml"
    assert main(["example", "--launch", str(path), "--units", "3000"]) == 0
    # A test that needs looks gives its own.
    path.write_text(path.read_text().replace("looks: 1d\nend: 2026-04-05\n", ""))
    return path


@pytest.mark.parametrize(
    ("a", "b", "guard", "decision"),
    [
        (2.3, 0, 0, "ship"),  # Two goals: each needs 2.24.
        (2.2, 2.2, 0, "inconclusive"),
        (5, 0, -1.0, "ship"),  # The margin is 3 standard errors, and needs only 1.96.
        (5, 0, -1.1, "inconclusive"),
        (5, -2.35, 0, "ship"),  # Three metrics: harm needs 2.39.
        (5, -2.45, 0, "do_not_ship"),
        (5, 0, -2.45, "do_not_ship"),
    ],
)
def test_each_claim_has_its_level(rng, a, b, guard, decision):
    margin = 3 * (2 / 2000) ** 0.5
    metrics = {"a": {"role": "goal"}, "b": {"role": "goal"}, "seen": {"role": "watch"}}
    metrics["guard"] = {"role": "guardrail", "margin": margin}
    table = with_p_values(rng, a=a, b=b, guard=guard, seen=-9)
    (found,) = decide({"file": table, "treatment": "arm", "metrics": metrics}).comparisons
    assert found.decision == decision and found.metrics["seen"].status == "worse"


def test_a_small_harm_within_the_margin_ships_and_lower_can_be_better(rng):
    metrics = {
        "a": {"role": "goal", "better": "lower"},
        "guard": {"role": "guardrail", "better": "lower", "margin": "5%"},
    }
    table = with_p_values(rng, a=-3, guard=5)
    (found,) = decide({"file": table, "treatment": "arm", "metrics": metrics}).comparisons
    assert found.decision == "ship" and found.metrics["guard"].lower > 0


def test_treated_arms_share_the_level(rng):
    table = with_p_values(rng, a=2.1)
    three = pd.concat([table, table[table.arm == 0].assign(arm=2)])
    options = {"treatment": "arm", "control": 0, "metrics": {"a": {"role": "goal"}}}
    assert decide(options, file=table).comparisons[0].decision == "ship"
    result = decide(options, file=three)
    assert [one.decision for one in result.comparisons] == ["inconclusive"] * 2
    assert "Could be chance" in str(result)


@pytest.mark.parametrize("looks", [{}, {"looks": "2d", "end": "2026-04-04"}])
def test_a_metrics_numbers_are_those_of_its_own_command(example, looks, monkeypatch):
    passes, overviews = [], totals.overviews
    monkeypatch.setattr(totals, "overviews", lambda *given: passes.append(1) or overviews(*given))
    (found,) = decide(example, **looks).comparisons
    assert len(passes) == 1
    top = yaml.safe_load(example.read_text()) | looks
    users, top["events"] = (example.with_name(top.pop(key)) for key in ("file", "events"))
    del top["segments"]
    for name, entry in top.pop("metrics").items():
        del entry["role"]
        options = {key: value for key, value in (top | entry).items() if key != "effect"}
        (own,) = (monitor if looks else analyze)(users, **options).comparisons
        interval, shown = (own.looks[-1],) * 2 if looks else (own.headline, own)
        metric = found.metrics[name]
        assert (metric.lower, metric.upper) == pytest.approx((interval.lower, interval.upper))
        assert metric.relative.lower == pytest.approx(shown.relative.lower)


def test_a_mapping_may_hold_frames(example):
    plan = yaml.safe_load(example.read_text())
    frames = {key: pd.read_csv(example.with_name(plan[key])) for key in ("file", "events")}
    assert decide(plan | frames).to_frame().lower.tolist() == pytest.approx(
        decide(example).to_frame().lower.tolist()
    )


def test_it_waits_and_says_for_what(rng):
    table = units(rng)
    waiting = verdict(table)
    assert waiting.decision == "wait" and f"will have matured by day {END}" in waiting.reason
    assert verdict(table, **FINISHED).decision == "inconclusive"
    assert verdict(table, **LOOKS | {"review": 8}).reason.endswith("The next look is on day 9.")
    assert "plan has ended" in verdict(table, **LOOKS | {"end": 8}).reason


def test_looks_name_the_day_that_showed_it(rng):
    found = verdict(units(rng, lift=0.5), **LOOKS)
    assert found.decision == "ship" and found.metrics["orders"].shown_on == f"day {WINDOW}"


@pytest.mark.parametrize("looks", [{}, LOOKS])
def test_a_metric_with_nothing_matured_is_open(rng, looks):
    plan = launch(units(rng, lift=0.5), **looks)
    plan["metrics"]["visits"]["window"] = "30d"
    (found,) = decide(plan).comparisons
    assert found.metrics["visits"].estimate is None and found.metrics["orders"].status == "better"
    assert found.decision == ("inconclusive" if looks else "wait")


def test_a_forecast_is_shown_and_ships_nothing(rng):
    record = learn(portfolios.past(rng, 8), experiment="test", **portfolios.OPTIONS)
    plan = portfolios.OPTIONS | portfolios.EARLY | {"file": portfolios.trial(rng, lift=0.3)[0]}
    result = decide(plan, metrics={"d60": {"role": "goal", "past": record}})
    (found,) = result.comparisons
    assert found.decision == "wait" and found.metrics["d60"].forecast.lower > 0
    assert "like the past ones" in result.to_html()


def test_a_grave_warning_withholds_unless_it_is_only_watched(rng):
    table = units(rng, lift=0.5)
    table = table.assign(junk=table.orders.mask(table.index < 60, -9999))
    plan = launch(table)
    for role, decision in (("goal", "withheld"), ("watch", "ship")):
        plan["metrics"]["junk"] = {"role": role}
        assert decide(plan).comparisons[0].decision == decision


def test_a_segments_test_is_that_of_an_interaction(rng):
    table = units(rng, n=9000)
    table["orders"] += (table.arm == 1) & (table.device == "tablet") & (table.index % 2 == 0)
    table["moved"] = table.visits > 4 + 2 * table.arm
    found = verdict(table, signals=False, covariates=None, segments="device,moved", **FINISHED)
    by_metric = {one.metric: one for one in found.segments if one.column == "device"}
    assert [name for name, one in by_metric.items() if one.differs] == ["orders"]
    fit = smf.ols("visits ~ arm * device", table).fit(cov_type="HC2")
    wald = fit.wald_test(np.eye(6)[-2:], scalar=True)
    assert by_metric["visits"].p_value == pytest.approx(wald.pvalue, abs=0.01)
    assert by_metric["visits"].levels[0].estimate == pytest.approx(fit.params["arm"])
    assert all("may move it" in one.note for one in found.segments if one.column == "moved")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("window:", "windwo:", "windwo: no such key. Did you mean window?"),
        ("after:", "aftr:", "metrics.retention.aftr: no such key. Did you mean after?"),
        ("role: watch", "role: wach", "metrics.basket.role: .* Did you mean watch"),
        ("    margin: 5%\n", "", "metrics.retention.margin: a guardrail needs"),
        ("after: 7d", "after: soon", "metrics.retention: `after` 'soon' is no duration"),
        ("after: 7d", "review: 2026-03-20", "metrics.retention.review: it differs"),
        ("  basket:", "  revenue:", "revenue: this key is given twice"),
        ("per: events", "per: amonut", "metrics.basket.per: .*'amount'"),
        ("[device]", "[devise]", "segments: .*'device'"),
        ("enrolled: joined", "enrolled: joind", "enrolled: .*'joined'"),
        ("metrics:", "metrics: [", "not valid YAML"),
    ],
)
def test_a_mistake_is_named_by_its_key(example, old, new, message):
    path = example.with_name("mistaken.yaml")
    path.write_text(example.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        decide(path)


def test_a_users_text_that_looks_like_a_flag_stays_as_typed(rng, tmp_path, capsys):
    file, path = tmp_path / "units.csv", tmp_path / "launch.yaml"
    units(rng).to_csv(file, index=False)
    options = {"treatment": "arm", "outcome": "orders", "control": "x --window"}
    complaint = "'x --window' is none of the arms: '0', '1'."
    with pytest.raises(InputError) as in_python:
        analyze(file, **options)
    assert str(in_python.value) == f"`control` {complaint} (On the command line: --control.)"

    metrics = {"orders": {"role": "goal"}}
    path.write_text(yaml.safe_dump(options | {"file": file.name, "metrics": metrics}))
    assert main(["decide", str(path)]) == 2
    assert capsys.readouterr().err.endswith(f": `control` {complaint}\n")

    assert main(["analyze", str(file), *(f"--{key}={text}" for key, text in options.items())]) == 2
    assert capsys.readouterr().err.endswith(f": --control {complaint}\n")


def test_a_mistyped_warning_to_accept_is_no_fault_of_the_data(rng):
    with pytest.raises(InputError, match=r"^`accept` 'typo' is no grave warning\. [\w ]+\?$"):
        analyze(units(rng), treatment="arm", outcome="orders", accept="typo")


def test_the_command_its_json_and_its_progress(example, capsys, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    assert main(["decide", str(example), "--review", "2026-03-20", "--json"]) == 0
    printed = capsys.readouterr()
    stored = json.loads(printed.out)
    assert stored["review"] == "2026-03-20" and Launch(stored).to_dict() == stored
    assert not printed.err
    monkeypatch.setattr(sys, "stderr", Terminal())
    decide(example)
    assert "Deciding" in sys.stderr.getvalue()


def test_cookie_cats_beside_tea_tasting(real_data):
    table = pd.read_csv(real_data / "cookie_cats.csv")
    metrics = {
        "retention_7": {"role": "goal"},
        "retention_1": {"role": "guardrail", "margin": "3%"},
    }
    plan = {"file": table, "treatment": "version", "control": "gate_30", "metrics": metrics}
    (found,) = decide(plan).comparisons
    assert (
        found.decision == "do_not_ship" and found.metrics["retention_1"].status == "within_margin"
    )
    experiment = tt.Experiment({name: tt.Mean(name) for name in metrics}, variant="version")
    for name, theirs in experiment.analyze(table.astype(dict.fromkeys(metrics, int))).items():
        ours = found.metrics[name]
        assert ours.estimate == pytest.approx(theirs.effect_size)
        assert ours.lower == pytest.approx(theirs.effect_size_ci_lower, abs=2e-5)
        assert ours.relative.upper == pytest.approx(theirs.rel_effect_size_ci_upper, abs=2e-4)
