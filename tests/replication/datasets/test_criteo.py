"""Criteo's chain, on a made-up file in its format. Downloads use a loopback server only."""

import gzip
import hashlib
import json
from dataclasses import replace
from pathlib import Path

import generated
import numpy as np
import pandas as pd
import pipeline
import pytest
import statsmodels.api as sm
import yaml
from scipy.stats import binomtest

from scripts.common.errors import InputError
from scripts.common.files import read_csv
from scripts.lib.experiment import Experiment
from scripts.lib.fit import Fit
from scripts.methods.registry import METHODS
from scripts.montecarlo.masking import Splits, split_counts, take
from scripts.replication.datasets import checksum, convert, retrieve, testbed
from scripts.replication.datasets.rows import Prepared
from scripts.replication.exhibits import table, verdict
from scripts.replication.exhibits.figures import criteo_scale
from scripts.replication.planning.config import load
from scripts.replication.planning.plan import Plan
from scripts.replication.records.job import Job
from scripts.replication.records.summary import Row, Summary

ROWS, SIZES = 60_000, [5_000, 20_000, 60_000]
PARTS = ("descriptive", "logit", "full", "scale")
CONTENT = b"f0,treatment\n1,0\n2,1\n3,1\n"
PUBLISHED = [
    record
    for record in read_csv(pipeline.ROOT / "data/published.csv")
    if any(f"criteo_{part}" in record["id"] for part in PARTS)
]


def config(**settings):
    return load(pipeline.ROOT / "config", settings)


CRITEO = Plan(config()).dataset("criteo") | {"mirrors": []}
# The real entry's rules, for a release of three rows.
TINY = CRITEO | {"sha256": [hashlib.sha256(CONTENT).hexdigest()], "rows": 3}


@pytest.fixture(autouse=True)
def working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fetch(entry, folder="."):
    spec = {"name": "criteo", "dataset": entry, "data_dir": str(folder), "offline": True}
    retrieve.main(Job(spec, [], [Path("status.json")]))
    return json.loads(Path("status.json").read_text())


def prepare(entry, folder="."):
    fetch(entry, folder)
    convert.main(Job({"dataset": entry}, [Path("status.json")], [Path("rows.parquet")]))
    return Prepared(Path("rows.parquet"))


@pytest.mark.parametrize("stem", ["criteo-research-uplift-v2.1", "criteo-uplift-v2.1"])
@pytest.mark.parametrize("suffix", [".csv", ".csv.gz"])
def test_a_copy_counts_under_each_usual_name_however_it_is_packed(stem, suffix):
    Path(stem + suffix).write_bytes(gzip.compress(CONTENT, 1) if "gz" in suffix else CONTENT)
    assert fetch(TINY)["sha256"] == TINY["sha256"][0]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (gzip.compress(CONTENT[:-5]), "it has 2 rows, and the full release has 3"),
        (gzip.compress(CONTENT.replace(b"3", b"4")), "3 rows, but was edited"),
        (gzip.compress(CONTENT)[:-9], "cannot be unpacked"),
    ],
    ids=["shorter", "edited", "truncated"],
)
def test_another_file_is_refused_with_the_reason(content, reason):
    Path(TINY["files"][0]).write_bytes(content)
    status = fetch(TINY)
    assert not status["available"]
    assert reason in status["advice"]


def test_a_refused_file_can_be_masked_as_the_advice_says():
    generated.write("criteo-uplift-v2.1.csv", 500)
    advice = fetch(CRITEO)["advice"]
    assert "500 rows, and the full release has 13,979,592" in advice
    plan = Plan(config(**yaml.safe_load("\n".join(advice.splitlines()[-2:]))))
    data = prepare(plan.dataset(*plan.datasets("mine")))
    assert (data.title, data.sizes.sum()) == ("My data", 500)


def test_a_download_that_the_browser_unpacked_is_read():
    generated.write("own.csv", 500)
    Path("own.csv").rename("own.csv.gz")
    assert prepare(CRITEO | {"files": ["own.csv.gz"], "sha256": []}).sizes.sum() == 500


def test_a_big_file_is_hashed_again_only_after_a_change(monkeypatch):
    scans, scan, path = [], checksum._scan, Path("criteo-uplift-v2.1.csv")
    monkeypatch.setattr(checksum, "REMEMBER_FROM_BYTES", 1)
    monkeypatch.setattr(checksum, "_scan", lambda *given: scans.append(given) or scan(*given))
    for count, content in enumerate([CONTENT[:-4], CONTENT], 1):
        path.write_bytes(content)
        assert [fetch(TINY)["available"] for _ in range(2)] == [content == CONTENT] * 2
        assert len(scans) == count


def test_the_loader_reads_real_rows(real_data):
    if not (real_data / "criteo_sample.csv").is_file():
        pytest.skip("SURROGATE_METRICS_DATA has no criteo_sample.csv")
    entry = Plan(config(**generated.settings("criteo_sample.csv"))).dataset("made_up")
    data = prepare(entry, real_data)
    frame = pd.read_csv(real_data / "criteo_sample.csv").sort_values("treatment", kind="stable")
    expected = frame[[*generated.FEATURES, "visit", "conversion"]].astype("float32")
    np.testing.assert_array_equal(np.transpose(data.columns(0, list(expected))), expected)
    assert data.tau == pytest.approx(frame.groupby("treatment").conversion.mean().diff()[1])


@pytest.mark.parametrize("units", [3_000, 12_000])
def test_chunked_and_in_memory_results_are_equal(units):
    generated.write("own.csv", 12_000)
    data = prepare(CRITEO | {"files": ["own.csv"], "sha256": [], "chunk_rows": 1_100}).finished

    def splits():
        rngs = [np.random.default_rng(seed) for seed in range(2)]
        counts = [split_counts(rng, take(rng, data.sizes, units), 0.3) for rng in rngs]
        return Splits(data, rngs, counts)

    chunked = Fit(splits())
    pieces = [piece for split, piece in splits()(False) if split == 1]
    rows, treated, labeled, fold = (
        np.concatenate([getattr(piece, name) for piece in pieces])
        for name in ("values", "treated", "labeled", "fold")
    )
    assert (len(np.unique(rows[:, 3:5], axis=0)), labeled.sum()) == (units, 0.3 * units)
    whole = Fit.of([Experiment.group(rows, data.layout, treated, labeled, fold)])
    for method in ("lo", "si", "ppi", "diagnostic"):
        ours, theirs = METHODS[method](chunked), METHODS[method](whole)
        expected = [theirs.value[0], theirs.se[0]]
        np.testing.assert_allclose([ours.value[1], ours.se[1]], expected, rtol=1e-9)


def test_wilson_ribbons_agree_with_scipy():
    for successes in (0, 7, 40):
        expected = binomtest(successes, 40).proportion_ci(method="wilson")
        assert criteo_scale.wilson(successes / 40, 40) == pytest.approx(tuple(expected))


def test_the_figure_draws_the_methods_that_it_finds():
    rows = [
        Row({"n": n, "pi_l": 0.1}, method, "coverage", 0.9, replications=50)
        for n in (100, 1000)
        for method in ("lo", "si", "ppi_binary")
    ]
    (legend,) = criteo_scale.draw(Summary(rows)).legends
    names = [criteo_scale.COVERAGES[method].name for method in ("si", "ppi_binary")]
    assert [text.get_text() for text in legend.texts] == [f"{name} coverage" for name in names]
    with pytest.raises(InputError, match="`n` in every scenario"):
        criteo_scale.draw(Summary(replace(row, scenario={"pi_l": 0.1}) for row in rows))


def test_the_whole_chain_runs_from_a_download_and_yields_no_verdict(mirror, tmp_path):
    frame = pd.read_csv(generated.write("made_up.csv", ROWS))
    packed = gzip.compress(Path("made_up.csv").read_bytes(), 1)
    source = {"mirrors": [mirror.serve("rows", packed)], "licence": "Free to all"}
    source["sha256"] = [hashlib.sha256(packed).hexdigest()]
    settings = generated.settings("made_up.csv.gz", **source)
    # No real mirror is within this run's reach.
    settings["datasets"] |= {name: {"mirrors": []} for name in config().datasets}
    settings["studies"]["made_up_full"]["replications"] = 4
    settings["studies"]["made_up_scale"] |= {"replications": 8, "grid": [{"n": SIZES, "pi_l": 0.2}]}
    settings["tables"] = {
        f"made_up_{part}": {"like": f"criteo_{part}", "title": part, "studies": [f"made_up_{part}"]}
        for part in PARTS
    }
    settings["tables"]["made_up_scale"]["rows"] = [{"n": SIZES}]
    figure = {"like": "criteo_scale", "studies": ["made_up_scale"], "caption": "By size."}
    settings["figures"] = {"made_up": figure}
    targets = [f"results/tables/{name}.md" for name in settings["tables"]]
    targets += ["figures/made_up.png", "data/made_up_pool.parquet"]
    folder = tmp_path / "run"

    assert "Free to all" in pipeline.run(folder, *targets, offline=False, **settings)
    assert mirror.requests == ["/rows"]

    summary = Summary.read((folder / "results/summaries").glob("*.csv"))
    assert {row.source for row in summary.rows} == {"A made-up experiment"}
    for path in filter(Path.is_file, (folder / "results").rglob("*")):
        assert b"criteo" not in path.read_bytes().lower(), path
    check_fits(frame, summary, testbed.read(folder / "data/made_up_pool.parquet"))
    tables = config(**settings).model_dump(mode="json")["tables"]
    verdicts = verdict.judge(PUBLISHED, summary, tables, {}, {})
    assert {one.verdict for one in verdicts} == {"not_run"}
    check_routes(summary)


def check_fits(frame, summary, pool):
    arms = frame.groupby("treatment").conversion
    assert summary.get("count", arm="treated").value == 0.85 * ROWS
    lo = [summary.of("made_up_full").get(one, "lo").value for one in ("mean_estimate", "bias")]
    assert lo[0] - lo[1] == pytest.approx(arms.mean().diff()[1])
    stages = [
        (frame, "visit", pool.visit, generated.VISIT),
        (frame[frame.visit == 1], "conversion", pool.conversion, generated.CONVERSION),
    ]
    for rows, event, found, truth in stages:
        design = sm.add_constant(rows[[*generated.FEATURES, "treatment"]])
        fit = sm.Logit(rows[event], design).fit(disp=False)
        # Among 28 coefficients, one strays beyond 3.5 standard errors in 1% of files.
        assert np.abs((found - truth) / fit.bse).max() < 3.5
        assert np.abs((found - fit.params) / fit.bse).max() < 1e-3
    assert summary.get("coef").value == pytest.approx(fit.params["treatment"], rel=1e-5)


def check_routes(summary):
    """Were these rows the real studies', each published number would find its counterpart."""
    shipped = config()
    sizes = [scenario["n"] for scenario, _ in shipped.studies["criteo_scale"].scenarios]
    rows = [row for row in summary.rows if "n" not in row.scenario] + [
        replace(row, scenario=row.scenario | {"n": n})
        for row in summary.rows
        if row.scenario.get("n") == ROWS
        for n in sizes
    ]
    scratch = Summary(replace(row, study=row.study.replace("made_up", "criteo")) for row in rows)
    tables = shipped.model_dump(mode="json")["tables"]
    verdicts = verdict.judge(PUBLISHED, scratch, tables, {}, {})
    assert len(verdicts) == 68
    assert [one.id for one in verdicts if one.value is None] == []
    for part in PARTS:
        table.build(tables[f"criteo_{part}"], scratch)


def test_a_block_shares_its_reads_among_many_splits():
    plan = Plan(config())
    for study in ("criteo_full", "criteo_scale"):
        assert min(stop - start for _, start, stop in plan.blocks(study)) >= 20
