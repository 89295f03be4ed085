"""A filled table, before it takes any file format. Each cell keeps its row of the summary."""

from dataclasses import dataclass
from math import isfinite

from ..records.scenario import Scenario
from ..records.summary import Row


@dataclass(frozen=True)
class Cell:
    """`row` is None for a blank; `exists` then tells an undefined result from none at all."""

    row: Row | None
    number_format: str
    bold: bool = False
    dash: bool = False
    exists: bool = True

    def text(self, mcse: bool = False) -> str:
        if self.row is None:
            return ""
        if self.dash:
            return "—"
        value = _number(self.row.value, self.number_format)
        if not mcse or not self.row.mcse:
            return value
        return f"{value} ({_number(self.row.mcse, self.number_format.lstrip('+'))})"


def _number(value: float, number_format: str) -> str:
    text = format(value, number_format)
    if value and isfinite(value) and not text.strip("+-0.%"):
        # One significant digit, where the format would print a small number as zero.
        scaled, unit = (100 * value, "%") if text.endswith("%") else (value, "")
        decimals = -int(f"{scaled:.0e}".split("e")[1])
        if decimals <= 6:
            text = f"{scaled:{'+' * number_format.startswith('+')}.{decimals}f}{unit}"
    return text.replace("-", "−").replace("inf", "∞").replace("nan", "n/a")


@dataclass(frozen=True)
class Column:
    choice: Scenario
    heading: str
    mcse: bool


@dataclass(frozen=True)
class Line:
    """`choice` holds the parameters, method or metric of this line, and `stubs` their names."""

    choice: Scenario
    stubs: list[str]
    cells: list[Cell]


@dataclass(frozen=True)
class Panel:
    """`settings` is `fixed` in words, and `stubs` heads the columns that name the lines."""

    title: str
    fixed: Scenario
    settings: str
    stubs: list[str]
    columns: list[Column]
    lines: list[Line]

    @property
    def caption(self) -> str:
        return ": ".join(filter(None, [self.title, self.settings]))


@dataclass(frozen=True)
class Exhibit:
    title: str
    number: int | str | None
    panels: list[Panel]
    notes: str
    caveat: str

    @property
    def caption(self) -> str:
        return self.title + (f", as in Table {self.number} of the paper" if self.number else "")
