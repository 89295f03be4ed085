"""Retrieving, converting and describing data sets. Downloads use a loopback server only."""

import hashlib
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import yaml
from pipeline import ROOT
from pydantic import ValidationError

from scripts.common.errors import InputError
from scripts.common.files import read_csv
from scripts.replication.datasets import convert, download, retrieve, rows
from scripts.replication.datasets.source import DOWNLOADS, Dataset, looked_at
from scripts.replication.records.job import Job
from scripts.replication.records.scenario import parse
from scripts.replication.records.summary import Summary
from scripts.replication.studies.derived import descriptives, visitor_logit

PUBLIC = yaml.safe_load((ROOT / "config/datasets.yaml").read_text())["datasets"]
CONTENT = b"arm,s,y\n0,1,2\n1,3,5\n"
OWN = {
    "title": "Own",
    "files": ["own.csv"],
    "treatment": "arm",
    "surrogates": ["s"],
    "outcome": "y",
}
CHECKED = OWN | {"sha256": [hashlib.sha256(CONTENT).hexdigest()]}
STATUS, PARQUET = Path("status.json"), Path("prepared.parquet")


@pytest.fixture(autouse=True)
def working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def spec(entry):
    return {"name": "own", "dataset": Dataset(**entry).model_dump(mode="json")}


def fetch(entry, data_dir=None, offline=True):
    retrieve.main(Job(spec(entry) | {"data_dir": data_dir, "offline": offline}, [], [STATUS]))
    return json.loads(STATUS.read_text())


def prepare(entry, data_dir="."):
    fetch(entry | {"mirrors": []}, data_dir and str(data_dir))
    convert.main(Job(spec(entry), [STATUS], [PARQUET]))
    return rows.Prepared(PARQUET)


def derived(module, entry):
    return Summary(module.derive(Job(spec(entry), [PARQUET], [])))


def test_a_download_passes_bad_mirrors_and_is_cached(mirror, capsys):
    urls = [mirror.url("gone"), mirror.serve("bad", b"other"), mirror.serve("good", CONTENT)]
    entry = CHECKED | {"mirrors": urls, "licence": "CC0"}
    status = fetch(entry, offline=False)
    assert (status["origin"], Path(status["path"]).read_bytes()) == (urls[2], CONTENT)
    assert "CC0" in capsys.readouterr().err
    assert status["looked_at"] == looked_at(entry, None)
    assert status["looked_at"][0][:2] == [status["path"], len(CONTENT)]
    assert fetch(entry, offline=False)["origin"] == "cache"
    assert mirror.requests == ["/gone", "/bad", "/good"]


@pytest.mark.parametrize(
    ("content", "cut_at", "cause"),
    [
        (None, None, "404"),
        (CONTENT, 0, "was truncated"),
        (b"", None, "empty"),
        (b"x", 1, "checksum"),
    ],
)
def test_a_failed_download_is_explained_and_leaves_nothing(mirror, content, cut_at, cause):
    url = mirror.url("file") if content is None else mirror.serve("file", content, cut_at)
    status = fetch(CHECKED | {"mirrors": [url]}, offline=False)
    assert not status["available"]
    assert list(DOWNLOADS.iterdir()) == []
    with pytest.raises(InputError, match=f"(?s){url}: [^\n]*{cause}.*data_dir"):
        convert.main(Job(spec(CHECKED), [STATUS], [PARQUET]))


def test_a_broken_download_goes_on_where_it_stopped(mirror, monkeypatch):
    monkeypatch.setattr(download, "PAUSES", (0, 0))
    content = np.random.default_rng(0).bytes(2**19)
    entry = OWN | {"sha256": [hashlib.sha256(content).hexdigest()]}
    entry["mirrors"] = [mirror.serve("file", content, cut_at=2**17)]
    mirror.resumes = False  # Then every try ends at the same byte, and the run gives up.
    assert not fetch(entry, offline=False)["available"]
    assert (DOWNLOADS / "own.csv.partial").stat().st_size == 2**17
    mirror.resumes, mirror.requests = True, []
    assert Path(fetch(entry, offline=False)["path"]).read_bytes() == content
    assert len(mirror.requests) == 3 and len(list(DOWNLOADS.iterdir())) == 1


def test_the_start_of_another_file_is_not_built_on(mirror):
    DOWNLOADS.mkdir(parents=True)
    (DOWNLOADS / "own.csv.partial").write_bytes(b"other")
    assert fetch(CHECKED | {"mirrors": [mirror.serve("file", CONTENT)]}, offline=False)["available"]


def test_offline_or_a_local_file_makes_no_request(mirror):
    entry = CHECKED | {"mirrors": [mirror.serve("file", CONTENT)]}
    assert "offline" in fetch(entry)["advice"]
    Path("own.csv").write_bytes(CONTENT)
    assert fetch(entry, ".", offline=False)["origin"] == "data_dir"
    assert mirror.requests == []


def test_a_bad_file_is_replaced_in_the_cache_but_never_in_data_dir(mirror):
    entry = CHECKED | {"mirrors": [mirror.serve("file", CONTENT)]}
    DOWNLOADS.mkdir(parents=True)
    for folder in (DOWNLOADS, Path()):
        (folder / "own.csv").write_bytes(b"mine")
    assert not fetch(entry, str(DOWNLOADS), offline=False)["available"]
    assert (DOWNLOADS / "own.csv").read_bytes() == b"mine"
    assert fetch(entry, ".", offline=False)["available"]
    assert (DOWNLOADS / "own.csv").read_bytes() == CONTENT
    assert Path("own.csv").read_bytes() == b"mine"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"outcom": "y"}, "outcom"),
        ({"covariates": ["y"]}, "two roles"),
        ({"files": ["../own.csv"]}, "is a path"),
        ({"mirrors": ["http://127.0.0.1/own.csv"]}, "need a sha256"),
    ],
)
def test_a_bad_entry_is_refused(change, cause):
    with pytest.raises(ValidationError, match=cause):
        Dataset(**OWN | change)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("arm,s\n0,1\n", "no column 'y'"),
        ("arm,s,y\n", "no rows"),
        ("arm,s,y\n0,1,2\n1,1,2\n1,,2\n", "'s'.*missing.*row 3"),
        ("arm,s,y\n0,1,2\n,1,2\n", "'arm'.*missing.*row 2"),
        ("arm,s,y\n0,1,2\n1,1,many\n", "'y', row 3: 'many' is not a number"),
        ("arm,s,y\n1,1,2\n1,1,3\n", "single arm"),
        ("arm,s,y\n0,1,2\n1,1\n", "row 3 has 2 field"),
    ],
)
def test_bad_rows_are_explained_and_leave_no_output(text, cause):
    Path("own.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        prepare(OWN | {"chunk_rows": 2})
    assert not list(Path().glob("*parquet*"))


@pytest.fixture
def frame():
    rng, n = np.random.default_rng(1), 1000
    visit = rng.integers(2, size=n)
    columns = {"arm": rng.choice(["a", "b", "none"], n), "s": visit, "x": rng.normal(50, 3, n)}
    columns |= {"y": visit * rng.integers(2, size=n), "area": rng.choice(["w", "v"], n)}
    columns["area"][-40:] = "u"  # The level to drop appears only in the last row group.
    return pd.DataFrame(columns)


ROLES = OWN | {"treated": ["a", "b"], "covariates": ["x"], "categorical": ["area"]}
ROLES["chunk_rows"] = 300


@pytest.mark.parametrize("name", ["own.csv", "own.csv.gz", "own.parquet", "own.dta"])
def test_row_groups_hold_the_file(frame, name):
    frame["y"] += 7
    {".parquet": frame.to_parquet, ".dta": frame.to_stata}.get(Path(name).suffix, frame.to_csv)(
        name
    )
    data = prepare(ROLES | {"files": [name]})
    treated, group = frame.arm != "none", frame.index // 300
    predictors = pd.get_dummies(frame[["s", "x", "area"]], drop_first=True, dtype=float)
    s, *covariates = (predictors - predictors.mean()).to_numpy().T
    expected = np.column_stack([np.ones(len(s)), s, s**2, *covariates, frame.y - 7])
    chunks = list(data.finished.chunks())
    np.testing.assert_allclose(np.vstack(chunks), expected[np.lexsort([treated, group])], atol=1e-9)
    assert all(chunk.flags.c_contiguous for chunk in chunks)
    assert data.finished.sizes.tolist() == pd.crosstab(group, treated).to_numpy().tolist()
    assert data.tau == pytest.approx(frame.y[treated].mean() - frame.y[~treated].mean())
    assert data.sha256 == hashlib.sha256(Path(name).read_bytes()).hexdigest()


def test_a_stata_column_that_is_only_partly_labelled_is_read(frame):
    frame = frame.assign(arm=(frame.arm != "none") * 1, x=np.arange(1000) % 5)
    frame.to_stata("own.dta", value_labels={"arm": {0: "control"}, "x": {4: "four or more"}})
    data = prepare(OWN | {"files": ["own.dta"], "covariates": ["x"]})
    assert data.tau == pytest.approx(frame.groupby("arm").y.mean().diff().iloc[1])
    assert sorted(data.columns(0, ["x"])[0]) == sorted(frame.x)


def test_derived_studies_agree_with_pandas_and_statsmodels(frame):
    frame.to_csv("own.csv")
    funnel = {"covariates": ["x"], "categorical": ["area"], "campaigns": {"first": "a"}}
    entry = ROLES | {"funnel": funnel}
    prepare(entry)
    visitors = frame[frame.s == 1].assign(t=(frame.arm != "none") * 1)
    rates = visitors.groupby("arm").y.mean()
    row = derived(descriptives, entry).get("conversion_given_visit", arm="diff", campaign="first")
    assert row.value == pytest.approx(rates["a"] - rates["none"])
    fit = smf.logit("y ~ x + area + t", visitors).fit(disp=False, cov_type="HC0")
    effect, logit = fit.get_margeff(dummy=True), derived(visitor_logit, entry)
    found = [logit.get(metric).value for metric in ("coef", "coef_se", "ame", "ame_se")]
    expected = [fit.params["t"], fit.bse["t"], effect.margeff[-1], effect.margeff_se[-1]]
    assert found == pytest.approx(expected)


def test_reading_rows_does_not_import_pandas():
    Path("own.csv").write_bytes(CONTENT)
    prepare(OWN)
    code = (
        "import sys; from scripts.replication.datasets.rows import Prepared;"
        "list(Prepared(sys.argv[1]).finished.chunks()); assert 'pandas' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code, PARQUET.resolve()], cwd=ROOT, check=True)


def test_the_package_copy_is_checked():
    entry = PUBLIC["lalonde"] | {"mirrors": []}
    assert fetch(entry)["origin"] == "package"
    altered = entry | {"package": entry["package"] | {"digest": "0" * 64}}
    assert "differ from the original" in fetch(altered)["advice"]


def test_the_package_copy_gives_the_rows_of_the_real_file(real_data):
    (real,) = prepare(PUBLIC["lalonde"], real_data).finished.chunks()
    (copy,) = prepare(PUBLIC["lalonde"], None).finished.chunks()
    np.testing.assert_array_equal(real, copy)


@pytest.mark.parametrize(
    ("name", "study", "module"),
    [
        ("hillstrom", "hillstrom_descriptive", descriptives),
        ("hillstrom", "hillstrom_logit", visitor_logit),
        ("lalonde", "lalonde", descriptives),
    ],
)
def test_real_data_give_the_published_numbers(real_data, name, study, module):
    prepare(PUBLIC[name], real_data)
    summary, checked = derived(module, PUBLIC[name]), 0
    for published in read_csv(ROOT / "data/published.csv"):
        cell = parse(published["cell"])
        if cell.pop("study", published["table"]) == study and not published["replications"]:
            cell = {"campaign": "all"} | cell if cell else cell
            value = summary.get(published["metric"], **cell).value
            if published["id"] == "hillstrom_descriptive/arm=treated/visit_rate":
                # 0.167049 is printed as 0.1671, as if it had been rounded twice.
                assert value == 7132 / 42694
                continue
            assert abs(value - float(published["value"])) <= float(published["half_ulp"]), published
            checked += 1
    assert checked >= 4
