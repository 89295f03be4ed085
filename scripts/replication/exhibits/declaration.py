"""How a table is declared in config/tables: a selection from the summary.

A cell is the summary row named by the table's `fixed`, its row and its column; the later wins.
In a list of methods, `...` stands for the other methods of the studies, at each of their settings.
"""

from typing import Annotated, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from ...common.strict import Strict
from ..records.scenario import Value


def _number_format(spec: str) -> str:
    try:
        format(0.5, spec)
    except ValueError:
        raise ValueError(f"'{spec}' is no number format. Use one like +.3f or .1%.") from None
    return spec


NumberFormat = Annotated[str, AfterValidator(_number_format)]
Names = Annotated[list[str], Field(min_length=1)]
# Every combination of the values listed; the last key varies fastest.
Cross = dict[str, Value | Annotated[list[Value], Field(min_length=1)]]


class Exact(Strict):
    """No value is converted: `mcse: "no"` or `dash_re_above: "0.1"` is an error."""

    model_config = ConfigDict(strict=True)


class Column(Exact):
    """One column for each combination of `at`, `method` and `metric`.

    What it leaves out comes from the row; the method "" is the diagnostic's or the data's.
    `mcse` prints the Monte Carlo error beside the value. A bare name stands for `{metric: name}`.
    """

    at: Cross = {}
    method: str | Names | None = None
    metric: str | Names | None = None
    heading: str = ""
    mcse: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, column: object) -> object:
        return {"metric": column} if isinstance(column, str) else column


class Block(Exact):
    """A panel. It takes from its table what it leaves out, and adds to the table's `fixed`.

    Each of `rows` is a cross of parameters, and of `method` and `metric` if the columns lack them.
    """

    title: str = ""
    studies: list[str] = []
    fixed: dict[str, Value] = {}
    rows: list[Cross] = []
    columns: list[Column] = []


class Table(Block):
    """A table of one panel, or of its `blocks`. `number` is the paper's.

    `formats` and `labels` replace the defaults of `vocabulary`, by metric and by method.
    Relative efficiency is a dash for the methods in `dash_re_for`, and wherever the absolute
    relative bias exceeds `dash_re_above`.
    """

    title: str
    studies: Names
    number: int | str | None = None
    note: str = ""
    extension: bool = False
    blocks: list[Block] = []
    formats: dict[str, NumberFormat] = {}
    labels: dict[str, str] = {}
    dash_re_for: list[str] = []
    dash_re_above: Annotated[float, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _names_every_cell(self) -> Self:
        for block in self.blocks or [self]:
            rows = block.rows or self.rows
            columns = block.columns or self.columns
            if not rows or not columns:
                raise ValueError("Give `rows` and `columns`, in the table or in each block.")
            unnamed = ("metric" not in self.fixed | block.fixed | row for row in rows)
            if any(column.metric is None for column in columns) and any(unnamed):
                raise ValueError(
                    "A cell has no metric. Name one in `fixed`, in every column or in every row."
                )
            if unlisted := sorted(set(block.studies) - set(self.studies)):
                raise ValueError(f"A block reads {unlisted}. Add them to the table's `studies`.")
        return self
