"""A filled table as LaTeX that needs only booktabs, and fits the text of an A4 article."""

import re
import unicodedata
from collections.abc import Iterator
from textwrap import wrap

from .layout import Exhibit, Panel
from .render import grid

# In points, at \footnotesize: the text's width, a column's margins, and a generous character.
WIDTH, MARGINS, CHARACTER = 345, 8, 4.7
STUB_CHARACTERS, HEADING_CHARACTERS, NOTE_CHARACTERS = 22, 9, 80
LINES, SPARE_LINES = 48, 6  # Of a float, and those that only its notes may take as well.
GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
GREEK += " upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
SYMBOLS = {"−": "-", "±": r"\pm", "∞": r"\infty", "×": r"\times", "≤": r"\le", "≥": r"\ge"}
SYMBOLS |= {"≠": r"\ne", "≈": r"\approx", "→": r"\to", "²": "^2", "³": "^3", "√": r"\surd"}
SYMBOLS |= {"<": "<", ">": ">", "|": "|", "π_L": r"\pi_L", "β_low": r"\beta_\mathrm{low}"}
SYMBOLS |= {
    unicodedata.lookup(
        f"greek {'small' if name.islower() else 'capital'} letter {name.replace('mbd', 'md')}"
    ): f"\\{name}"
    for name in GREEK.split()
}
SPELLINGS = (
    {symbol: f"${command}$" for symbol, command in SYMBOLS.items()}
    | {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*"}  # After \\ these are its options.
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"\n": " ", "—": "---", "–": "--", "‘": "`", "’": "'", "“": "``", "”": "''", "\xa0": "~"}
)
# Plain LaTeX has the Latin letters with these accents, and stops at any other character.
FOREIGN = "[^ -~À-ÏÑ-Ýß-ïñ-ýÿ€£]"


def latex(exhibit: Exhibit, name: str) -> str:
    """One float, and more if the table is longer than a page."""
    key = f"tab:{re.sub(r'[^A-Za-z0-9]', '-', name)}"
    floats = [[rf"\caption{{{escape(exhibit.caption)}}}", rf"\label{{{key}}}"]]
    room = LINES
    parts = [part for panel in exhibit.panels for part in _tabulars(panel)]
    notes = [
        rf"\textbf{{{escape(exhibit.caveat)}}}" if exhibit.caveat else "",
        escape(exhibit.notes),
    ]
    parts.append((notes, len(exhibit.caveat + exhibit.notes) // NOTE_CHARACTERS - SPARE_LINES))
    for lines, height in parts:
        if height > room < LINES:
            floats.append([rf"Table~\ref{{{key}}}, continued\par\medskip"])
            room = LINES
        floats[-1] += lines
        room -= height
    opening = [r"\begin{table}[htbp]", r"\centering\footnotesize\setlength{\tabcolsep}{4pt}"]
    return "".join(
        f"{line}\n" for one in floats for line in (*opening, *one, r"\end{table}") if line
    )


def _tabulars(panel: Panel) -> Iterator[tuple[list[str], int]]:
    """Each with its height in lines. Columns that do not fit go on in another, with the stubs."""
    header, *body = grid(panel, str, "%s")
    _, *marked = grid(panel, escape, r"\textbf{%s}")
    stubs = len(panel.stubs)
    widths = []
    headings = []
    for at, heading in enumerate(header):
        longest = max((len(row[at]) for row in body), default=0)
        longest = min(longest, STUB_CHARACTERS) if at < stubs else longest
        headings.append(wrap(heading, max(longest, HEADING_CHARACTERS), break_long_words=False))
        widths.append(MARGINS + CHARACTER * max(longest, *map(len, headings[-1]), 1))
    wrapped = [[wrap(cell, STUB_CHARACTERS) or [""] for cell in row[:stubs]] for row in body]
    groups: list[list[int]] = [[]]
    for at in range(stubs, len(header)):
        if (
            groups[-1]
            and sum(widths[:stubs]) + sum(widths[one] for one in (*groups[-1], at)) > WIDTH
        ):
            groups.append([])
        groups[-1].append(at)
    for group in groups:
        titles = [
            _stacked(headings[at], "b", "l" if at < stubs else "r")
            for at in (*range(stubs), *group)
        ]
        top = 3 + max(len(headings[at]) for at in (*range(stubs), *group)) + bool(panel.caption)
        pages: list[tuple[list[str], int]] = [([], top)]
        for names, cells in zip(wrapped, marked, strict=True):
            tall = max(map(len, names), default=1)
            if pages[-1][1] + tall > LINES:
                pages.append(([], top))
            row = [*(_stacked(lines, "t", "l") for lines in names), *(cells[at] for at in group)]
            pages[-1] = [*pages[-1][0], " & ".join(row) + r" \\"], pages[-1][1] + tall
        for rows, height in pages:
            yield (
                [
                    rf"\emph{{{escape(panel.caption)}}}\par\smallskip" if panel.caption else "",
                    rf"\begin{{tabular}}{{{'l' * stubs}{'r' * len(group)}}}",
                    *(r"\toprule", " & ".join(titles) + r" \\", r"\midrule", *rows, r"\bottomrule"),
                    r"\end{tabular}\par\medskip",
                ],
                height,
            )


def _stacked(lines: list[str], anchor: str, side: str) -> str:
    text = r" \\ ".join(map(escape, lines))
    return (
        rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
        if len(lines) > 1
        else text
    )


def escape(text: str) -> str:
    def spell(match: re.Match[str]) -> str:
        return SPELLINGS.get(match[0]) or f"(U+{ord(match[0]):04X})"

    known = sorted(SPELLINGS, key=len, reverse=True)
    return re.sub("|".join([*map(re.escape, known), FOREIGN]), spell, text)
