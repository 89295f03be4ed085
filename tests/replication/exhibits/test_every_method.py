"""Every method that a study runs is in its tables and figures, and the paper's gain none."""

from io import BytesIO

import pytest
from matplotlib.text import Text
from pipeline import ROOT

from scripts.replication.exhibits import table
from scripts.replication.exhibits.figures import coverage, decisions, frontier, hero, nested_loop
from scripts.replication.exhibits.figures.looks import with_looks
from scripts.replication.planning.config import load
from scripts.replication.records.compared import PRIMARY, Compared, compared
from scripts.replication.records.job import Job
from scripts.replication.records.scenario import DEFAULTS, cross
from scripts.replication.records.summary import Row, Summary, write_rows
from scripts.replication.studies.derived.frontier import derive

SETTINGS = load(ROOT / "config", {})
MAIN = SETTINGS.figures["nested_loop"].studies
ADDED = [("cuped", {}), ("hybrid", {}), ("knn", {"k_near": 5}), ("knn", {"k_near": 25})]
TITLES = {"knn": r"$\x$ k"}


def results(studies, added=()):
    """Made-up scores for the shipped grids. A setting's value shows in its method's scores."""
    rows = []
    for name in studies:
        study = SETTINGS.studies[name].model_dump()
        methods = [(method, {}) for method in study["methods"] if "diagnostic" not in method]
        methods += [one for one in added if one not in methods]
        metrics = ["bias", "rel_bias", "rmse", "coverage", "re", "cdr"]
        for grid in study["grid"]:
            for scenario in cross({"n": DEFAULTS["n"], "pi_l": DEFAULTS["pi_l"]} | grid):
                for method, settings in methods:
                    value = settings.get("k_near", 90) / 100
                    for metric in ["regret"] if study["kind"] == "portfolio" else metrics:
                        at = scenario | settings
                        rows.append(Row(at, method, metric, value, 0.01, 100, study=name))
    return Summary(rows)


def with_frontier(summary, folder):
    write_rows(folder / "all.csv", summary.rows)
    return Summary(derive(Job({}, [folder / "all.csv"], [])))


@pytest.mark.parametrize("module", [hero, coverage, decisions, frontier, nested_loop])
def test_a_figure_names_every_added_method(module, tmp_path):
    summary = results(MAIN, ADDED)
    figure = module.draw(
        with_frontier(summary, tmp_path) if module is frontier else summary, TITLES
    )
    figure.savefig(BytesIO(), dpi=20)  # A title that was read as mathematics would fail here.
    texts = {text.get_text() for text in figure.findobj(Text)}
    assert {"CUPED", r"\$\x\$ k (k_near = 5)", r"\$\x\$ k (k_near = 25)"} <= texts
    assert ("Hybrid" in texts) == (module is not frontier)  # DGP 9 runs it for a side question.


def test_each_setting_has_steps_of_its_own():
    axes = nested_loop.draw(results(["dgp1"], ADDED)).axes[0]
    steps = {line.get_label(): list(line.get_ydata()) for line in axes.lines}
    assert steps["knn (k_near = 5)"] == [0.05] * 8
    assert steps["knn (k_near = 25)"] == [0.25] * 8


def test_a_table_gains_a_row_or_a_column_for_each():
    summary = results(MAIN, ADDED)
    (panel,) = table.build(SETTINGS.tables["dgp1"].model_dump(), summary, {"knn": "Near"}).panels
    shown = [(*line.stubs[1:], line.cells[2].row.value) for line in panel.lines[6:10]]
    assert shown == [
        ("CUPED", "", 0.9),
        ("Hybrid", "", 0.9),
        ("Near", "5", 0.05),
        ("Near", "25", 0.25),
    ]
    (panel,) = table.build(SETTINGS.tables["heatmap"].model_dump(), summary).panels
    assert [cell.row.value for cell in panel.lines[0].cells[6:]] == [0.9, 0.9, 0.05, 0.25]


def test_the_shipped_studies_add_nothing_to_the_papers_exhibits():
    assert [one.method for one in compared(results(MAIN))] == list(PRIMARY)
    for name, declared in SETTINGS.tables.items():
        for block in table.blocks(declared.model_dump()):
            if table.OTHERS in (named := table.named_methods(block)):
                run = compared(results(SETTINGS.studies.keys() & block["studies"]))
                assert {one.method for one in run} <= named, name


def test_no_two_methods_look_alike():
    names = [*PRIMARY, "adjusted", "bounded", "ppi_cuped", "a", "b", "c", "d"]
    drawn = with_looks([Compared(name, {}) for name in names], {"a": "PPI++"})
    for part in ("name", "colour", "marker"):
        assert len({getattr(one.look, part) for one in drawn}) == len(names)
