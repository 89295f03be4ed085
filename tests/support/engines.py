"""An Arrow table as each engine would hold it. Sessions are never in UTC, and may not write."""

import json
import sqlite3
import uuid

import duckdb
import polars as pl
import pyarrow as pa
from pyarrow import parquet
from pyarrow.types import is_timestamp

# It has daylight saving, and is no zone in which the tests' times are written.
SESSION_ZONE = "America/New_York"


def as_pandas(table):
    return table.to_pandas(integer_object_nulls=True)


def respelled(table, is_kind, spell):
    """The table with the cells of one kind of column as text."""
    for position, field in enumerate(table.schema):
        if is_kind(field.type):
            cells = [None if cell is None else spell(cell) for cell in table[position].to_pylist()]
            table = table.set_column(position, field.name, pa.array(cells, pa.string()))
    return table


def without_structs(table):
    return respelled(table, pa.types.is_struct, json.dumps)


class Engine:
    """`fixture` gives one of pytest's by its name."""

    def __init__(self, fixture):
        self.folder = fixture("tmp_path")

    def store(self, name, table, postgres_types=None):
        """The source that a user would pass."""
        return self.holding(name, table)

    def leftovers(self):
        return []


class Csv(Engine):
    def holding(self, name, table):
        table = respelled(table, pa.types.is_binary, lambda cell: str(uuid.UUID(bytes=cell)))
        as_pandas(without_structs(table)).to_csv(self.folder / f"{name}.csv", index=False)
        return self.folder / f"{name}.csv"


class Parquet(Engine):
    def holding(self, name, table):
        parquet.write_table(table, self.folder / f"{name}.parquet")
        return self.folder / f"{name}.parquet"


class Pandas(Engine):
    def holding(self, name, table):
        return as_pandas(table)


class Polars(Engine):
    def holding(self, name, table):
        return pl.DataFrame(table)


class LazyPolars(Engine):
    def holding(self, name, table):
        return pl.LazyFrame(table)


class Spark(Parquet):
    def __init__(self, fixture):
        super().__init__(fixture)
        self.session = fixture("spark")

    def holding(self, name, table):
        return self.session.read.parquet(str(super().holding(name, table)))


class DuckDB(Engine):
    def __init__(self, fixture):
        self.database = duckdb.connect()
        self.connection = self.connect(fixture)
        self.database.execute("SET timezone = 'Asia/Tokyo'")

    def connect(self, fixture):
        return self.database

    def holding(self, name, table):
        self.database.from_arrow(table).create(name)
        return self.connection.table(name)

    def leftovers(self):
        return self.database.sql("SELECT name FROM (SHOW ALL TABLES) WHERE temporary").fetchall()


class IbisOnDuckDB(DuckDB):
    def connect(self, fixture):
        return fixture("ibis").duckdb.from_connection(self.database)


class SQLite(Engine):
    TYPES = {pa.bool_(): "BOOLEAN", pa.date32(): "DATE", pa.binary(): "BLOB"}

    def __init__(self, fixture):
        self.database = sqlite3.connect(":memory:")
        self.connection = fixture("ibis").sqlite.from_connection(self.database)

    def holding(self, name, table):
        """SQLite has no decimals and no floats of 32 bits, and keeps times as text."""
        types = {field.name: self.TYPES.get(field.type) for field in table.schema}
        types |= {field.name: "TIMESTAMP" for field in table.schema if is_timestamp(field.type)}
        types |= {field.name: "REAL" for field in table.schema if _has_fraction(field.type)}
        table = respelled(table, is_timestamp, lambda time: time.isoformat())
        table = respelled(table, pa.types.is_decimal, str)
        table = respelled(table, pa.types.is_float32, "{:.7g}".format)
        declared = {column: kind for column, kind in types.items() if kind}
        as_pandas(without_structs(table)).to_sql(name, self.database, index=False, dtype=declared)
        return self.connection.table(name)

    def leftovers(self):
        return self.database.execute("SELECT name FROM sqlite_temp_master").fetchall()


class PostgreSQL(Engine):
    TYPES = {
        "int64": "bigint",
        "double": "float8",
        "float": "real",
        "bool": "bool",
        "binary": "bytea",
        "date32[day]": "date",
    }

    def __init__(self, fixture):
        self.connection = fixture("postgres")

    def store(self, name, table, postgres_types=None):
        """A time that is empty is stored as 'infinity'. Even a temporary table is then refused."""
        types = {field.name: self._type(field.type) for field in table.schema}
        types |= postgres_types or {}
        columns = ", ".join(f"{_quoted(column)} {kind}" for column, kind in types.items())
        with self.connection.con.cursor() as cursor:
            cursor.execute("SET default_transaction_read_only = off")
            cursor.execute(f"CREATE TABLE {name} ({columns})")
            with cursor.copy(f"COPY {name} FROM STDIN") as copy:
                for row in without_structs(table).to_pylist():
                    copy.write_row([self._cell(row[column], types[column]) for column in row])
            cursor.execute("SET default_transaction_read_only = on")
        return self.connection.table(name)

    def _type(self, kind):
        if is_timestamp(kind):
            return "timestamptz" if kind.tz else "timestamp"
        return "numeric" if pa.types.is_decimal(kind) else self.TYPES.get(str(kind), "text")

    def _cell(self, cell, kind):
        if cell is None:
            return "infinity" if kind.startswith("timestamp") else None
        return uuid.UUID(bytes=cell) if kind == "uuid" else cell


def _has_fraction(kind):
    return pa.types.is_floating(kind) or (pa.types.is_decimal(kind) and kind.scale > 0)


def _quoted(name):
    return '"' + name.replace('"', '""') + '"'


ENGINES = {
    "csv": Csv,
    "parquet": Parquet,
    "pandas": Pandas,
    "polars": Polars,
    "lazy_polars": LazyPolars,
    "duckdb": DuckDB,
    "ibis_duckdb": IbisOnDuckDB,
    "sqlite": SQLite,
    "postgres": PostgreSQL,
    "spark": Spark,
}
