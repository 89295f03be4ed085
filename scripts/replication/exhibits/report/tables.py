"""Each table with the published numbers beside ours, in the paper's order."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...records.compared import Titles
from ...records.scenario import DEFAULTS, Scenario
from ...records.summary import Summary
from ..layout import Cell, Panel
from ..table import Spec, build
from .published import Number, tally


def compared_tables(
    tables: Mapping[str, Spec],
    summary: Summary,
    numbers: list[Number],
    missing: Mapping[str, str],
    titles: Titles,
) -> list[dict[str, Any]]:
    """The declared tables, and a stub for each of the paper's that is not declared."""
    undeclared = {
        one.table: {"title": one.table, "number": one.place, "studies": []}
        for one in numbers
        if one.table not in tables and not one.in_text
    }
    present = {row.study for row in summary.rows}
    compared = []
    for name, table in sorted({**tables, **undeclared}.items(), key=lambda pair: _order(pair[1])):
        own = [one for one in numbers if one.table == name]
        reasons = [missing[study] for study in table["studies"] if study in missing]
        entry: dict[str, Any] = {
            "name": name,
            "title": table["title"],
            "number": str(table["number"] or ""),
            "extension": table.get("extension", False),
            "tally": tally(own),
            "panels": [],
        }
        if present.isdisjoint(table["studies"]):
            reasons = reasons or [one.note for one in own[:1]]
        else:
            exhibit = build(table, summary, titles)
            placed: set[str] = set()
            entry["panels"] = [_panel(panel, own, placed) for panel in exhibit.panels]
            entry["notes"] = f"{exhibit.notes} {exhibit.caveat}".strip()
            entry["further"] = [one.listed() for one in own if one.id not in placed]
        compared.append(entry | {"missing": " ".join(dict.fromkeys(reasons))})
    return compared


def _order(table: Spec) -> tuple[bool, str, int]:
    """4, 10, A2, A10, and then the tables without a number."""
    parts = re.match(r"(\D*)(\d*)", str(table["number"] or ""))
    assert parts
    return not table["number"], parts[1], int(parts[2] or 0)


def _panel(panel: Panel, numbers: list[Number], placed: set[str]) -> dict[str, Any]:
    """Adds to `placed` the ids of the numbers that it shows."""
    by_id = {one.id: one for one in numbers}
    lines = []
    for line in panel.lines:
        cells = []
        for column, cell in zip(panel.columns, line.cells, strict=True):
            choice = panel.fixed | line.choice | column.choice
            fitting = [one for one in numbers if _is_counterpart(one, cell, choice)]
            shown = sorted(fitting, key=lambda one: one.in_text)[:1]
            paper = shown[0].printed(cell.number_format) if shown else ""
            if shown and column.mcse and (error := by_id.get(f"{shown[0].id}_mcse")):
                shown.append(error)
                paper += f" ({error.printed(cell.number_format.lstrip('+'))})"
            placed.update(one.id for one in shown)
            cells.append(
                {
                    "ours": (_as_precise(cell, shown[0]) if shown else cell).text(column.mcse),
                    "paper": paper,
                    "bold": cell.bold,
                    "differs": any(one.verdict == "differs" for one in shown),
                    "weak": any(one.weak for one in shown),
                }
            )
        lines.append({"stubs": line.stubs, "cells": cells})
    headings = [column.heading for column in panel.columns]
    return {"caption": panel.caption, "stubs": panel.stubs, "headings": headings, "lines": lines}


def _as_precise(cell: Cell, number: Number) -> Cell:
    """The cell with no fewer decimals than the paper prints."""
    if parts := re.fullmatch(r"(.*)\.(\d+)f", cell.number_format):
        return replace(cell, number_format=f"{parts[1]}.{max(int(parts[2]), number.decimals)}f")
    return cell


def _is_counterpart(number: Number, cell: Cell, choice: Scenario) -> bool:
    """Whether the cell shows the very value that the verdict set against this number."""
    if (number.metric, number.method) != (choice["metric"], choice.get("method", "")):
        return False
    at = DEFAULTS | choice | (cell.row.scenario if cell.row else {})
    same_value = number.ours == (cell.row.value if cell.row else None)
    return same_value and number.cell.items() <= at.items()
