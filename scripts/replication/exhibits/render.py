"""A filled table as CSV records and as Markdown."""

import re
from collections.abc import Callable

from ..records.scenario import label
from .layout import Exhibit, Panel


def records(exhibit: Exhibit) -> tuple[list[str], list[list[object]]]:
    """The header and rows of the CSV, at full precision. A dash is an empty field."""
    rows: list[tuple[dict[str, object], dict[str, object]]] = []
    for panel in exhibit.panels:
        block = {"block": panel.title} if len(exhibit.panels) > 1 else {}
        for line in panel.lines:
            results: dict[str, object] = {}
            for column, cell in zip(panel.columns, line.cells, strict=True):
                at = dict(column.choice)
                method = at.pop("method", "")
                metric = at.pop("metric", "value")
                name = "/".join(filter(None, [label(at), method, metric]))
                row = None if cell.dash else cell.row
                results[name] = row.value if row else None
                results[f"{name}_mcse"] = row.mcse if row else None
                if (panel.fixed | line.choice | column.choice)["metric"] == "coverage":
                    results[f"{name}_off_nominal"] = cell.bold if row else None
            rows.append(({**block, **panel.fixed, **line.choice}, results))
    header = list(dict.fromkeys(key for part in (0, 1) for row in rows for key in row[part]))
    return [*header, "caveat"], [
        [*map((keys | results).get, header), exhibit.caveat] for keys, results in rows
    ]


def markdown(exhibit: Exhibit) -> str:
    parts = [f"## {escape_markdown(exhibit.caption)}"]
    if exhibit.caveat:
        parts.append(f"**{escape_markdown(exhibit.caveat)}**")
    for panel in exhibit.panels:
        header, *body = grid(panel, escape_markdown, "**%s**")
        rule = [":--"] * len(panel.stubs) + ["--:"] * len(panel.columns)
        text = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body))
        parts += [escape_markdown(panel.caption), text]
    return "\n\n".join(filter(None, [*parts, escape_markdown(exhibit.notes)])) + "\n"


def grid(panel: Panel, escape: Callable[[str], str], bold: str) -> list[list[str]]:
    rows = [[*map(escape, panel.stubs), *(escape(column.heading) for column in panel.columns)]]
    for line in panel.lines:
        cells = [
            (bold if cell.bold else "%s") % escape(cell.text(column.mcse))
            for column, cell in zip(panel.columns, line.cells, strict=True)
        ]
        rows.append([*map(escape, line.stubs), *cells])
    return rows


def escape_markdown(text: str) -> str:
    # An underscore inside a word has no meaning in Markdown.
    return re.sub(r"[\\`*\[\]<>|&$~#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text).replace(
        "\n", " "
    )
