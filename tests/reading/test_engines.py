"""A log gives the same answer wherever it lives, and however its ids and times are stored."""

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from exports import codes
from logs import DAY, LOGGED, START, TABLED, day, draw, tabled

from scripts import InputError, analyze
from scripts.reading.logs import engines

REVIEW = day(20)
DATABASE = duckdb.connect()  # A user's own connection.
UNITS, EVENTS = draw(before=12)
ODD = {"id": 'user "id"', "at": "a.t'; DROP TABLE x; --", "value": "va`lue, $"}


def logged(events=EVENTS, units=UNITS, **options):
    return analyze(units, events=events, **LOGGED | {"review": REVIEW} | options).to_dict()


def ends(result):
    interval = result["comparisons"][0]["estimates"]["staged"]
    return pytest.approx([interval[key] for key in ("estimate", "lower", "upper")], rel=1e-9)


@pytest.fixture(scope="module")
def expected():
    return ends(
        analyze(tabled(UNITS, EVENTS), **TABLED, covariates="before", review=REVIEW).to_dict()
    ).expected


def odd(events, units=UNITS):
    roles = {"unit": ODD["id"], "time": ODD["at"], "outcome": ODD["value"]}
    return logged(events, units.rename(columns=ODD), **roles)


def in_parts(events, folder):
    events.assign(part=events.index % 3).to_parquet(folder, partition_cols=["part"])
    return folder


@pytest.mark.parametrize(
    "form",
    [
        lambda events, _: events,
        lambda events, _: pa.table(events),
        lambda events, _: pl.from_pandas(events),
        lambda events, _: pl.from_pandas(events).lazy(),
        lambda events, _: pl.from_pandas(events.astype(str)).lazy(),
        lambda events, _: DATABASE.from_df(events),
        lambda events, _: DATABASE.from_df(events.astype(str)),
        lambda events, path: events.to_parquet(path) or path,
        lambda events, path: events.to_csv(path, compression="gzip", sep=";", decimal=",") or path,
        lambda events, path: (
            events.to_json(path, orient="records", lines=True, date_format="iso") or path
        ),
        lambda events, path: in_parts(events, path),
        lambda events, path: f"{in_parts(events, path.parent / 'log')}/*/*.parquet",
    ],
)
def test_every_form_of_a_log_with_awkward_names(form, tmp_path, expected, monkeypatch):
    monkeypatch.setattr(engines, "PIECE_ROWS", 5000)
    result = odd(form(EVENTS.rename(columns=ODD), tmp_path / "it's [a] log"))
    assert ends(result) == expected


@pytest.mark.parametrize("spelling", ["{}", " {:06}", "{}.0", float])
@pytest.mark.parametrize("lazy", [False, True])
def test_ids_match_as_text_or_numbers(spelling, lazy, expected):
    respell = spelling if spelling is float else spelling.format
    form = (lambda events: DATABASE.from_df(events)) if lazy else pd.DataFrame
    assert ends(logged(form(EVENTS.assign(id=EVENTS.id.map(respell))))) == expected
    assert ends(logged(form(EVENTS), UNITS.assign(id=UNITS.id.map(respell)))) == expected


@pytest.mark.parametrize("offset", [2**62, 2**63])
def test_hashed_ids_keep_every_digit(offset, expected):
    units, events = (
        frame.assign(id=[one + offset for one in frame.id.tolist()]) for frame in (UNITS, EVENTS)
    )
    assert ends(logged(events, units)) == expected
    assert ends(logged(events, units.astype({"id": str}))) == expected


def test_ids_that_are_no_whole_numbers_match_nothing(expected):
    strays = EVENTS[:2].assign(id=[np.nan, 1.2], at=START)
    result = logged(pl.from_pandas(pd.concat([EVENTS, strays]), nan_to_null=False).lazy())
    assert ends(result) == expected and result["data"]["events"]["unknown_id"] == 2


def test_ids_that_differ_in_case_or_zeros_alone_stay_apart(expected):
    def respell(number):
        return ["a", "A", "0", "00"][number % 4] + str(number // 4 + 1)

    units = UNITS.assign(id=UNITS.id.map(respell))
    result = logged(EVENTS.assign(id=EVENTS.id.map(respell)), units)
    assert ends(result) == expected and not codes(result["comparisons"][0])
    with pytest.raises(InputError, match="zeros"):
        logged(EVENTS, units)


def zoned():
    return EVENTS.assign(at=EVENTS["at"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"))


def test_zones_and_day_numbers(expected):
    assert ends(logged(zoned())) == expected
    assert ends(logged(pl.from_pandas(zoned()).lazy())) == expected
    assert ends(logged(DATABASE.from_df(zoned()))) == expected
    events, units = (
        EVENTS.assign(at=(EVENTS["at"] - START) / DAY),
        UNITS.assign(joined=(UNITS.joined - START) / DAY),
    )
    assert ends(logged(events, units, review=20)) == expected
    with pytest.raises(InputError, match="`time` as a day number"):
        logged(EVENTS, units, review=20)
