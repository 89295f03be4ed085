"""Excel workbooks: choose the sheet, find its header and spell out the wanted cells."""

import warnings
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from ...common.errors import InputError, flag
from ..dialect import Dialect
from ..names import HEAD_ROWS, Wanted, fold
from ..table import Table, spell, without_headers
from .layout import FOOTER
from .typed import damage_reported


def load_workbook(stream: BinaryIO, wanted: Wanted, dialect: Dialect, name: str) -> Table:
    """The wanted columns of the chosen sheet, or else of the only one that has them."""
    errors = (zipfile.BadZipFile, zlib.error, SyntaxError, TypeError)
    with damage_reported(name, "an .xlsx workbook", *errors), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles, which are not read.
        values, formulas = _opened(stream)
        sheets = _named(formulas.worksheets, dialect.sheet, name)
        headers = {sheet.title: _header(sheet, wanted, dialect.header_row) for sheet in sheets}
        named = {title: wanted.count_in(header) for title, (_, header) in headers.items()}
        complete = [title for title in named if named[title] == wanted.count_in(wanted.names)]
        if len(complete) > 1:
            raise InputError(
                f"The sheets {complete} of {name} all have the columns. Give {flag('sheet')}."
            )
        title = max(named, key=lambda title: named[title])
        top, header = headers[title]
        advice = f" If that is not the header, give {flag('header_row')} or {flag('sheet')}."
        positions = wanted.positions(header, f"{name} (sheet {title!r})", advice)
        table = without_headers(_body(values[title], formulas[title], top, header, positions))
        return replace(table, days_late=(values.epoch - datetime(1899, 12, 30)).days)


def _opened(stream: BinaryIO) -> tuple[Any, Any]:
    """The workbook twice: with the values that its formulas last had, and with the formulas."""
    import openpyxl

    merged = _has_merged_cells(zipfile.ZipFile(stream))  # Only the slow mode knows which.
    values = openpyxl.load_workbook(stream, read_only=not merged, data_only=True)
    formulas = openpyxl.load_workbook(stream, read_only=not merged, data_only=False)
    for sheet in values.worksheets + formulas.worksheets:
        if merged:
            _unmerge(sheet)
        else:
            sheet.reset_dimensions()  # Some programs record too few rows.
    return values, formulas


def _has_merged_cells(archive: zipfile.ZipFile) -> bool:
    sheets = (name for name in archive.namelist() if "worksheets/" in name)
    return any(b"mergeCell " in archive.read(name) for name in sheets)


def _unmerge(sheet: Any) -> None:
    """Copy each merged value into all its rows, and unless it is text, all its columns."""
    for span in list(sheet.merged_cells.ranges):
        value = sheet.cell(span.min_row, span.min_col).value
        sheet.unmerge_cells(span.coord)
        for row, column in span.cells:
            if column == span.min_col or not isinstance(value, str):
                sheet.cell(row, column, value)


def _named(sheets: list[Any], choice: str | int | None, name: str) -> list[Any]:
    """The sheet with that name, or else that number; all that are visible if none is chosen."""
    if choice is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    chosen = [sheet for sheet in sheets if fold(sheet.title) == fold(str(choice))]
    chosen = chosen or [sheet for i, sheet in enumerate(sheets, 1) if str(i) == str(choice)]
    if not chosen:
        titles = [sheet.title for sheet in sheets]
        raise InputError(f"{name} has no sheet {choice!r}. Give {flag('sheet')} one of {titles}.")
    return chosen


def _header(sheet: Any, wanted: Wanted, given: int | None) -> tuple[int, list[str]]:
    """The number and the cells of the first row with the most wanted names, or else words."""
    rows = sheet.iter_rows(min_row=given or 1, max_row=given or HEAD_ROWS, values_only=True)

    def score(numbered_row: tuple[int, Sequence[object]]) -> tuple[int, int]:
        _, row = numbered_row
        return wanted.count_in(_texts(row)), sum(isinstance(cell, str) for cell in row)

    top, cells = max(enumerate(rows, given or 1), key=score, default=(1, ()))
    return top, _texts(cells)


def _texts(row: Sequence[object]) -> list[str]:
    return ["" if cell is None else str(cell) for cell in row]


def _body(values: Any, formulas: Any, top: int, header: list[str], positions: list[int]) -> Table:
    """The wanted cells below the row `top` as text, without blank rows and footers."""
    columns: dict[int, list[str | None]] = {i: [] for i in positions}
    rows: list[int] = []
    # The cells that are stored without a value: by the sheet's row, their column and our row.
    uncomputed: dict[int, list[tuple[int, int]]] = {}
    for number, cells in enumerate(values.iter_rows(min_row=top + 1), top + 1):
        filled = [
            str(cell.value) for cell in cells if cell.value is not None and str(cell.value).strip()
        ]
        if not filled or (len(filled) == 1 and FOOTER.fullmatch(filled[0])):
            continue
        for i, column in columns.items():
            cell = cells[i] if i < len(cells) else None
            column.append(spell(cell and cell.value))
            is_stored = hasattr(cell, "row")
            if is_stored and column[-1] is None and cells[i].data_type == "n":
                uncomputed.setdefault(number, []).append((i, len(rows)))
        rows.append(number)
    # A formula that no spreadsheet has computed has no value. It must not pass for an empty cell.
    if uncomputed:
        for number, cells in enumerate(formulas.iter_rows(values_only=True), 1):
            for i, position in uncomputed.get(number, ()):
                columns[i][position] = spell(cells[i])
    arrays = {i: pa.array(column, pa.string()) for i, column in columns.items()}
    return Table(header, arrays, len(rows), np.array(rows, dtype=np.int64))
