"""Fill a declared table from the summary, and write it in each format."""

from collections.abc import Mapping
from typing import Any

from ...common.errors import InputError
from ...common.files import write_csv, write_text
from ...common.methods import LABELS
from ..records.compared import SCORES, Titles, compared
from ..records.job import Job
from ..records.scenario import Scenario, Value, cross, label
from ..records.summary import Row, Summary
from .latex import latex
from .layout import Cell, Column, Exhibit, Line, Panel
from .render import markdown, records
from .vocabulary import PARAMETERS, heading_and_format, value_name

# A `declaration.Table` as JSON values, which spares every job the import of pydantic.
Spec = Mapping[str, Any]

OTHERS = "..."  # In a list of methods: those of the studies that the block does not name.
EFFICIENCIES = {"re", "ess", "re_vs_cuped"}
# A design's own parameters follow its number; these come after them.
STUB_ORDER = {"n": 1, "pi_l": 2, "model": 3, "folds": 3, "method": 4, "metric": 4, "b": 5}


def main(job: Job) -> None:
    summary = Summary.read(job.inputs)
    exhibit = build(job.spec["table"], summary, job.spec.get("titles"))
    origin = summary.origin
    paths = {path.suffix: path for path in job.outputs}
    header, rows = records(exhibit)
    write_csv(paths[".csv"], [*header, "origin"], ([*row, origin] for row in rows))
    write_text(paths[".md"], f"{markdown(exhibit)}\n<!-- {origin} -->\n")
    write_text(paths[".tex"], f"{latex(exhibit, job.spec['name'])}% {origin}\n")


def blocks(table: Spec) -> list[Spec]:
    """The table's blocks, each completed with what it takes from the table."""
    return [
        {key: block[key] or table[key] for key in ("studies", "rows", "columns")}
        | {"title": block["title"], "fixed": table["fixed"] | block["fixed"]}
        for block in table["blocks"]
    ] or [{**table, "title": ""}]


def build(table: Spec, summary: Summary, titles: Titles | None = None) -> Exhibit:
    titled = {method: title for method, title in (titles or {}).items() if title}
    table = {**table, "labels": titled | table["labels"]}
    summary = summary.of(*table["studies"])
    absent = set(table["studies"]) - {row.study for row in summary.rows}
    panels = []
    for block in blocks(table):
        panel = _panel(table, block, summary.of(*block["studies"]))
        if absent.isdisjoint(block["studies"]):
            _check_filled(table, panel)
        panels.append(panel)
    caveats = [summary.caveat, *(f"The study {study} is not run." for study in sorted(absent))]
    caveat = " ".join(filter(None, caveats))
    return Exhibit(table["title"], table["number"], panels, _notes(table, panels), caveat)


def _panel(table: Spec, block: Spec, summary: Summary) -> Panel:
    named = named_methods(block)
    rows = [row for grid in block["rows"] for row in _cross(grid, summary, named)]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    declared_keys = {key for grid in block["rows"] for key in grid}
    keys.sort(key=lambda key: (key not in declared_keys, STUB_ORDER.get(key, 0)))
    columns = [
        Column(choice, declared["heading"] or _heading(table, choice), declared["mcse"])
        for declared in block["columns"]
        for choice in _cross(
            declared["at"]
            | {key: declared[key] for key in ("method", "metric") if declared[key] is not None},
            summary,
            named,
        )
    ]
    lines = [
        Line(
            row,
            [_name(table, key, row[key]) if key in row else "" for key in keys],
            [_cell(table, summary, block["fixed"] | row | column.choice) for column in columns],
        )
        for row in rows
    ]
    stubs = [PARAMETERS.get(key, key) for key in keys]
    settings = {key: value for key, value in block["fixed"].items() if key != "method"}
    return Panel(block["title"], block["fixed"], _heading(table, settings), stubs, columns, lines)


def named_methods(block: Spec) -> set[Value]:
    grids = [*block["rows"], *block["columns"]]
    return {one["method"] for grid in grids for one in cross({"method": grid.get("method") or ""})}


def _cross(grid: Spec, summary: Summary, named: set[Value]) -> list[Scenario]:
    """Every combination, with the studies' other methods in the place of `OTHERS`."""
    choices = []
    for choice in cross(grid):
        if choice.get("method") != OTHERS:
            choices.append(choice)
            continue
        scenario = {key: choice[key] for key in choice.keys() - {"method", "metric"}}
        for method, settings in compared(summary):
            # Of a table's several studies, only some may run it.
            is_run = any(summary.select(score, method, **scenario) for score in SCORES)
            if is_run and method not in named:
                choices.append(choice | {"method": method} | settings)
    return choices


def _cell(table: Spec, summary: Summary, choice: Scenario) -> Cell:
    metric = choice.pop("metric")
    method = choice.pop("method", "")
    number_format = table["formats"].get(metric, heading_and_format(metric)[1])
    row = summary.find(metric, method, **choice)
    if row is None:
        return Cell(None, number_format, exists=bool(summary.select(metric, method, **choice)))
    return Cell(row, number_format, bold=row.off_nominal, dash=_misleads(table, summary, row))


def _misleads(table: Spec, summary: Summary, row: Row) -> bool:
    """A small RMSE around the wrong value is no gain in efficiency."""
    if row.metric not in EFFICIENCIES:
        return False
    if row.method in table["dash_re_for"]:
        return True
    limit: float | None = table["dash_re_above"]
    if limit is None:
        return False
    return abs(summary.of(row.study).get("rel_bias", row.method, **row.scenario).value) > limit


def _check_filled(table: Spec, panel: Panel) -> None:
    """Single cells may be blank, but a row or column that matches nothing is a slip in config."""
    groups = [(line.choice, line.cells) for line in panel.lines] + [
        (column.choice, [line.cells[index] for line in panel.lines])
        for index, column in enumerate(panel.columns)
    ]
    for choice, cells in groups:
        if not any(cell.exists for cell in cells):
            raise InputError(
                f"The table '{table['title']}' has no result at '{label(panel.fixed | choice)}'. "
                f"Correct it in config/tables, or add it to {' or '.join(table['studies'])}."
            )


def _name(table: Spec, key: str, value: Value) -> str:
    if key == "method":
        return str((LABELS | table["labels"]).get(value, value))
    if key == "metric":
        return heading_and_format(str(value))[0]
    return value_name(value)


def _heading(table: Spec, choice: Scenario) -> str:
    parts = (
        ("" if key in ("method", "metric") else f"{PARAMETERS.get(key, key)} = ")
        + _name(table, key, value)
        for key, value in choice.items()
    )
    return ", ".join(filter(None, parts))


def _notes(table: Spec, panels: list[Panel]) -> str:
    cells = [cell for panel in panels for line in panel.lines for cell in line.cells]
    counts = sorted({cell.row.replications for cell in cells if cell.row} - {0})
    notes = [table["note"]]
    if counts:
        notes.append(f"R = {' or '.join(f'{count:,}' for count in counts)} replications.")
    if any(column.mcse for panel in panels for column in panel.columns):
        notes.append("Monte Carlo standard errors are in parentheses.")
    if any(cell.bold for cell in cells):
        notes.append("A bold coverage is more than 1.96 Monte Carlo standard errors from 0.95.")
    if any(cell.dash for cell in cells):
        reasons = [_name(table, "method", method) for method in table["dash_re_for"]]
        if table["dash_re_above"]:
            reasons.append(f"a relative bias beyond ±{table['dash_re_above']:.0%}")
        notes.append(f"A dash withholds efficiency for {' and for '.join(reasons)}.")
    return " ".join(filter(None, notes))
