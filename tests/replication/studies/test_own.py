"""A user's method sees the paper's very draws, and is scored as the paper's methods are."""

import json
import sys

import numpy as np
import pytest
from pipeline import ROOT, TINY
from scipy.stats import binom

from scripts.common.errors import InputError
from scripts.replication.datasets import convert
from scripts.replication.exhibits.benchmark import ranking
from scripts.replication.planning.config import load
from scripts.replication.planning.own import fingerprint_of
from scripts.replication.planning.own_plan import OwnPlan
from scripts.replication.planning.plan import Plan
from scripts.replication.records.job import Job
from scripts.replication.records.summary import Row
from scripts.replication.studies import run_block as shipped_block
from scripts.replication.studies import shards
from scripts.replication.studies.own import aim, design, results, run_block
from scripts.replication.studies.own.method import OwnMethod

FUNCTIONS = ROOT / "tests/support/own_functions.py"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Importing a user's file changes the path, which a job's process does not outlive."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return tmp_path


def planned(function, settings=None, **config):
    method = {"function": f"{FUNCTIONS}:{function}", "settings": settings or {}}
    return OwnPlan(Plan(load(ROOT / "config", {"methods": {"mine": method}} | config)))


def both(own, study, scenario, replications, folder, inputs=(), methods=("lo",)):
    """The results of the shipped methods and of the user's, each from its own job."""
    block = study, scenario, 0, replications
    paths = [folder / "block.parquet", folder / "mine" / "block.parquet"]
    spec = own.plan.block_spec(*block) | {"methods": list(methods)}
    (design if "design" in spec else shipped_block).main(Job(spec, list(inputs[:1]), paths[:1]))
    run_block.main(Job(own.block_spec("mine", *block), list(inputs), paths[1:]))
    ((_, joined),) = results.read_all(paths)
    return joined


def assert_same(mine, theirs):
    for name in mine.keys() - {"failures"}:
        np.testing.assert_allclose(mine[name], theirs[name], rtol=1e-7, atol=1e-9, err_msg=name)


def test_a_difference_in_means_is_labeled_only_in_all_93_scenarios(folder):
    own = planned("difference")
    counted = [name for name, study in own.config.studies.items() if study.counted]
    scenarios = [(study, scenario) for study in counted for scenario in own.plan.scenarios[study]]
    assert len(scenarios) == 93
    assert set(counted) < set(own.benchmark_studies)
    for study, scenario in scenarios:
        joined = both(own, study, scenario, 1, folder)
        assert_same(joined["mine"], joined["lo"])


@pytest.mark.parametrize(
    "scenario",
    [
        {"dgp": 7, "n": 300_000},
        {"dgp": "conversions", "n": 300_000, "treated_share": 0.85},
        {"dgp": "calendar", "t": 3},
    ],
)
def test_a_draw_is_whole_with_the_papers_folds_at_any_size_and_when_tallied(scenario, folder):
    own = planned("shipped", {"name": "ppi"}, studies={"big": TINY | {"grid": [scenario]}})
    joined = both(own, "big", *own.plan.scenarios["big"], 2, folder, methods=["ppi"])
    assert_same(joined["mine;name=ppi"], joined["ppi"])


def test_rows_come_in_random_order_and_each_setting_gets_its_own_copy(folder):
    own = planned("first_rows")
    block = own.block_spec("mine", "dgp1", "dgp-1_n-10000_pi_l-0.2", 0, 5)
    block["own"]["variants"] = {"a=1": {}, "a=2": {}}
    run_block.main(Job(block, [], [folder / "shard.parquet"]))
    first, second = shards.read(folder / "shard.parquet").values()
    assert first["estimate"] == pytest.approx(0.5, abs=0.1)
    assert first["se"] == pytest.approx(0.2, abs=0.08)
    assert_same(second, first)


def test_failures_are_counted_kept_and_not_covered(folder):
    own = planned("flaky", {"share": [0.2, 1]}, studies={"tiny": TINY})
    joined = both(own, "tiny", next(iter(own.plan.scenarios["tiny"])), 300, folder)
    mine, lo = joined["mine;share=0.2"], joined["lo"]
    failed = np.flatnonzero(mine["failures"])
    assert binom.ppf(0.001, 300, 0.2) <= len(failed) <= binom.ppf(0.999, 300, 0.2)
    errors = shards.read_origin(folder / "mine/block.parquet")["failures"]["share=0.2"]
    assert errors.keys() == {"ValueError: No luck", "It returned NaN"}
    assert sorted(number for numbers in errors.values() for number in numbers) == list(failed)
    covered = (lo["lower"] <= lo["tau"]) & (lo["tau"] <= lo["upper"])
    scores = results.scores(mine, joined)
    assert scores["coverage"].value == pytest.approx(np.delete(covered, failed).sum() / 300)
    assert scores["re"].value == pytest.approx(1)
    never = results.scores(joined["mine;share=1"], joined)
    assert never["coverage"].value == 0 and "rmse" not in never


@pytest.fixture
def finished(folder):
    """In three chunks, with an unbalanced covariate and an effect that the surrogate misses."""
    rng = np.random.default_rng(1)
    treated = rng.random(1500) < 0.5
    covariate = 40 + rng.normal(size=1500) + 0.3 * treated
    surrogate = rng.random(1500) < 0.3
    outcome = 100 + surrogate + covariate + 2 * treated + rng.normal(size=1500)
    table = np.column_stack([treated, surrogate, covariate, outcome])
    np.savetxt("shop.csv", table, "%.6g", ",", header="t,s,x,y", comments="")
    roles = {"treatment": "t", "surrogates": ["s"], "covariates": ["x"], "outcome": "y"}
    study = {"kind": "masking", "dataset": "shop", "replications": 3, "methods": ["lo"]}
    config = {
        "datasets": {"shop": {"title": "Shop", "files": ["shop.csv"], "chunk_rows": 500} | roles},
        "studies": {"shop": study | {"grid": [{"pi_l": 0.3}, {"pi_l": 0.3, "n": 700}]}},
    }
    status = {"available": True, "path": "shop.csv", "sha256": "0", "origin": "data_dir"}
    (folder / "status.json").write_text(json.dumps(status))
    spec = {"dataset": Plan(load(ROOT / "config", config)).dataset("shop")}
    convert.main(Job(spec, [folder / "status.json"], [folder / "shop.parquet"]))
    return config


def targets(own, folder, chosen=None):
    spec = {"own": own.call("mine"), "aim": chosen, "seed": 42}
    aim.main(Job(spec, [folder / "shop.parquet"], [folder / "aim.json"]))
    return json.loads((folder / "aim.json").read_text())


def test_on_masked_data_a_copy_scores_as_the_original_and_an_index_shows_its_bias(finished, folder):
    names = ["lo", "si", "ppi", "ppi_cuped", "cuped"]
    own = planned("shipped", {"name": names}, **finished)
    aims = targets(own, folder)
    assert aims["name=si"] == aims["name=lo"] > aims["name=ppi_cuped"] + 0.1
    for scenario in own.plan.scenarios["shop"]:
        inputs = [folder / "shop.parquet", folder / "aim.json"]
        joined = both(own, "shop", scenario, 3, folder, inputs, names)
        for name in names[:-1]:  # CUPED's uncentred slope depends on where X is measured from.
            assert_same(joined[f"mine;name={name}"], joined[name])


def test_a_method_may_say_what_it_aims_at(finished, folder):
    own = planned("shipped", {"name": "si"}, **finished)
    t, _, x, y = np.loadtxt("shop.csv", delimiter=",", skiprows=1).T
    x = x - x.mean()
    by_regression = np.linalg.lstsq(np.column_stack([t, t**0, x, t * x]), y)[0][0]
    aims = {one: targets(own, folder, one)["name=si"] for one in ("difference", "adjusted", "own")}
    assert aims["difference"] == pytest.approx(y[t == 1].mean() - y[t == 0].mean())
    assert aims["adjusted"] == pytest.approx(by_regression)
    assert aims["own"] < 1
    with pytest.raises(InputError, match="which `aim: own` needs"):
        targets(planned("flaky", {"share": 1}, **finished), folder, "own")


def test_all_methods_see_the_same_draws_of_a_users_design(folder):
    entry = {"function": f"{FUNCTIONS}:heavy_tails", "settings": {"n": 2000, "df": 10}}
    own = planned("difference", designs={"heavy": entry})
    joined = both(own, "heavy", "df-10_dgp-heavy_n-2000", 100, folder, methods=["lo", "si"])
    assert_same(joined["mine"], joined["lo"])
    assert joined["si"]["estimate"].mean() == pytest.approx(0.15, abs=0.02)
    assert "heavy" in own.benchmark_studies


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def f(data, rng): return 1.0", "returned 1.0. It must return"),
        ("def f(data, rng): pass", "returned None"),
        ("def f(data, rng): return 1, 2, 3", r"returned \(1, 2, 3\)"),
        ("def f(data, rng): return 1, (0, 2)", "It must return"),
        ("def f(data, rng): return '1', '2'", "It must return"),
        ("import no_such_package", "Importing bad.py failed with ModuleNotFoundError"),
        ("f = lambda data: 1", r"cannot be called as f\(data, rng\)"),
    ],
)
def test_a_mistake_in_a_method_stops_the_job(text, message, folder, rng):
    (folder / "bad.py").write_text(text)
    with pytest.raises(InputError, match=message):
        OwnMethod("bad.py:f", {"": {}}).answer(None, rng, "")


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        ("t, s, None, s", "five values"),
        ("s, s, None, s, 0", "`treated` is not"),
        ("t, s[1:], None, s, 0", r"`surrogates` has the shape \(99,\)"),
        ("t, s, None, s * float('nan'), 0", "fewer than two outcomes"),
        ("t, s, None, s, s", "`effect` is not one"),
        ("1 / 0", "raised ZeroDivisionError"),
    ],
)
def test_a_mistake_in_a_design_stops_the_job(returned, message, folder, rng):
    text = f"def f(rng):\n s = rng.random(100)\n t = s < 0.5\n return {returned}"
    (folder / "bad.py").write_text(text)
    with pytest.raises(InputError, match=message):
        design.OwnDesign("bad.py:f", {}).data(rng)


def method(function="mine.py:f", name="mine", **keys):
    return {"methods": {name: {"function": function, **keys}}}


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (method("mine.f"), "methods.mine: write `function` as FILE.py:NAME"),
        (method("yours.py:f"), "there is no file yours.py"),
        (method("mine.py:ff"), "no function 'ff'. Did you mean 'f'"),
        (method("broken.py:f"), "broken.py cannot be read as Python: .* line 1"),
        (method("mine.py:g"), r"cannot be called as g\(data, rng\): too many"),
        (method(settings={"m": 1}), "unexpected keyword argument 'm'"),
        (method(settings={"n": [1, 1.0]}), "'n=1' is listed twice"),
        (method(settings={"n": [[1, 2]]}), "n takes numbers"),
        (method(name="ppi"), "methods.ppi: a shipped method has this name"),
        (method(titel="A"), "Did you mean 'title'"),
        (method(settings={"n": 1}) | {"studies": {"a": TINY | {"methods": ["mine"]}}}, "Rename"),
        ({"designs": {"dgp1": {"function": "mine.py:g"}}}, "a study has this name"),
        ({"designs": {"a": {"function": "mine.py:g", "methods": ["pip"]}}}, "no method 'pip'"),
        ({"benchmark": {"dgp12": False}}, "benchmark: there is no study 'dgp12'"),
    ],
)
def test_a_bad_entry_is_refused_before_any_job(config, message, folder):
    (folder / "mine.py").write_text("def f(data, rng, n=1): ...\ndef g(rng): ...")
    (folder / "broken.py").write_text("def f(:")
    with pytest.raises(InputError, match=message):
        load(ROOT / "config", config)


def test_settings_are_crossed_and_keep_their_types(folder):
    (folder / "mine.py").write_text("def f(data, rng, **settings): ...")
    config = load(ROOT / "config", method(settings={"a": [1.0, "1e-3"], "b": [True, None]}))
    assert repr(list(config.methods["mine"].variants.values())) == repr(
        [{"a": a, "b": b} for a in (1.0, 0.001) for b in (True, None)]
    )


def test_a_method_follows_its_own_code_and_no_other_in_its_file(folder):
    def digest(text, helper="C = 1"):
        (folder / "mine.py").write_text(text)
        (folder / "helper.py").write_text(helper)
        return fingerprint_of.__wrapped__("mine.py:f")

    text = "import helper\ndef g(): return helper.C\ndef f(data, rng): return g(), 1\n"
    assert digest(text) == digest(f"import scipy\n{text}# More.\ndef h(): return scipy.pi")
    assert digest(text) != digest(text.replace("helper.C", "-helper.C"))
    assert digest(text) != digest(text, helper="C = 2")


def test_the_ranking_puts_coverage_before_precision():
    def cells(name, coverages, re):
        for number, coverage in enumerate(coverages):
            values = {"coverage": coverage, "re": re[number], "relative_width": 1 / re[number]}
            rows = {key: Row({}, name, key, values[key], 0.01, 1000) for key in values}
            yield ranking.Cell("study", str(number), name, rows)

    ranked = ranking.rank(
        [
            *cells("bold", [0.95, 0.90], [3, 9]),
            *cells("lo", [0.95, 0.95], [1, 1]),
            *cells("copy", [0.95, 0.95], [1, 1]),
            *cells("unlucky", [0.95, 0.935], [1, 4]),
        ],
        dict.fromkeys(["bold", "copy", "unlucky"], ""),
    )
    order = [(place, one.method, round(one.re, 6)) for place, one in ranked]
    assert order == [(1, "unlucky", 2), (2, "lo", 1), (2, "copy", 1), (4, "bold", 3)]
    assert ranked[-1][1].lost_in == "study (1 of 2)"
