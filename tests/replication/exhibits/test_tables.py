"""Declared tables: selection, the rules for bold and dashes, and the three formats."""

import subprocess
import sys

import pytest
import yaml
from pipeline import ROOT
from pydantic import ValidationError

from scripts.common.errors import InputError
from scripts.common.files import read_csv
from scripts.replication.exhibits import table
from scripts.replication.exhibits.declaration import Table
from scripts.replication.exhibits.latex import escape
from scripts.replication.exhibits.layout import Cell
from scripts.replication.records.job import Job
from scripts.replication.records.summary import Row, Summary, write_rows

BASE = {"title": "T", "studies": ["s"], "rows": [{"method": "si"}], "columns": ["coverage"]}


def declare(**keys):
    return Table.model_validate(BASE | keys).model_dump()


def result(metric, value, method="si", at=None, **keys):
    keys = {"mcse": 0.01, "replications": 2000, "study": "s"} | keys
    return Row(at or {}, method, metric, value, **keys)


def cells(rows, /, **keys):
    exhibit = table.build(declare(**keys), Summary(rows))
    return [line.cells for panel in exhibit.panels for line in panel.lines]


def write(folder, rows, /, **keys):
    write_rows(folder / "s.csv", rows)
    outputs = [folder / f"t.{suffix}" for suffix in ("csv", "md", "tex")]
    table.main(Job({"name": "t", "table": declare(**keys)}, [folder / "s.csv"], outputs))
    return read_csv(outputs[0]), outputs[1].read_text(), outputs[2].read_text()


def test_a_cell_is_named_by_fixed_row_and_column():
    rows = [
        result("bias", n + rho + share, at={"n": n, "rho": rho, "pi_l": share})
        for n in (10, 20)
        for rho in (0, 1)
        for share in (0.2, 0.5)
    ]
    grid = cells(
        rows,
        fixed={"pi_l": 0.5},
        rows=[{"rho": [1, 0]}],
        columns=[{"at": {"n": [10, 20]}, "method": "si", "metric": "bias"}],
    )
    assert [[cell.row.value for cell in line] for line in grid] == [[11.5, 21.5], [10.5, 20.5]]


@pytest.mark.parametrize(
    ("replications", "coverage", "bold"),
    [
        *[(2000, 0.940, True), (2000, 0.941, False), (2000, 0.959, False), (2000, 0.960, True)],
        *[(500, 0.930, True), (500, 0.932, False), (500, 0.968, False), (500, 0.970, True)],
    ],
)
def test_coverage_outside_its_band_is_bold(replications, coverage, bold):
    assert cells([result("coverage", coverage, replications=replications)])[0][0].bold == bold


@pytest.mark.parametrize(
    ("rules", "shown"),
    [
        ({}, ["2.00", "2.00", "2.00"]),
        ({"dash_re_above": 0.1}, ["2.00", "—", "2.00"]),
        ({"dash_re_above": 0.1, "dash_re_for": ["ns"]}, ["—", "—", "2.00"]),
    ],
)
def test_efficiency_is_withheld_only_as_declared(rules, shown):
    biases = {"ns": 0.08, "si": -0.11, "ppi": 0.09}
    rows = [result("rel_bias", bias, method) for method, bias in biases.items()]
    rows += [result("re", 2.0, method) for method in biases]
    grid = cells(rows, rows=[{"method": list(biases)}], columns=["re"], **rules)
    assert [line[0].text() for line in grid] == shown


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (-0.1234, "+.3f", "−0.123 (0.010)"),
        (-0.00031, "+.3f", "−0.0003 (0.010)"),
        (0.00021, "+.1%", "+0.02% (1.0%)"),
        (0.0, ".2f", "0.00 (0.01)"),
        (float("inf"), ".2f", "∞ (0.01)"),
    ],
)
def test_numbers_keep_a_digit(value, number_format, text):
    assert Cell(result("bias", value), number_format).text(mcse=True) == text


def test_every_format_has_the_number_and_the_caveat(tmp_path):
    records, markdown, latex = write(tmp_path, [result("coverage", 0.123456789012, scale=0.05)])
    assert float(records[0]["coverage"]) == 0.123456789012
    assert (records[0]["coverage_mcse"], records[0]["coverage_off_nominal"]) == ("0.01", "True")
    assert "| SI | **0.123** |" in markdown
    assert r"SI & \textbf{0.123} \\" in latex
    assert all("Preview at 0.05" in text for text in (records[0]["caveat"], markdown, latex))


def test_a_fixed_metric_fills_a_grid(tmp_path):
    rows = [result("coverage", value, at={"n": n}) for n, value in [(10, 0.95), (20, 0.5)]]
    keys = {"fixed": {"metric": "coverage"}, "columns": [{"at": {"n": [10, 20]}}]}
    (record,), markdown, _ = write(tmp_path, rows, **keys)
    assert "Coverage\n\n| Method | n = 10 | n = 20 |" in markdown
    assert "| SI | 0.950 | **0.500** |" in markdown
    assert (record["metric"], record["n=20/value_off_nominal"]) == ("coverage", "True")


def test_text_stays_text(tmp_path):
    labels = {"si": r"a|b <i> \input{x} 5% & c_"}
    _, markdown, latex = write(tmp_path, [result("coverage", 0.95)], labels=labels)
    assert r"| a\|b \<i\> \\input{x} 5% \& c\_ |" in markdown
    assert r"a$|$b $<$i$>$ \textbackslash{}input\{x\} 5\% \&" in latex and r"c\_" in latex
    assert escape("γ ≤ 東") == r"$\gamma$ $\le$ (U+6771)"


def test_an_absent_study_leaves_blanks_and_is_named(tmp_path):
    blocks = [{"title": "A", "studies": ["s"]}, {"title": "B", "studies": ["away"]}]
    rows = [result("coverage", 0.95)]
    records, markdown, _ = write(tmp_path, rows, studies=["s", "away"], blocks=blocks)
    assert [(line["block"], line["coverage"]) for line in records] == [("A", "0.95"), ("B", "")]
    assert "The study away is not run." in markdown


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"columns": ["coverage", "covrage"]}, "metric=covrage"),
        ({"rows": [{"method": ["si", "sj"]}]}, "method=sj"),
    ],
)
def test_a_row_or_column_that_matches_nothing_is_an_error(keys, named):
    with pytest.raises(InputError, match=named):
        cells([result("coverage", 0.95)], **keys)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"colums": []}, "colums"),
        ({"rows": []}, "rows"),
        ({"columns": [{"method": "si"}]}, "no metric"),
        ({"formats": {"bias": "3 digits"}}, "no number format"),
        ({"blocks": [{"studies": ["other"]}]}, "other"),
    ],
)
def test_a_bad_declaration_is_refused(keys, named):
    with pytest.raises(ValidationError, match=named):
        declare(**keys)


def test_declared_tables_carry_the_papers_numbers():
    numbers = {row["table"]: row["number"] for row in read_csv(ROOT / "data/published.csv")}
    numbers["timing"] = "A8"  # Times belong to a machine, so none is compared.
    paths = list((ROOT / "config/tables").glob("*.yaml"))
    assert paths
    for path in paths:
        for name, keys in yaml.safe_load(path.read_text())["tables"].items():
            assert str(Table.model_validate(keys).number or "") == numbers.get(name, ""), name


def test_table_jobs_import_no_heavy_library():
    code = "import sys, scripts.replication.exhibits.verdict;"
    code += "print({'numpy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"
