"""The separator and the header of a text file, from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ...common.errors import InputError, flag
from ..dialect import Dialect
from ..names import HEAD_ROWS, Wanted

ALIGNED = "  "  # Any run of spaces and tabs separates, as in a printed table.
SEPARATORS = (",", ";", "\t", "|", " ", ALIGNED)
SAMPLE_LINES = 1000
# What SQL clients print under a result, and under its header.
FOOTER = re.compile(
    r'(?i)"?\(?(\d[\d,]* (rows?|row\(s\)|records?)'
    r"( affected| selected| returned| fetched| in set.*)?"
    r'|(total rows|row count|rows): ?\d[\d,]*|completion time: .*)\)?\.?"?[,;|\s]*'
)
RULE = re.compile(r"(?=.*---)[-+|,;\s]+")
ROWS_COMPARED = 20  # A header is judged by this many lines, its own among them.


class Score(NamedTuple):
    """How much a row looks like the header. An earlier field outweighs all later ones."""

    wanted_names: int
    even: bool  # It has several cells, and most rows below have as many.
    fit: float  # The share of such rows, where spaces separate wanted names, and else 1.
    worded: bool  # It has a wanted name, or mostly words.


class Candidate(NamedTuple):
    score: Score
    separator: str
    top: int  # The header's line, from 0.


Record = tuple[int, int, list[str]]  # The first line and the last, from 1, and the cells.


@dataclass(frozen=True)
class Layout:
    separator: str
    header: list[str]  # With an empty name in front if the rows start with R's row names.
    lines: int  # How many come before the data.
    width: int  # Of a usual row, which may end in a separator that the header lacks.
    sample: list[str]  # The cells of the first rows.
    quoted: bool  # Whether the header's names are in quotes.


def split(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[Record]:
    """The records in the lines. One spans several where a quoted cell holds a line break."""
    if separator == ALIGNED:
        lines = (line.strip(" \t\n").replace("\t", " ") + "\n" for line in lines)
    reader = csv.reader(
        lines, delimiter=separator[0], skipinitialspace=separator != " ", strict=strict
    )
    last = 0
    for cells in reader:
        yield last + 1, reader.line_num, cells
        last = reader.line_num


def is_blank(cells: list[str]) -> bool:
    return not "".join(cells).strip()


def _is_row(cells: list[str], separator: str) -> bool:
    """Whether the cells are data, and neither blank nor a footer."""
    return not is_blank(cells) and not FOOTER.fullmatch(separator[0].join(cells))


def detect(head: list[str], wanted: Wanted, dialect: Dialect, name: str) -> Layout:
    """The layout whose header and separator give the most wanted names over even rows."""
    separator = dialect.separator
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*\s*', head[0], re.IGNORECASE) if head else None
    if declared:  # Excel's hint. An empty line in its place keeps the rows' numbers.
        separator = separator or declared[1]
        head = ["\n", *head[1:]]
    if not "".join(head).strip():
        raise InputError(f"{name} is empty. Export it again.")
    tops = [dialect.header_row - 1] if dialect.header_row else range(HEAD_ROWS)
    candidates = [
        candidate
        for possible in _possible_separators(separator)
        for candidate in _candidates(head, tops, possible, wanted)
    ]
    if not candidates:
        raise InputError(f"{name} has no header where it is expected. Check {flag('header_row')}.")
    # Among equals the first wins: the likelier separator, and the higher row.
    best = max(candidates, key=lambda candidate: candidate.score)
    return _describe(head, best.top, best.separator)


def _possible_separators(given: str | None) -> tuple[str, ...]:
    if given is None:
        return SEPARATORS
    return (" ", ALIGNED) if given == " " else (given,)


def _candidates(
    head: list[str], tops: Sequence[int], separator: str, wanted: Wanted
) -> Iterator[Candidate]:
    """Those of the lines `tops` that could be the header under this separator."""
    by_spaces = " " in separator
    # Line by line, so that a stray quote in a title cannot swallow the header.
    near = range(tops[0], min(tops[-1] + ROWS_COMPARED, len(head)))
    lines = {i: _first_row([head[i]], separator) for i in near}
    rows = {i: cells for i, cells in lines.items() if not is_blank(cells)}
    below_a_header = False
    for top in tops:
        if top not in rows:
            continue
        leaves_quote_open = head[top].count('"') % 2
        cells = _first_row(head[top:], separator) if leaves_quote_open else rows[top]
        if not cells or (separator == " " and "" in cells[1:-1]):
            continue
        if below_a_header and any(cell.isdigit() for cell in cells):
            continue  # A row of data, even if one of its values is a wanted name.
        widths = Counter(len(rows[i]) for i in range(top + 1, top + ROWS_COMPARED) if i in rows)
        fit = max(widths[len(cells)], widths[len(cells) + 1]) / max(widths.total(), 1)
        even = fit > 0.5 and len(cells) > 1
        named = wanted.count_in(cells)
        words = sum(bool(re.search(r"[^\W\d]", cell)) for cell in cells)
        if even and words == len(cells) and not by_spaces:
            below_a_header = True
        score = Score(
            wanted_names=named,
            even=even,
            fit=fit if named and by_spaces else 1,
            worded=named > 0 or (2 * words > len(cells) and not by_spaces),
        )
        yield Candidate(score, separator, top)


def _first_row(lines: list[str], separator: str) -> list[str]:
    """The cells of the first record, or none if it cannot be read."""
    with suppress(csv.Error):
        _, _, cells = next(split(lines, separator))
        return cells
    return []


def _describe(head: list[str], top: int, separator: str) -> Layout:
    """The layout of a file whose header starts at the line `top`."""
    records = split(head[top:], separator)
    _, header_lines, header = next(records)
    rows = (
        (head[top + first - 1], cells) for first, _, cells in records if _is_row(cells, separator)
    )
    body: list[tuple[str, list[str]]] = []  # Each row's first line, and its cells.
    with suppress(csv.Error):  # Reported, with its row, when the body is read.
        body.extend(islice(rows, SAMPLE_LINES))
    widths = Counter(len(cells) for _, cells in body)
    width = max(widths, key=lambda width: widths[width], default=0)
    usual_rows = [(line, cells) for line, cells in body if len(cells) == width]
    if width == len(header) + 1 and _start_with_row_names(usual_rows, separator):
        header = ["", *header]
    lines = top + header_lines
    if lines < len(head) and RULE.fullmatch(head[lines]):
        lines += 1
    return Layout(
        separator=separator,
        header=header,
        lines=lines,
        width=max(width, len(header)),
        sample=[cell for _, cells in body for cell in cells],
        quoted=head[top].startswith('"') and head[top].rstrip().endswith('"'),
    )


def _start_with_row_names(rows: list[tuple[str, list[str]]], separator: str) -> bool:
    """Whether rows with one cell more than the header owe it to R's row names."""
    if not any(cells[-1].strip() for _, cells in rows):
        return False  # They merely end in a separator.
    are_distinct = len({cells[0] for _, cells in rows}) == len(rows)
    # In a CSV only their quotes tell them from a stray comma.
    return are_distinct and (separator != "," or all(line.startswith('"') for line, _ in rows))
