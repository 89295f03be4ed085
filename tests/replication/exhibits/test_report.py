"""The report's claims can fail, its tables pair the right numbers, and its text stays text."""

import json
import shutil
import subprocess
from dataclasses import astuple, fields, replace

import pytest
from pipeline import ROOT, copy_checkout, run

from scripts.common.errors import InputError
from scripts.common.files import read_csv, write_csv
from scripts.replication.exhibits.declaration import Table
from scripts.replication.exhibits.report import build
from scripts.replication.exhibits.report.claims import Claim, decide
from scripts.replication.exhibits.report.published import join
from scripts.replication.exhibits.verdict import Verdict, judge
from scripts.replication.planning.config import load
from scripts.replication.records.job import Job
from scripts.replication.records.summary import Row, Summary, write_rows

SETTINGS = load(ROOT / "config", {})
MARKUP = '#panic("x") *a* $b$ <c> @d `e` \\ _f_ {g}'
needs_poppler = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")


def pages(pdf):
    text = subprocess.check_output(["pdftotext", "-layout", pdf, "-"], text=True)
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def coverages(scale=1.0, **by_method):
    return [
        Row({"dgp": 2, "rho": rho}, method, "coverage", value, 0.01, 500, study="dgp2", scale=scale)
        for method, values in by_method.items()
        for rho, value in zip((0.2, 0.4, 0.8), values, strict=False)
    ]


@pytest.mark.parametrize(
    ("si", "ppi", "status"),
    [
        ([0.6, 0.1, 0], [0.95, 0.95, 0.95], "holds"),
        ([0.94, 0.1, 0], [0.95, 0.95, 0.95], "does not hold"),
        ([0.6, 0.1, 0], [0.95, 0.95, 0.85], "does not hold"),
        ([0.6, 0.1, 0], [0.95, 0.95], "not run"),
        ([0.94], [], "does not hold"),
        ([], [], "not run"),
    ],
)
def test_a_claim_holds_only_if_every_check_is_run_and_passes(si, ppi, status):
    decided = decide(SETTINGS.claims["robustness"], Summary(coverages(si=si, ppi=ppi)))
    assert decided["status"] == status


@pytest.mark.parametrize(("si", "status"), [(0.6, "holds"), (0.8, "does not hold")])
def test_a_bound_can_be_another_result(si, status):
    check = {"study": "dgp2", "metric": "coverage", "at": {"method": "si"}}
    claim = Claim(text="", checks=[check | {"below": {"method": "ppi"}}])
    decided = decide(claim, Summary(coverages(si=[si], ppi=[0.7])))
    assert decided["status"] == status
    assert decided["checks"][0]["found"] == f"{si}00 against 0.700"


@pytest.mark.parametrize(
    ("ppi", "status"), [(0.8, "undecided"), (1, "undecided"), (0.3, "does not hold")]
)
def test_a_claim_within_a_previews_noise_is_undecided(ppi, status):
    rows = coverages(0.002, si=[0, 0, 0], ppi=[ppi] * 3)
    few = Summary(
        replace(row, replications=10, mcse=(row.value * (1 - row.value) / 9) ** 0.5) for row in rows
    )
    assert decide(SETTINGS.claims["robustness"], few)["status"] == status


def test_a_check_needs_one_bound():
    check = {"study": "dgp2", "metric": "coverage", "at": {}}
    with pytest.raises(InputError, match="either `above` or `below`"):
        load(ROOT / "config", {"claims": {"mine": {"text": "", "checks": [check]}}})


def job(folder, rows, **tables):
    """A report on `rows`, against four published coverages of SI. One is of a Criteo table."""
    header = ["id", "table", "number", "cell", "method", "metric", "value", "half_ulp"]
    numbers = [("a", "small", 10, "rho=0.2", 0.61), ("b", "small", 10, "rho=0.4", 0.5)]
    numbers += [("c", "text", 4.2, "study=small;rho=0.8", 0), ("d", "criteo", "A2", "", 0.3)]
    paths = [folder / f"{name}.csv" for name in ("published", "verdicts", "summary")]
    records = [(*at, "si", "coverage", value, 0.0005, 500) for *at, value in numbers]
    write_csv(paths[0], [*header, "replications"], records)
    small = {"title": "Small", "number": 10, "studies": ["dgp2"], "fixed": {"method": "si"}}
    small |= {"rows": [{"rho": [0.2, 0.4]}], "columns": ["coverage"]}
    tables = {name: small | changes for name, changes in ({"small": {}} | tables).items()}
    full = {name: Table(**table).model_dump() for name, table in tables.items()}
    verdicts = judge(read_csv(paths[0]), Summary(rows), full, {"b": MARKUP}, {})
    write_csv(paths[1], [field.name for field in fields(Verdict)], map(astuple, verdicts))
    write_rows(paths[2], rows)
    declared = {"seed": 1, "tables": tables, "missing": {"absent": "Fetch the file."}}
    declared["figures"] = {"gone": {"studies": ["absent"], "caption": "Gone.", "extension": True}}
    declared["claims"] = {"one": SETTINGS.claims["robustness"].model_dump()}
    return Job(declared, [*paths, *(ROOT / "paper").glob("*.typ")], [folder / "report.pdf"])


def test_each_published_number_appears_once_and_tables_keep_the_papers_order(tmp_path):
    rows = coverages(si=[0.6, 0.1, 0])
    made = job(tmp_path, rows, late={"number": "A10"}, text={"number": None}, first={"number": 4})
    numbers = join(read_csv(made.inputs[0]), read_csv(made.inputs[1]), "")
    tables = build.content(made.spec, Summary(rows), numbers)["tables"]
    assert [table["name"] for table in tables] == ["first", "small", "criteo", "late", "text"]
    cells = [line["cells"][0] for line in tables[1]["panels"][0]["lines"]]
    pairs = [(cell["ours"], cell["paper"], cell["differs"]) for cell in cells]
    assert pairs == [("0.600", "0.610", False), ("0.100", "0.500", True)]
    assert [one["place"] for one in tables[1]["further"]] == ["Section 4.2"]


@needs_poppler
@pytest.mark.parametrize("scale", [1, 0.1])
def test_the_pdf_shows_the_verdict_the_causes_and_a_preview(tmp_path, scale):
    made = job(tmp_path, coverages(scale, si=[0.6, 0.1, 0], ppi=[0.95, 0.95, 0.5]))
    build.main(made)
    first, *others = text = pages(made.outputs[0])
    differences, extensions = "".join(others).split("Our own extensions")
    assert {"Preview at 0.1" in page for page in text} == {scale < 1}
    for words in (
        "agree (66.7%)",
        "Not run: 1 for other reasons",
        "does not",
        "Fails: Coverage (PPI",
    ):
        assert words in first
    assert MARKUP in differences.partition("Each difference and its cause")[2]
    assert "Not from the paper" in extensions
    assert "Not drawn. Fetch the file." in extensions


@needs_poppler
def test_the_pdf_counts_and_marks_weak_checks(tmp_path):
    firm, wide = coverages(si=[0.6, 0.9])
    made = job(tmp_path, [firm, replace(wide, library_sd=0.2)])
    build.main(made)
    first, *others = pages(made.outputs[0])
    assert "For 1 of those that agree, the check is too weak" in first
    tables = " ".join(others)
    assert "Agree: 2, of which 1 weakly" in tables
    assert "† 0.500" in tables and "† 0.610" not in tables


@needs_poppler
def test_a_wide_table_keeps_every_column_on_the_page(tmp_path):
    wide = [Row({"k": k}, "si", "bias", 1000 + k, study="dgp2") for k in range(40)]
    columns = [{"at": {"k": list(range(40))}}]
    declared = {"rows": [{"metric": "bias"}], "columns": columns}
    made = job(tmp_path, coverages(si=[0.6, 0.1, 0]) + wide, wide=declared)
    build.main(made)
    text = " ".join(pages(made.outputs[0]))
    assert [k for k in range(40) if f"+{1000 + k}.000" not in text] == []


def test_the_pipeline_ends_with_the_pdf_and_snakemake_reports_captions(tmp_path):
    root, folder = tmp_path / "a package", tmp_path / "a run"
    copy_checkout(root)
    for path in (root / "config").rglob("*.yaml"):
        if path.name not in ("config.yaml", "claims.yaml", "notes.yaml"):
            path.unlink()
    theory = SETTINGS.tables["theory"].model_dump(exclude_defaults=True)
    config = {"studies": {}, "datasets": {}, "tables": {"theory": theory}}
    config["derived"] = {"theory": SETTINGS.derived["theory"].model_dump(exclude_defaults=True)}
    config["figures"] = {"timeline": {"studies": [], "caption": "*Stars* and |bars| stay_"}}
    (root / "config" / "small.yaml").write_text(json.dumps(config))

    printed = run(folder, "--cores", 1, root=root)
    pdf = folder / "paper" / "replication.pdf"
    assert f"Read the report: {pdf.resolve()}" in printed
    assert pdf.read_bytes().startswith(b"%PDF")

    run(folder, "--report", folder / "report.html", root=root)
    html = (folder / "report.html").read_text()
    for words in ("*Stars* and |bars| stay_", "The surrogate index in the population", pdf.name):
        assert words in html
