"""Files that R itself wrote, with `r_files/make.R`."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from scripts import InputError
from scripts.reading import Dialect, read

FILES = Path(__file__).parent / "r_files"
NUMBERS = {
    "y": [1.5, np.nan, -2],
    "visits": [3, 0, np.nan],
    "paid": [1, np.nan, 0],
    "rating": [1, 2, np.nan],
}
TEXTS = {
    "arm": ["new", "control", None],
    "dose": ["low", "high", "low"],
    "city": ["Zürich", None, "Bern"],
}


def times(*texts):
    return np.array(texts, "datetime64[s]")


@pytest.mark.parametrize(
    "name", ["frame.rds", "tibble.rds", "ascii.rds", "data_table.rds", "several.rda"]
)
def test_every_type_of_column(name):
    sheet = read(FILES / name, [*NUMBERS, *TEXTS, "day", "joined", "id"])
    for column, numbers in NUMBERS.items():
        assert_array_equal(sheet.numbers(column), numbers)
    assert {column: sheet.texts(column).to_pylist() for column in TEXTS} == TEXTS
    assert sheet.ids("id").to_pylist() == [2**53 + 1, None, 7]
    assert_array_equal(sheet.dates("day"), times("2026-03-04", "NaT", "1969-12-31"))
    assert_array_equal(sheet.dates("joined"), times("2026-03-05 03:51:50", "NaT", "2026-07-01 07"))
    assert_array_equal(sheet.local_days("joined"), times("2026-03-04", "NaT", "2026-07-01"))


def test_one_of_several_frames_is_chosen_by_name():
    assert list(read(FILES / "several.rda", ["y"], Dialect(sheet="sites")).numbers("y")) == [5, 6]


@pytest.mark.parametrize(
    "name, column, sheet, message",
    [
        ("several.rda", "y", None, "'sites', 'units' all have the columns. Give --sheet"),
        ("several.rda", "y", "seed", "no data frame 'seed'"),
        ("matrix.rds", "y", None, "holds no data frame"),
        ("frame.rds", "waited", None, "has the type duration"),
    ],
)
def test_what_cannot_be_read_is_refused(name, column, sheet, message):
    with pytest.raises(InputError, match=message):
        read(FILES / name, [column], Dialect(sheet=sheet)).numbers(column)


def test_a_file_that_is_cut_short_is_refused(tmp_path):
    (tmp_path / "cut.rds").write_bytes((FILES / "ascii.rds").read_bytes()[:400])
    with pytest.raises(InputError, match="cut short"):
        read(tmp_path / "cut.rds", ["y"])
