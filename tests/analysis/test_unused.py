"""Every option that is given changes the result, is refused, or is reported as unused."""

import numpy as np
import pandas as pd
import pytest

import scripts as sm
from scripts.analysis.options import names_of

RNG = np.random.default_rng(26)
SIZE = 1200
START = pd.Timestamp("2026-01-01")
USERS = pd.DataFrame(
    {
        "id": np.arange(SIZE),
        "arm": RNG.choice(["control", "new"], SIZE),
        "joined": START + pd.to_timedelta(RNG.integers(0, 20 * 86400, SIZE), "s"),
        "group": RNG.integers(0, 3, SIZE),
        "team": RNG.integers(0, 200, SIZE),
        "visits": RNG.integers(1, 5, SIZE),
        "x": RNG.normal(size=SIZE),
        "s": RNG.normal(size=SIZE),
    }
)
USERS["y"] = (10 + USERS.s + USERS.x + RNG.normal(size=SIZE)).mask(RNG.random(SIZE) < 0.3)
USERS["guess"] = USERS.s + RNG.normal(size=SIZE)
USERS["other"] = USERS.y + USERS.x
OWNER = RNG.integers(0, SIZE, 12_000)
EVENTS = pd.DataFrame(
    {
        "id": OWNER,
        "at": USERS.joined.to_numpy()[OWNER] + pd.to_timedelta(RNG.uniform(0, 9, len(OWNER)), "D"),
        "y": RNG.uniform(1, 3, len(OWNER)),
        "visits": RNG.integers(1, 3, len(OWNER)),
        "serial": RNG.integers(0, 10**5, len(OWNER)),
    }
)
DATED = {"enrolled": "joined", "window": "6d", "review": "2026-01-20"}
LOG = DATED | {"events": EVENTS, "unit": "id", "time": "at"}
DATA = {"plain": {}, "signal": {"surrogates": ["s"]}, "dated": DATED, "log": LOG}
VALUES = {
    "surrogates": ["guess"],
    "covariates": ["x"],
    "categorical": ["group"],
    "strata": ["group"],
    "cluster": "team",
    "cap": "90%",
    "floor": "10%",
    "where": ["group=0,1"],
    "empty": "zero",
    "control": "new",
    "pool": True,
    "predictions": "guess",
    "learner": "gbt",
    "alpha": 0.2,
    "seed": 1,
    "sep": ";",
    "encoding": "cp1252",
    "header_row": 2,
    "sheet": "users",
    "window": "5d",
    "review": "2026-01-12",
    "known_after": "2d",
    "aggregate": "count",
    "events_where": ["visits=1"],
    "event_id": "serial",
    "zone": "Asia/Tokyo",
    "events_zone": "Asia/Tokyo",
    "after": "2d",
    "per": "visits",
    "better": "lower",
    "checkpoints": "1d",
    "primary": "lo",
    "margin": "5%",
    "date_order": "dmy",
    "end": "2026-02-20",
    "fold": "group",
    "history": "history.csv",
    "propensity": True,
    "max_direct_effect": 0.1,
}
# These make up the settings, and nothing runs without them.
STRUCTURAL = {"treatment", "outcome", "enrolled", "events", "time", "events_unit", "looks"}
STRUCTURAL |= {"per_where"}  # It is refused without `per`.
# These guard or confirm: on sound data they rightly change nothing.
GUARDS = {
    "split": "is tested against the arms' sizes",
    "accept": "waits for its warning",
    "effect": "ends a test only once it is ruled out",
    "arms": "may name all that there are",
    "missing": "waits for its codes, as `decimal` does for numbers in text",
    "decimal": "see `missing`",
    "unit": "looks for repeats, as `first_exposure` does",
    "first_exposure": "see `unit`",
    "past": "forecasts only until outcomes mature, and is then tested against them",
}


def is_excused(option, command, options):
    """Whether the option is at work here, although these data do not show it."""
    if option in ("date_order", "zone"):  # No date is ambiguous, and all move together.
        return "enrolled" in options
    if option == "seed":  # It draws the units for the figures of a large experiment.
        return command == "analyze" and "events" in options
    return False


def run(command, options):
    """The result less its own options, and its warnings of unused ones."""
    options = {"treatment": "arm", "outcome": "y"} | options
    if command == "decide":
        result = sm.decide({"file": USERS, "metrics": {"y": {"role": "goal"}}} | options)
    else:
        result = getattr(sm, command)(USERS, **options)
    values = result.to_dict() | {"options": None}
    unused = []
    for comparison in values["comparisons"]:
        for part in comparison.get("metrics", {"": comparison}).values():
            unused += [one["message"] for one in part["warnings"] if one["code"] == "unused_option"]
            part["warnings"] = [one for one in part["warnings"] if one["code"] != "unused_option"]
    return values, unused


def test_every_option_has_a_value_or_a_reason():
    assert {*VALUES, *STRUCTURAL, *GUARDS} == set(names_of("analyze", "monitor"))


@pytest.mark.parametrize(
    ("command", "data", "looks"),
    [(command, data, False) for command in ("analyze", "decide") for data in DATA]
    + [(command, data, True) for command in ("monitor", "decide") for data in ("dated", "log")],
)
def test_an_option_is_used_refused_or_reported(command, data, looks, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame({"s": [1, 2, 4, 3], "y": [1, 3, 4, 2]}).to_csv("history.csv", index=False)
    options = DATA[data] | ({"looks": "8d", "end": "2026-01-27"} if looks else {})
    before, unused = run(command, options)
    assert not unused
    ignored, false_alarms = [], []
    for option, value in VALUES.items():
        if command != "decide" and option not in names_of(command):
            continue
        try:
            after, unused = run(command, options | {option: value})
        except sm.InputError:
            continue
        unused = [text for text in unused if text.startswith(f"--{option.replace('_', '-')} ")]
        if option == "better" and command != "decide":  # It colours the page.
            continue
        if after == before and not unused and not is_excused(option, command, options):
            ignored.append(option)
        if after != before and unused and option != "margin":  # A goal's is still shown.
            false_alarms.append(option)
    assert (ignored, false_alarms) == ([], [])


def unused_by_metric(metrics, **top):
    launch = {"file": USERS, "treatment": "arm", "metrics": metrics} | top
    (verdict,) = sm.decide(launch).comparisons
    return [
        (name, warning.message)
        for name, metric in verdict.metrics.items()
        for warning in metric.warnings
        if warning.code == "unused_option"
    ]


def test_an_option_at_the_top_is_unused_only_if_no_metric_uses_it():
    goal, guardrail = {"role": "goal"}, {"role": "guardrail"}
    assert not unused_by_metric({"y": goal, "other": guardrail}, margin="5%")
    assert not unused_by_metric({"y": goal, "other": goal | {"surrogates": "s"}}, seed=1)
    ((name, message),) = unused_by_metric({"y": goal, "other": {"margin": 1}})
    assert name == "other" and "role guardrail" in message
    for metrics, top in [
        ({"y": goal | {"margin": 1}, "other": guardrail}, {"margin": "5%"}),
        ({"y": goal, "other": guardrail | {"margin": 1}}, {"margin": "5%"}),
        ({"y": goal, "other": {"role": "watch"}}, {"margin": "5%"}),
    ]:
        ((name, message),) = unused_by_metric(metrics, **top)
        assert name == "y" and "add a guardrail" in message
    ((_, message),) = unused_by_metric({"y": goal | {"cap": 12}}, cap=13)
    assert "--cap" in message


@pytest.mark.parametrize(
    ("suffix", "idle"),
    [("csv", []), ("xlsx", ["sep", "encoding"]), ("parquet", ["header-row", "sep", "encoding"])],
)
def test_options_for_reading_go_by_the_kind_of_file(suffix, idle, tmp_path):
    path, table = tmp_path / f"users.{suffix}", USERS[["arm", "y"]]
    getattr(table, {"xlsx": "to_excel"}.get(suffix, f"to_{suffix}"))(path, index=False)
    result = sm.analyze(path, treatment="arm", outcome="y", sep=",", encoding="utf-8", header_row=1)
    warnings = result.comparisons[0].warnings
    assert [one.message.split()[0][2:] for one in warnings if one.code == "unused_option"] == idle


def test_a_label_like_one_of_ours_loses_no_level_of_a_segment():
    labels = ["(empty)", None, "(all others)"] * 4 + list("abcdefghijkl")
    users = USERS.assign(kind=np.resize(np.array(labels, object), SIZE))
    launch = {"treatment": "arm", "segments": ["kind"], "metrics": {"y": {"role": "goal"}}}
    (segment,) = sm.decide({"file": users} | launch).comparisons[0].segments
    units = {level.level: level.units for level in segment.levels}
    assert units["(empty)"] == units["(empty cells)"] == units["(all others)"] == 200
    assert units["(all other levels)"] == 150 and sum(units.values()) == SIZE
