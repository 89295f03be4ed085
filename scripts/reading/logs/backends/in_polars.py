"""A log in a lazy frame of Polars."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import narwhals as nw
import polars as pl
import pyarrow as pa

from ....common.errors import InputError
from ...files.frames import of_arrow
from ...names import locate_field
from ...table import CellError
from ...values.fields import field_of
from . import Kind, Typed

KINDS: dict[Any, Kind] = {
    **dict.fromkeys((pl.String, pl.Categorical, pl.Enum, pl.Null), "text"),
    **dict.fromkeys((pl.Decimal, pl.Int128), "decimal"),
    pl.Boolean: "boolean",
    pl.Float32: "single",
    pl.Float64: "float",
}


class InPolars:
    remote = False

    def __init__(self, frame: pl.LazyFrame) -> None:
        self.frame = frame
        self.schema = frame.collect_schema()
        self.header = self.schema.names()

    def column(self, position: int, path: str) -> Typed:
        cells = pl.nth(position)
        stored: Any = self.schema.dtypes()[position]
        place = repr(self.header[position])
        while path and stored == pl.Struct:
            at, path = locate_field(path, [field.name for field in stored.fields], place)
            cells = cells.struct[at]
            stored = stored.fields[at].dtype
        if path:
            read = partial(_json_field, path=path, place=place)
            return Typed(cells.map_batches(read, pl.String, is_elementwise=True), "text")
        if stored in (pl.Datetime, pl.Date):
            zoned = getattr(stored, "time_zone", None)
            return Typed(cells.dt.epoch("us") // 10**6, "instant" if zoned else "clock")
        if stored == pl.Binary:
            return Typed(cells.bin.encode("hex"), "bytes")
        kind = KINDS.get(stored.base_type(), "integer" if stored.is_integer() else "other")
        return Typed(cells.cast(pl.String) if kind == "text" else cells, kind)

    def select(self, columns: Mapping[str, Any]) -> nw.LazyFrame[Any]:
        frame: nw.LazyFrame[Any] = nw.from_native(self.frame.select(**columns))
        return frame

    def send(self, table: pa.Table) -> Any:
        return pl.LazyFrame(table)

    def close(self) -> None:
        """Polars keeps nothing."""


def _json_field(cells: pl.Series, path: str, place: str) -> pl.Series:
    try:
        return pl.Series(field_of(of_arrow(cells.to_arrow()), path, place))
    except CellError as error:
        raise InputError(f"In column {place}, {cells[error.position]!r:.60} {error}") from None
