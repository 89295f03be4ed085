"""A filled table as CSV records, Markdown and booktabs LaTeX."""

import re
from collections.abc import Callable

from ..records.scenario import label
from .layout import Exhibit, Panel

_BOLD = r"\textbf{%s}"
_GREEK = {"α": "alpha", "β": "beta", "δ": "delta", "Δ": "Delta", "θ": "theta", "κ": "kappa"}
_GREEK |= {"λ": "lambda", "π": "pi", "ρ": "rho", "σ": "sigma", "τ": "tau"}
_LATEX = (
    {"π_L": r"$\pi_L$", "β_low": r"$\beta_\mathrm{low}$"}
    | {letter: f"$\\{name}$" for letter, name in _GREEK.items()}
    | {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # After \\ these are its options.
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "\n": " "}
    | {"−": "$-$", "—": "---", "±": r"$\pm$", "∞": r"$\infty$", "×": r"$\times$"}
    | {"²": "$^2$"}
)


def records(exhibit: Exhibit) -> tuple[list[str], list[list[object]]]:
    """The header and rows of the CSV, at full precision. A dash is an empty field."""
    rows: list[tuple[dict[str, object], dict[str, object]]] = []
    for panel in exhibit.panels:
        block = {"block": panel.title} if len(exhibit.panels) > 1 else {}
        for line in panel.lines:
            results: dict[str, object] = {}
            for column, cell in zip(panel.columns, line.cells, strict=True):
                at = dict(column.choice)
                method, metric = at.pop("method", ""), at.pop("metric", "value")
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
    parts = [f"## {_escape_markdown(exhibit.caption)}"]
    if exhibit.caveat:
        parts.append(f"**{_escape_markdown(exhibit.caveat)}**")
    for panel in exhibit.panels:
        header, *body = _grid(panel, _escape_markdown, "**%s**")
        rule = [":--"] * len(panel.stubs) + ["--:"] * len(panel.columns)
        grid = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body))
        parts += [_escape_markdown(panel.caption), grid]
    return "\n\n".join(filter(None, [*parts, _escape_markdown(exhibit.notes)])) + "\n"


def latex(exhibit: Exhibit, name: str) -> str:
    """A float for a document that loads booktabs."""
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\footnotesize",
        rf"\caption{{{_escape_latex(exhibit.caption)}}}",
        rf"\label{{tab:{re.sub(r'[^A-Za-z0-9]', '-', name)}}}",
    ]
    for panel in exhibit.panels:
        header, *body = (" & ".join(row) + r" \\" for row in _grid(panel, _escape_latex, _BOLD))
        if panel.caption:
            lines.append(rf"\emph{{{_escape_latex(panel.caption)}}}\par\smallskip")
        lines.append(rf"\begin{{tabular}}{{{'l' * len(panel.stubs)}{'r' * len(panel.columns)}}}")
        lines += [r"\toprule", header, r"\midrule", *body, r"\bottomrule"]
        lines.append(r"\end{tabular}\par\medskip")
    if exhibit.caveat:
        lines.append(_BOLD % _escape_latex(exhibit.caveat))
    return "\n".join(filter(None, [*lines, _escape_latex(exhibit.notes), r"\end{table}"])) + "\n"


def _grid(panel: Panel, escape: Callable[[str], str], bold: str) -> list[list[str]]:
    grid = [[*map(escape, panel.stubs), *(escape(column.heading) for column in panel.columns)]]
    for line in panel.lines:
        cells = [
            (bold if cell.bold else "%s") % escape(cell.text(column.mcse))
            for column, cell in zip(panel.columns, line.cells, strict=True)
        ]
        grid.append([*map(escape, line.stubs), *cells])
    return grid


def _escape_markdown(text: str) -> str:
    # An underscore inside a word has no meaning in Markdown.
    return re.sub(r"[\\`*\[\]<>|&$~#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text).replace(
        "\n", " "
    )


def _escape_latex(text: str) -> str:
    return re.sub("|".join(map(re.escape, _LATEX)), lambda match: _LATEX[match[0]], text)
