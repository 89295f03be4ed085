"""The Python interface: signatures, errors, and results as tables, figures and fragments."""

import copy
import inspect
import io
import pickle
from datetime import timedelta

import numpy as np
import portfolios
import pytest
import signatures
from launches import LOOKS, launch, units

import scripts as sm
from scripts.analysis.options import ABOUT, MODELS, names_of
from scripts.cli import main
from scripts.cli.arguments import COMMANDS, parse

TABLE = (
    units(np.random.default_rng(0), lift=0.3).replace({"arm": {1: "$\\bad{$"}}).astype({"arm": str})
)
ROLES = {"treatment": "arm", "control": 0, "outcome": "orders", "surrogates": "early_orders"}
DATED = ROLES | {"enrolled": "day", "window": "6d", "known_after": "3d", "review": 8}
RESULTS = {
    "method": lambda: sm.analyze(TABLE, **DATED),
    "date": lambda: sm.monitor(TABLE, **DATED | LOOKS, margin="5%"),
    "day": lambda: sm.plan(TABLE, **DATED, effect="10%", daily=500, days=7),
    "metric": lambda: sm.decide(launch(TABLE)),
    "coverage": lambda: sm.backtest(TABLE, **ROLES, replications=5),
    "stage": lambda: sm.learn(
        portfolios.past(np.random.default_rng(0), 5), experiment="test", **portfolios.OPTIONS
    ),
}


def keywords(function):
    _, *others = inspect.signature(function).parameters.values()
    assert all(one.kind == one.KEYWORD_ONLY and one.annotation != one.empty for one in others)
    return {one.name: one.default for one in others}


def test_the_signatures_are_up_to_date():
    assert signatures.MODULE.read_text() == signatures.current_module()


@pytest.mark.parametrize("name", MODELS)
def test_a_signature_is_that_of_the_options(name):
    function, model = getattr(sm, name), MODELS[name]
    defaults = keywords(function)
    if name == "plan":  # It also takes a launch, whose keys no default may replace.
        assert (defaults.pop("file"), defaults.pop("metrics")) == (None, None)
    assert defaults.keys() == set(model.accepted())
    for option, default in defaults.items():
        assert (f"    {option}: " in function.__doc__) != (name in ABOUT[option].unused_in)
        if name == "plan" and ABOUT[option].scope != ("plan",):
            assert default is None
        elif option in model.required:
            assert default is inspect.Parameter.empty or option == "outcome"
        else:
            assert (default or None) == (model.model_fields[option].default or None)


def test_an_idle_option_is_accepted_with_a_notice():
    past = portfolios.past(np.random.default_rng(0), 5)
    record = sm.learn(past, experiment="test", margin="5%", **portfolios.OPTIONS)
    (warning,) = record.warnings
    assert warning.code == "unused_option" and "--margin" in warning.message
    assert "--margin does nothing" in str(record) and "--margin does nothing" in record.to_html()
    assert record.stages == RESULTS["stage"]().stages
    (watched,) = sm.monitor(TABLE, **DATED | LOOKS, seed=1).comparisons
    assert "unused_option" in [warning.code for warning in watched.warnings]


def test_decide_takes_every_key_of_a_launch():
    expected = {*names_of("analyze", "monitor"), "file", "metrics", "segments", "name"}
    assert keywords(sm.decide) == dict.fromkeys(expected)


def test_completion_offers_just_the_public_names():
    assert [name for name in dir(sm) if not name.startswith("_")] == sorted(sm.__all__)
    assert all(getattr(sm, name).__doc__ for name in sm.__all__)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_ends_with_an_example_that_parses(name, capsys):
    with pytest.raises(SystemExit):
        main([name, "--help"])
    _, *words = capsys.readouterr().out.split("Example:")[1].replace("\\", "").split()
    assert parse(words)["command"] == name


def test_a_duration_may_be_a_timedelta():
    spans = {"window": timedelta(days=6), "known_after": {"early_orders": timedelta(hours=72)}}
    result = sm.monitor(TABLE, **DATED | LOOKS | spans | {"looks": timedelta(days=1)})
    assert result.comparisons == sm.monitor(TABLE, **DATED | LOOKS).comparisons
    assert result.to_dict()["options"]["window"] == "6d"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 6}, "`window` '6' is no duration"),
        ({"review": None}, "what has matured needs `review`"),
        ({"max_direct_effect": -1}, "`max_direct_effect`: "),
        ({"surogates": "a"}, "Did you mean 'surrogates'"),
        ({"report": "a.html"}, "to_html"),
    ],
)
def test_an_error_names_the_keyword(options, message):
    with pytest.raises(sm.InputError, match=message) as error:
        sm.analyze(TABLE, **DATED | options)
    assert "--" not in str(error.value)


def test_a_cap_that_looks_like_a_quantile_is_questioned():
    assert "--cap '99%'" in " ".join(str(sm.analyze(TABLE, **DATED, cap=0.99)).split())
    with pytest.raises(sm.InputError, match="`cap` '99%'"):
        sm.analyze(TABLE.assign(orders=TABLE.orders + 1), **DATED, cap=0.99)
    shares = TABLE.assign(orders=TABLE.orders / TABLE.orders.max())
    assert "99%" not in str(sm.analyze(shares, **DATED, cap=0.99))


@pytest.mark.parametrize("column", RESULTS)
def test_every_result_shows_itself(column):
    result = RESULTS[column]()
    frame = result.to_frame()
    assert len(frame) > 1 and frame[column].notna().all()
    result.plot().savefig(io.BytesIO(), format="png")
    fragment = result._repr_html_()
    assert "<body" not in fragment and fragment.split("</style>")[-1].strip() in result.to_html()
    assert pickle.loads(pickle.dumps(result)) == copy.deepcopy(result) == result


def test_a_frame_has_the_results_numbers():
    result = sm.analyze(TABLE, **DATED)
    (comparison,) = result.comparisons
    frame = result.to_frame().set_index("method")
    assert frame.lower.to_dict() == {key: one.lower for key, one in comparison.estimates.items()}
    assert frame[frame.primary].relative.item() == comparison.relative.estimate
