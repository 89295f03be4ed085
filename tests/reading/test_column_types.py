"""One table of column types, zones and filters, which every engine must read alike."""

import datetime as dt
import json
import math
import uuid
from decimal import Decimal
from zoneinfo import ZoneInfo

import narwhals as nw
import pyarrow as pa
import pytest

from scripts import InputError
from scripts.common.conditions import parse_condition
from scripts.reading import Dialect, read
from scripts.reading.logs.engines import Request, opened
from scripts.reading.logs.ids import matched

ZONE = "America/Los_Angeles"
# Before a change of the clocks, after it, in the hour that comes twice, and empty.
CLOCKS = [
    dt.datetime(2026, 3, 7, 19, 51, 50),
    dt.datetime(2026, 3, 8, 3),
    dt.datetime(2026, 11, 1, 1, 30),
    None,
]
HOSTILE = 'x\'); DROP TABLE log; -- \\ %s "$1" {}'
HOSTILE_NAME = 'a.b\'; DROP `TABLE` "x"; --'
UUIDS = [uuid.uuid5(uuid.NAMESPACE_OID, str(number)) for number in range(3)]
PROPERTIES = [{"cart": {"sum": 1.5}, "it's": "a"}, {"cart": {"sum": 20}}, {"it's": "b"}, None]
LOG = pa.table(
    {
        "row": [0, 1, 2, 3],
        "naive": [clock and clock.replace(microsecond=900_000) for clock in CLOCKS],
        "zoned": pa.array(
            [clock and clock.replace(tzinfo=ZoneInfo(ZONE)) for clock in CLOCKS],
            pa.timestamp("us", ZONE),
        ),
        "day": [clock and clock.date() for clock in CLOCKS],
        "whole": [1, 0, 2**62 + 1, None],
        "wide": pa.array([2**64 + 1, 2**64 + 2, 7, None], pa.decimal128(38)),
        "price": pa.array([Decimal("1.50"), Decimal("-2.25"), 10, None], pa.decimal128(9, 2)),
        "real": [1.0, 0.1, -3.5, None],
        "single": pa.array([1.0, 0.1, -3.5, None], pa.float32()),
        "huge": [1.0, 2.0, 2.0**60, None],
        "flag": [True, False, True, None],
        "word": [" Purchase ", "ÉTÉ", HOSTILE, ""],
        "digits": ["1.0", "02", "yes", None],
        "packed": [*(one.bytes for one in UUIDS), None],
        "json": [one and json.dumps(one) for one in PROPERTIES],
        "nested": PROPERTIES,
        HOSTILE_NAME: [5, 6, 7, 8],
    }
)
NUMBERS = {
    "price": [1.5, -2.25, 10, None],
    "real": [1, 0.1, -3.5, None],
    "flag": [1, 0, 1, None],
    "digits": [1, 2, 1, None],
    "json.cart.sum": [1.5, 20, None, None],
    "nested.cart.sum": [1.5, 20, None, None],
    HOSTILE_NAME: [5, 6, 7, 8],
}
LABELS = {"word": ["Purchase", "ÉTÉ", HOSTILE, None], "json.it's": ["a", None, "b", None]}
IDS = {
    "whole": ["1", "0", str(2**62 + 1)],
    "wide": [str(2**64 + 1), str(2**64 + 2), "7"],
    "packed": [str(one).upper() for one in UUIDS],
    "word": ["purchase", "ÉTÉ", HOSTILE],
}
FILTERS = {
    "word=PURCHASE,été": [0, 1],
    "word=e\u0301te\u0301": [1],
    "word!=purchase": [1, 2, 3],
    f"word={HOSTILE}": [2],
    "word=": [3],
    "word!=": [0, 1, 2],
    "whole=1.0": [0],
    f"whole={2**62}": [],
    "whole=false": [1],
    "whole=abc": [],
    "whole<1": [1],
    f"wide={2**64 + 2}": [1],
    "price=1.5,10": [0, 2],
    "price>=1.5": [0, 2],
    "real=1": [0],
    "real!=0.1": [0, 2, 3],
    "single=0.1": [1],
    "single<=0.1": [1, 2],
    "flag=yes": [0, 2],
    "flag=0": [1],
    "flag!=TRUE": [1, 3],
    "digits=1": [0, 2],
    "digits>1": [1],
    "naive>=2026-03-08 03:00": [1, 2],
    "zoned<2026-03-08": [0],
    "day=2026-03-08": [1],
    "json.cart.sum>2": [1],
    "nested.it's=B": [2],
    f"{HOSTILE_NAME}>6": [2, 3],
}
POSTGRES_TYPES = {"price": "money", "digits": "varchar(9)", "nested": "jsonb"}


@pytest.fixture
def log(engine):
    return engine.store("log", LOG, POSTGRES_TYPES)


def collected(frame):
    return frame.collect("pyarrow").to_native().sort_by("row").to_pydict()


def seconds(clocks, zone):
    return [clock and int(clock.replace(tzinfo=ZoneInfo(zone)).timestamp()) for clock in clocks]


def conditions():
    return [parse_condition(text, "--where") for text in FILTERS]


def kept_rows(flags):
    assert None not in flags
    return [row for row, flag in enumerate(flags) if flag]


def test_numbers_labels_and_filters(log):
    request = Request(
        unit="row",
        time="naive",
        numbers={"row": "row"} | {f"n{at}": name for at, name in enumerate(NUMBERS)},
        labels={f"l{at}": name for at, name in enumerate(LABELS)},
        filters={f"f{at}": [one] for at, one in enumerate(conditions())},
        notable=lambda name: name == "word",
    )
    with opened(log, request, Dialect(zone=ZONE)) as events:
        found = collected(events.frame)
    assert {name: found[f"n{at}"] for at, name in enumerate(NUMBERS)} == NUMBERS
    assert {name: found[f"l{at}"] for at, name in enumerate(LABELS)} == LABELS
    assert {text: kept_rows(found[f"f{at}"]) for at, text in enumerate(FILTERS)} == FILTERS
    assert [(name, found[alias]) for alias, name in events.notable.items()] == [
        ("word", LABELS["word"])
    ]


def test_the_same_columns_as_a_table_of_units(log):
    wanted = [*NUMBERS, *IDS, *(one.column for one in conditions())]
    sheet = read(log, wanted, Dialect(zone=ZONE))
    for name, numbers in NUMBERS.items():
        assert pa.array(sheet.numbers(name), from_pandas=True).to_pylist() == numbers
    assert sheet.ids("packed").to_pylist() == [*map(str, UUIDS), None]
    assert pa.array(sheet.dates("naive")).cast("int64").to_pylist() == seconds(CLOCKS, ZONE)
    found = [kept_rows(list(sheet.holds(one))) for one in conditions()]
    assert dict(zip(FILTERS, found, strict=True)) == FILTERS


def test_times(log):
    midnights = [clock and clock.replace(hour=0, minute=0, second=0) for clock in CLOCKS]
    for name, zone, time, clock in [
        ("naive", None, seconds(CLOCKS, "UTC"), seconds(CLOCKS, "UTC")),
        ("naive", ZONE, seconds(CLOCKS, ZONE), seconds(CLOCKS, "UTC")),
        ("zoned", None, seconds(CLOCKS, ZONE), seconds(CLOCKS, ZONE)),
        ("zoned", "Asia/Kolkata", seconds(CLOCKS, ZONE), seconds(CLOCKS, ZONE)),
        ("day", ZONE, seconds(midnights, ZONE), seconds(midnights, "UTC")),
    ]:
        request = Request(unit="row", time=name, numbers={"row": "row"})
        with opened(log, request, Dialect(zone=zone)) as events:
            found = collected(events.frame)
        assert (found["time"], found["clock"]) == (time, clock), (name, zone)


def test_ids(log):
    for name, ids in IDS.items():
        request = Request(unit=name, time="naive", numbers={"row": "row"})
        with opened(log, request, Dialect()) as events:
            frame, keys = matched(events, pa.array(ids))
            units = nw.from_native(events.send(pa.table({"id": keys, "unit": [0, 1, 2]})))
            joined = collected(frame.join(units, on="id"))
            assert joined["row"] == joined["unit"] == [0, 1, 2], name
            assert collected(events.frame)["id"][3] is None


def test_what_cannot_be_read_is_refused(log):
    def where(text):
        return {"filters": {"kept": [parse_condition(text, "--events-where")]}}

    for asked, message in [
        ({"unit": "huge"}, "too large to be an exact"),
        ({"unit": "user"}, "--events-unit"),
        ({"numbers": {"value": "json.cart.total"}}, "no column 'json.cart.total'"),
        ({"numbers": {"value": "word"}}, "not a number|must be numbers"),
        (where("real>much"), "needs a number or a date"),
        (where("naive>3"), "compares a date with a number|is not a number"),
    ]:
        if asked == {"unit": "huge"} and str(log).endswith(".csv"):
            continue  # Text has no floats.
        request = Request(**{"unit": "row", "time": "naive"} | asked)
        with pytest.raises(InputError, match=message), opened(log, request, Dialect()):
            pass


def test_nan_is_empty_and_infinity_is_refused(engine):
    amounts = {"nan": [1.5, math.nan], "up": [1.5, math.inf], "down": [-math.inf, 1.5]}
    table = pa.table({"row": [0, 1], "at": CLOCKS[:2]} | amounts)
    log = engine.store("log", table, {"up": "numeric"})

    def numbers(**asked):
        with opened(log, Request(unit="row", time="at", **asked), Dialect()) as events:
            return collected(events.frame)

    assert numbers(numbers={"row": "row", "n": "nan"})["n"] == [1.5, None]
    with pytest.raises(InputError, match=r"'up'.* is infinite"):
        numbers(numbers={"n": "nan", "m": "up"})
    with pytest.raises(InputError, match=r"'down'.* is infinite"):
        numbers(filters={"kept": [parse_condition("down>1", "--events-where")]})
    with pytest.raises(InputError, match=r"'up'.* is infinite"):
        read(log, ["up"]).numbers("up")
