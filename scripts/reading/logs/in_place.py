"""A log whose columns have types, read where it lives."""

import math
from collections.abc import Sequence
from contextlib import suppress

import narwhals as nw

from ...common.conditions import Condition
from ...common.errors import InputError
from ..dialect import Dialect
from ..names import locate_field, no_field
from ..values import matching, zones
from ..values.dates import DAY, parse_date
from . import expressions
from .backends import Backend, Kind
from .events import Events, Request, notable_aliases
from .expressions import FLOATS, NUMBERS, TIMES, Cells

EXACT_UP_TO = {"single": 2.0**24, "float": 2.0**53}
LABELS = (*NUMBERS, "text", "uuid")


class NeedsParsing(InputError):
    """A column that only our own reader can interpret, which is too slow for a remote log."""

    def __init__(self, source: str, column: str, needed: str) -> None:
        advice = " Text without a zone needs a type without one, such as Spark's timestamp_ntz."
        super().__init__(
            f"In {source}, the values of {column!r} must be {needed}. Cast them where the log "
            "lives, so that it need not be fetched." + (advice if "timestamps" in needed else "")
        )


class TypedLog:
    """The columns that a request names, under names of ours."""

    def __init__(self, backend: Backend, request: Request, dialect: Dialect, source: str) -> None:
        self.backend = backend
        self.request = request
        self.dialect = dialect
        self.source = source
        self.notable = notable_aliases(self._notable_names())
        names = dict.fromkeys([*request.columns, *self.notable.values()])
        self.places = {name: locate_field(name, backend.header, source) for name in names}
        typed = {name: backend.column(*self.places[name]) for name in names}
        self.kinds = {name: typed[name].kind for name in names}
        self.may_be_infinite: dict[str, nw.Expr] = {}  # Those that were read as numbers.
        self.aliases = {name: f"column_{number}" for number, name in enumerate(names)}
        self.frame = backend.select({self.aliases[name]: typed[name].expression for name in names})

    def events(self, ours: bool) -> Events:
        """The log in the columns of `Events.frame`. `ours` says that the engine is our DuckDB."""
        request = self.request
        columns = {"time": self._cells(request.time, TIMES, "timestamps or dates").values}
        columns["clock"] = self._stored(request.time)
        self._refuse_missing_fields()
        columns = {alias: self._id(name) for alias, name in request.ids.items()} | columns
        for alias, name in request.numbers.items():
            columns[alias] = expressions.as_number(self._numbers(name), self.dialect)
        for alias, name in {**request.labels, **self.notable}.items():
            if self.kinds[name] not in TIMES:
                columns[alias] = expressions.as_label(self._cells(name, LABELS, "text or numbers"))
        for alias, conditions in request.filters.items():
            tests = [self._holds(condition) for condition in conditions]
            always = self._stored(request.time).is_null() | nw.lit(True)
            columns[alias] = nw.all_horizontal(tests or [always], ignore_nulls=False)
        self._refuse_infinities()
        return Events(
            frame=self.frame.select(**columns),
            send=self.backend.send,
            ours=ours,
            notable=self.notable,
            ids_are_bytes=self.kinds[request.unit] == "bytes",
        )

    def _notable_names(self) -> list[str]:
        """The notable columns that can be read as labels, and whose names come once."""
        header = list(self.backend.header)
        names = filter(self.request.notable, header) if self.request.notable else ()
        single = [name for name in names if header.count(name) == 1]
        return [
            name for name in single if self.backend.column(header.index(name), "").kind in LABELS
        ]

    def _stored(self, name: str) -> nw.Expr:
        return nw.col(self.aliases[name])

    def _cells(self, name: str, kinds: Sequence[str], needed: str) -> Cells:
        """The column, if it is of one of the kinds."""
        kind: Kind = self.kinds[name]
        if kind not in kinds:
            raise NeedsParsing(self.source, name, needed)
        values = self._stored(name)
        if kind in TIMES:
            values = self._without_coded_days(values)
        if kind == "clock" and self.dialect.zone:
            span = self.frame.select(first=values.min(), last=values.max()).collect("pyarrow")
            first, last = span.row(0)
            changes, offsets = zones.offsets(self.dialect.zone, first or 0, last or 0)
            values = expressions.in_utc(values, changes, offsets)
        return Cells(values, kind)

    def _without_coded_days(self, seconds: nw.Expr) -> nw.Expr:
        """The times, made null on any day that stands for unknown, such as 1970-01-01."""
        for code in self.dialect.missing or ():
            with suppress(InputError):
                start = int(parse_date(code, self.dialect.date_order).astype("int64")) // DAY * DAY
                seconds = nw.when((seconds < start) | (seconds >= start + DAY)).then(seconds)
        return seconds

    def _id(self, name: str) -> nw.Expr:
        cells = self._cells(name, (*LABELS, "bytes"), "text or numbers")
        ids = expressions.as_id(cells)
        if cells.kind in EXACT_UP_TO and self._any(ids.abs() > EXACT_UP_TO[cells.kind]):
            raise InputError(
                f"In {self.source}, column {name!r} has a float too large to be an exact id. "
                "Export the column as text or integers."
            )
        return ids

    def _numbers(self, name: str) -> Cells:
        """The column, if the engine can read every filled cell as a number."""
        cells = self._cells(name, (*NUMBERS, "text"), "numbers")
        if cells.kind == "text" and (
            self.dialect.decimal == ","
            or self._any(expressions.is_no_number(cells.values, self.dialect))
        ):
            raise NeedsParsing(self.source, name, "numbers")
        if cells.kind in (*FLOATS, "decimal"):  # PostgreSQL's decimals can be infinite too.
            self.may_be_infinite[name] = cells.values
        return cells

    def _refuse_infinities(self) -> None:
        """Raise for an infinite number, unless it is a code for unknown. One query serves all."""
        refused = {math.inf, -math.inf}
        for code in self.dialect.missing or ():
            with suppress(ValueError):
                refused.discard(float(code))
        if not refused or not self.may_be_infinite:
            return
        tests = {
            name: expressions.is_among_infinities(values, refused)
            for name, values in self.may_be_infinite.items()
        }
        if self._any(nw.any_horizontal(*tests.values(), ignore_nulls=False)):
            name = next(name for name, test in tests.items() if self._any(test))
            raise InputError(
                f"In {self.source}, column {name!r} has a value that is infinite. Correct the "
                "cell, or leave it empty."
            )

    def _holds(self, condition: Condition) -> nw.Expr:
        name = condition.column
        if condition.operator not in matching.ORDERINGS or self.kinds[name] in TIMES:
            cells = self._cells(name, (*LABELS, *TIMES), "text, numbers or dates")
        elif matching.as_number(condition.values[0]) is not None:
            cells = self._numbers(name)
        else:
            matching.dates_of(condition, self.dialect)  # Refuses a value that is no date either.
            raise NeedsParsing(self.source, name, "timestamps or dates")
        return expressions.holds(condition, cells, self.dialect)

    def _refuse_missing_fields(self) -> None:
        """Raise for a field of JSON that no row has. Misspelled, it would pass for empty."""
        for name, (_, path) in self.places.items():
            if path and self.kinds[name] == "text" and not self._any(~self._stored(name).is_null()):
                raise no_field(name, self.source)

    def _any(self, test: nw.Expr) -> bool:
        """Whether any row passes the test. This runs a query."""
        first = self.frame.filter(test).head(1)
        return bool(first.select(nw.len()).collect("pyarrow").item())
