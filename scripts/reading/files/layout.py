"""The separator and the header of a text file, from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from ...common.errors import InputError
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
Record = tuple[int, int, list[str]]  # The first line, the last line and the cells.


@dataclass(frozen=True)
class Layout:
    separator: str
    header: list[str]  # With an empty name in front if the rows start with R's row names.
    lines: int  # How many come before the data.
    width: int  # Of a usual row, which may end in a separator that the header lacks.
    sample: list[str]
    quoted: bool


def split(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[Record]:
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
    return not is_blank(cells) and not FOOTER.fullmatch(separator[0].join(cells))


def detect(head: list[str], wanted: Wanted, dialect: Dialect, name: str) -> Layout:
    """Choose the row and the separator that give the most wanted names over even rows."""
    separator = dialect.separator
    if head and (declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*\s*', head[0], re.IGNORECASE)):
        separator, head = separator or declared[1], ["\n", *head[1:]]
    if not "".join(head).strip():
        raise InputError(f"{name} is empty. Export it again.")
    separators = {None: SEPARATORS, " ": (" ", ALIGNED)}.get(separator, (separator or "",))
    tops = [dialect.header_row - 1] if dialect.header_row else range(HEAD_ROWS)
    candidates = []
    for sep in separators:
        # Line by line, so that a stray quote in a title cannot swallow the header.
        near = range(tops[0], min(tops[-1] + 20, len(head)))
        rows = {i: cells for i in near if not is_blank(cells := _first(head[i : i + 1], sep))}
        headed = False
        for top in (top for top in tops if top in rows):
            cells = _first(head[top:], sep) if head[top].count('"') % 2 else rows[top]
            if not cells or (sep == " " and "" in cells[1:-1]):
                continue
            widths = Counter(len(rows[i]) for i in range(top + 1, top + 20) if i in rows)
            fit = max(widths[len(cells)], widths[len(cells) + 1]) / max(widths.total(), 1)
            named = wanted.count_in(cells)
            words = sum(bool(re.search(r"[^\W\d]", cell)) for cell in cells)
            even = fit > 0.5 and len(cells) > 1
            if headed and any(cell.isdigit() for cell in cells):
                continue  # A row of data, even if one of its values is a wanted name.
            headed = headed or (even and words == len(cells) and " " not in sep)
            full = 2 * words > len(cells) and " " not in sep
            score = (named, even, fit if named and " " in sep else 1, full or named > 0)
            candidates.append((score, sep, top))
    if not candidates:
        raise InputError(f"{name} has no header where it is expected. Check --header-row.")
    # Among equals the first wins: the likelier separator, and the higher row.
    _, sep, top = max(candidates, key=lambda candidate: candidate[0])
    return _describe(head, top, sep)


def _first(lines: list[str], separator: str) -> list[str]:
    with suppress(csv.Error):
        return next(split(lines, separator))[2]
    return []


def _describe(head: list[str], top: int, separator: str) -> Layout:
    records = split(head[top:], separator)
    _, lines, header = next(records)
    body: list[Record] = []
    with suppress(csv.Error):  # Reported, with its row, when the body is read.
        body.extend(islice((r for r in records if _is_row(r[2], separator)), SAMPLE_LINES))
    width = Counter(len(cells) for *_, cells in body).most_common(1)[0][0] if body else 0
    longer = [(head[top + first - 1], cells) for first, _, cells in body if len(cells) == width]
    if width == len(header) + 1 and any(cells[-1].strip() for _, cells in longer):
        # R's row names are distinct. In a CSV only their quotes tell them from a stray comma.
        unique = len({cells[0] for _, cells in longer}) == len(longer)
        if unique and (separator != "," or all(line.startswith('"') for line, _ in longer)):
            header = ["", *header]
    sample = [cell for *_, cells in body for cell in cells]
    quoted = head[top].rstrip().endswith('"') and head[top].startswith('"')
    lines += any(map(RULE.fullmatch, head[top + lines : top + lines + 1]))
    return Layout(separator, header, top + lines, max(width, len(header)), sample, quoted)
