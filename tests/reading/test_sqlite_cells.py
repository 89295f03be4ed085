"""A CSV imported into SQLite, whose columns take any cell, gives what the CSV gives."""

import csv
import sqlite3

import pytest

from scripts import InputError
from scripts.reading import Dialect, read
from scripts.reading.logs.engines import Request, opened

NOON = "2026-03-04 12:00:00"
PLAIN = {"id": ["1", "2", "3"], "at": [NOON] * 3, "value": ["1", "2.5", "3"]}
DIALECT = Dialect(zone="Asia/Tokyo")


@pytest.fixture
def both(ibis, tmp_path):
    def stored(columns):
        rows = list(zip(*(PLAIN | columns).values(), strict=True))
        with (tmp_path / "log.csv").open("w", newline="") as file:
            csv.writer(file).writerows([PLAIN, *rows])
        database = sqlite3.connect(":memory:")
        database.execute("CREATE TABLE log (id INTEGER, at TIMESTAMP, value REAL)")
        database.executemany("INSERT INTO log VALUES (?, ?, ?)", rows)
        return ibis.sqlite.from_connection(database).table("log"), tmp_path / "log.csv"

    return stored


def as_log(source):
    """The events, and whether they were read where they live."""
    with opened(source, Request("id", "at", numbers={"n": "value"}), DIALECT) as events:
        found = events.frame.collect("pyarrow")
    ids = [cell and str(cell) for cell in found["id"].to_list()]
    return (ids, found["time"].to_list(), found["n"].to_list()), not events.ours


def as_table(source):
    sheet = read(source, list(PLAIN), DIALECT)
    return str(sheet.dates("at").tolist()), str(sheet.numbers("value").tolist())


@pytest.mark.parametrize(
    "columns, in_place",
    [
        ({"value": ["0.30000000000000004", "", "NA"]}, True),
        ({"value": ["1,176.20", "0.30000000000000004", ""]}, False),
        ({"value": ["1,5", "2", ""]}, False),
        ({"id": ["1", "", str(2**62 + 1)]}, True),
        ({"at": [f"{NOON}-05:00", f"{NOON}Z", ""]}, True),
        ({"at": [f"{NOON}+00", f"{NOON}.25-05", ""]}, False),
        ({"at": [f"{NOON}+00:00", f"{NOON}+0000", f"{NOON}+0530"]}, False),
        ({"at": [NOON, f"{NOON}+01:00", NOON]}, False),
        ({"at": [NOON, "4 March 2026", NOON]}, False),
        ({"at": ["1772625600"] * 3}, False),
    ],
)
def test_cells_of_another_type_or_spelling(both, columns, in_place):
    table, file = both(columns)
    assert as_log(table) == (as_log(file)[0], in_place)
    assert as_table(table) == as_table(file)


@pytest.mark.parametrize(
    "columns, message",
    [
        ({"value": ["1", "free", "3"]}, "'free' is not a number"),
        ({"value": ["1", "1e999", ""]}, "is infinite"),
        ({"at": [NOON, "2026-02-30 12:00:00", NOON]}, "is not a date"),
    ],
)
def test_what_the_csv_is_refused_for(both, columns, message):
    for source in both(columns):
        with pytest.raises(InputError, match=message):
            as_log(source)
