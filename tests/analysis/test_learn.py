"""`learn`, and the forecasts that its record gives in `analyze` and `monitor`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from portfolios import EARLY, LOGGED, OPTIONS, SMALL, as_log, past, small_past, trial

from scripts import Analysis, InputError, Record, analyze, learn, monitor
from scripts.cli import main

MATURED = {"enrolled": "joined", "review": "2026-08-10"}


@pytest.fixture(scope="module")
def table():
    return past(np.random.default_rng(1))


@pytest.fixture(scope="module")
def record(table):
    return learn(table, experiment="test", **OPTIONS)


@pytest.fixture(scope="module")
def new():
    return trial(np.random.default_rng(2), n=8000, lift=0.25, lasting=(0.5, 0.5))[0]


def compared(frame, record, **options):
    return analyze(frame, past=record, **OPTIONS | EARLY | options).comparisons[0]


def codes(comparison):
    return {warning.code for warning in comparison.warnings}


def test_the_moments_are_those_of_plain_regressions(table, record):
    stage = record.stages[1]
    fit = smf.ols("d60 ~ d3 + d10 + C(test):C(arm)", table).fit()
    assert stage.weights == pytest.approx(fit.params[["d3", "d10"]].to_dict())
    own = table[table.test == "t3"].assign(index=lambda t: t[["d3", "d10"]] @ fit.params[-2:])
    arms = own.groupby("arm")[["index", "d60"]]
    covariance = sum(part.cov() / len(part) for _, part in arms)
    (row,) = (row for row in stage.track.rows if row.experiment == "t3")
    assert [row.early, row.final] == pytest.approx(arms.mean().diff().iloc[1].tolist())
    assert row.correlation * row.early_se * row.final_se == pytest.approx(covariance.iloc[0, 1])
    assert [one.name for one in record.stages] == ["d3", "d10"] and record.experiments == 15


def test_the_order_of_rows_does_not_matter(table, record):
    shuffled = learn(table.sample(frac=1, random_state=0), experiment="test", **OPTIONS)
    assert shuffled.stages[1].slope == pytest.approx(record.stages[1].slope)


def test_a_forecast_needs_no_outcome_and_sees_none(new, record):
    found = compared(new, record)
    assert found.primary == "forecast" and list(found.estimates) == ["forecast"]
    assert found.conclusion == "raises" and found.counts["treated"].labeled == 0
    assert found.headline.lower < 0.08 * 0.25 * 35 < found.headline.upper
    young = new.joined > pd.Timestamp(EARLY["review"]) - pd.Timedelta(days=10)
    hidden = new.drop(columns="d60").assign(d10=new.d10.mask(young, 1e6))
    assert compared(hidden, record).headline == found.headline


def test_only_stages_that_enough_units_have_reached_are_used(new, record):
    assert compared(new, record, review="2026-06-08").forecast_basis.stage == "d3"
    with pytest.raises(InputError, match="too early even for a forecast"):
        compared(new, record, review="2026-06-03")


def test_without_dates_all_signals_make_one_stage(table, new):
    undated = {key: OPTIONS[key] for key in ("treatment", "outcome", "surrogates", "control")}
    record = learn(table, experiment="test", **undated)
    assert [stage.name for stage in record.stages] == ["d3, d10"]
    result = analyze(new.assign(d60=np.nan), past=record, **undated)
    assert result.comparisons[0].conclusion == "raises"
    assert "like the past ones" in " ".join(str(result).split())


def test_outcomes_take_over_and_may_contradict(new, record, rng):
    later = compared(new, record, **MATURED)
    alone = analyze(new, **OPTIONS | MATURED).comparisons[0]
    assert later.primary == "staged" and later.headline == alone.headline
    assert "forecast" in later.estimates and "forecast_contradicted" not in codes(later)
    assert compared(new, record, **MATURED, primary="forecast").primary == "forecast"
    reversing, _ = trial(rng, n=8000, lift=0.25, lasting=(-2, -2))
    assert "forecast_contradicted" in codes(compared(reversing, record, **MATURED))
    looks = {"looks": "1w", "end": MATURED["review"], "past": record}
    (course,) = monitor(reversing, **OPTIONS | MATURED | looks).comparisons
    assert "forecast_contradicted" in codes(course) and course.outlook is None


def test_an_early_effect_beyond_the_record_is_named(new, record, rng):
    assert "outside_record" in codes(compared(trial(rng, lift=2)[0], record))
    assert "outside_record" not in codes(compared(new, record))


def test_monitor_shows_an_outlook_and_never_stops_on_it(new, record):
    result = monitor(new, past=record, looks="1w", end="2026-08-20", **OPTIONS | EARLY)
    (course,) = result.comparisons
    assert course.outlook == compared(new, record).headline and course.outlook.lower > 0
    assert course.decision == "wait" and "outlook" in str(result)


def test_a_grave_warning_withholds_a_forecast(new, record):
    assert compared(new, record, split="30,70").conclusion == "withheld"


def test_without_a_record_the_error_points_to_learn(new):
    with pytest.raises(InputError, match="`learn`"):
        analyze(new, **OPTIONS | EARLY)


@pytest.mark.parametrize(
    ("shape", "finding", "words"),
    [
        ({"lasting": (-2, -2)}, "reverses", "Not at face value"),
        ({"spread": 0}, "no_effects", "shows nothing"),
        ({"experiments": 5, "lasting": (-0.2, -0.2)}, "too_few", "too short to tell"),
        ({"lasting": (-0.2, -0.2)}, "no_link", "no clear link"),
    ],
)
def test_the_record_says_what_it_shows(rng, shape, finding, words):
    record = learn(past(rng, **shape), experiment="test", **OPTIONS)
    assert record.stages[1].finding == finding and words in str(record)


def test_unfit_experiments_are_left_out_and_named(table, rng):
    def extra(name, **shape):
        return trial(rng, **shape)[0].assign(test=name)

    odd = [
        extra("tiny", n=8),
        extra("running").assign(d60=lambda t: t.d60.mask(t.index % 2 == 0)),
        extra("coded").assign(d60=lambda t: t.d60.mask(t.index < 50, -9999)),
        extra("lonely").assign(arm=1),
        extra("lopsided", shares=(0.3,)),
    ]
    record = learn(pd.concat([table, *odd]), experiment="test", split="50,50", **OPTIONS)
    reasons = {one.experiment: one.reason for one in record.left_out}
    expected = {"tiny": "too small", "running": "unfinished", "coded": "suspect_code"}
    expected |= {"lonely": "only one arm", "lopsided": "sample_ratio_mismatch"}
    assert reasons.keys() == expected.keys() and record.experiments == 15
    assert all(expected[name] in reason for name, reason in reasons.items())
    with pytest.raises(InputError, match=r"needs 5 finished experiments, and there are 4.*'tiny'"):
        learn(pd.concat([table[table.test < "t12"], odd[0]]), experiment="test", **OPTIONS)


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ({"arms": 3}, {}),
        ({"group": 20}, {"cluster": "branch"}),
        ({"shares": (0.1, 0.3, 0.5)}, {"enrolled": "joined"}),
        ({"kind": "any", "rate": 0.005}, {}),
        ({}, {"covariates": "keen"}),
        ({}, {"per": "keen"}),
    ],
)
def test_a_past_effect_is_the_one_that_analyze_finds(rng, shape, options):
    table = past(rng, experiments=5, **shape)
    rows = learn(table, experiment="test", **OPTIONS | options).stages[0].track.rows
    plain = {"treatment": "arm", "outcome": "d60", "control": 0} | options
    for row, one in zip(
        rows, analyze(table[table.test == "t0"], **plain).comparisons, strict=False
    ):
        own = one.estimates["staged"]
        assert row.final == pytest.approx(own.estimate, abs=0.15 * own.se)
        assert row.final_se == pytest.approx(own.se, rel=0.05)


def rows_of(table, **options):
    record = learn(table, experiment="test", **SMALL | options)
    return pd.DataFrame([row.model_dump() for row in record.stages[0].track.rows])


@pytest.mark.parametrize("options", [{}, {"covariates": "x"}, {"strata": "site"}])
def test_small_experiments_get_nearly_their_true_standard_errors(rng, options):
    table = small_past(rng, sizes=(5, 8))
    table["x"] = rng.normal(size=len(table))
    table["site"] = (table.groupby(["test", "arm"]).cumcount() == 0) * 1
    table["y"] += 3 * table.x if "covariates" in options else 0
    rows = rows_of(table, **options)
    ratios = rows.final_se / np.sqrt(4 / rows.units)  # The outcome's variance is one.
    assert len(rows) == 60 and ratios.between(0.8, 1.3).all()


def test_small_experiments_keep_their_scale_and_large_ones_their_covariance(rng):
    small = small_past(rng, experiments=20, sizes=(10, 15))
    is_wide = small.test.isin([f"t{number}" for number in range(10)])
    small.loc[is_wide, ["early", "y"]] *= 10
    large = small_past(rng, experiments=1, sizes=(20, 20)).assign(test="large")
    errors = rows_of(pd.concat([small, large])).set_index("experiment").final_se
    assert errors["large"] == pytest.approx(np.hypot(*large.groupby("arm").y.sem()))
    assert errors[small.test[is_wide].unique()].min() > errors[small.test[~is_wide].unique()].max()


def test_tiny_experiments_stay_with_no_event_a_lost_unit_or_too_many_levels(rng):
    table = small_past(rng, experiments=12, sizes=(6, 6), kind="binary")
    table["x"] = rng.normal(size=len(table))
    table["town"] = np.where(table.test == "t2", list("abcdefghijkl") * 12, "a")
    table["y"] = table.y.mask(table.test == "t0", 0).drop([12, 23])
    silent = small_past(rng, experiments=1, sizes=(100, 100)).assign(test="silent", y=0)
    table = pd.concat([table, silent.assign(x=0, town="a")])
    record = learn(table, experiment="test", covariates="x,town", empty="unknown", **SMALL)
    (left_out,) = record.left_out
    assert left_out.experiment == "silent" and "hardly varies" in left_out.reason
    assert Record.model_validate_json(record.to_json()).experiments == 12
    with pytest.raises(InputError, match=r"there are 0.*hardly varies"):
        learn(table.assign(y=0), experiment="test", **SMALL)


def test_a_reason_for_leaving_out_is_given_once(rng):
    tiny = small_past(rng, experiments=10, sizes=(3, 4)).assign(test=lambda t: "<i>" + t.test)
    record = learn(pd.concat([small_past(rng, experiments=5), tiny]), experiment="test", **SMALL)
    text, page = " ".join(str(record).split()), record.to_html()
    assert len(record.left_out) == 10
    assert text.count("too small") == 1 and "Each of 10" in text and "and 2 more" in text
    assert "&lt;i&gt;t9" in page and page.count("Each of 10") == 1


def test_the_control_may_have_several_names(rng):
    table = small_past(rng, experiments=8)
    expected = rows_of(table[table.test < "t6"]).final.tolist()
    names = {"t0": ("off", "on"), "t1": ("old, blue", "new"), "t6": ("A", "off"), "t7": ("x", "y")}
    table["arm"] = [names.get(row.test, "AB")[row.arm] for row in table.itertuples()]
    for control in (["A", "off", "old, blue"], "A,old, blue,off"):
        record = learn(table, experiment="test", **SMALL | {"control": control})
        assert [row.final for row in record.stages[0].track.rows] == pytest.approx(expected)
        both, neither = (entry.reason for entry in record.left_out)
        assert "More than one" in both and "None of its arms" in neither
    one_label = table.replace({"arm": {"A": "off,x"}})
    assert set(rows_of(one_label, control="off,x").control) == {"off,x"}


def test_a_log_gives_the_tables_record_and_forecast(table, new, rng):
    record = learn(table, experiment="test", enrolled="joined", **OPTIONS)
    units, events = as_log(rng, table)
    logged = learn(units, events=events, experiment="test", **LOGGED)
    assert [stage.slope for stage in logged.stages] == pytest.approx(
        [stage.slope for stage in record.stages]
    )
    units, events = as_log(rng, new)
    (found,) = analyze(units, events=events, past=logged, **LOGGED | EARLY).comparisons
    assert found.headline.lower == pytest.approx(compared(new, record).headline.lower)
    stale = events[events["at"] < "2026-06-15"]
    (found,) = analyze(units, events=stale, past=logged, **LOGGED | EARLY).comparisons
    assert found.conclusion == "withheld"


def test_a_quantile_cap_becomes_one_number_for_all(table, new):
    record = learn(table, experiment="test", cap="99%", **OPTIONS)
    assert record.cap == np.quantile(table.d60, 0.99)
    assert compared(new, record, cap="99%").conclusion == "raises"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"outcome": "keen"}, "d60 as `outcome`"),
        ({"window": "8w"}, "60d as `window`"),
        ({"cap": 5}, "nothing as `cap`"),
        ({"surrogates": "d3", "known_after": "3d"}, "made for the signals"),
        ({"known_after": "d3=2d,d10=10d"}, "known after 3d"),
    ],
)
def test_a_record_of_another_metric_is_refused(new, record, change, message):
    with pytest.raises(InputError, match=message):
        compared(new, record, **change)


def test_a_damaged_or_foreign_record_is_refused(new, record, tmp_path):
    text, path = record.to_json(), tmp_path / "record.json"
    cases = {
        text[:500]: "no record",
        analyze(new, **OPTIONS | MATURED).to_json(): "no record",
        text.replace('"format": 1', '"format": 2'): "has format 2",
        text.replace('"final_se": ', '"final_se": -'): "damaged",
        text.replace('"early":', '"other":'): "damaged",
    }
    for content, message in cases.items():
        path.write_text(content)
        with pytest.raises(InputError, match=message):
            compared(new, path)
    with pytest.raises(InputError, match="Cannot read"):
        compared(new, tmp_path / "absent.json")


def test_the_commands_pass_a_record_on(table, new, record, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table.to_csv("past.csv", index=False)
    new.to_csv("new.csv", index=False)
    flags = "--treatment arm --outcome d60 --surrogates d3,d10 --known-after d3=3d,d10=10d"
    flags = f"{flags} --window 60d".split()
    assert main(["learn", "past.csv", "--experiment", "test", "--out", "r.json", *flags]) == 0
    assert capsys.readouterr().out.strip() == str(Record(json.loads(Path("r.json").read_text())))
    dates = ["--enrolled", "joined", "--review", EARLY["review"]]
    assert main(["analyze", "new.csv", "--past", "r.json", "--json", *flags, *dates]) == 0
    (found,) = Analysis(json.loads(capsys.readouterr().out)).comparisons
    assert found.headline.lower == pytest.approx(compared(new, record).headline.lower)


def test_a_stored_record_still_forecasts(new):
    path = Path(__file__).parents[1] / "stored" / "record_1" / "record.json"
    stored = json.loads(path.read_text())
    assert Record(stored).to_dict() == stored
    assert compared(new, path).conclusion == "raises"
