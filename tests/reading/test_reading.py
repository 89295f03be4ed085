"""A file as people save it gives the clean file's values, or a message with the cause."""

import gzip
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from scripts.common.errors import InputError
from scripts.reading import Dialect, match_label, parse_date, read, read_pieces
from scripts.reading.files import delimited

CLEAN = "arm,y\nbé,1234.5\na,\na,-0.25\n"
FRAME = pd.DataFrame({"arm": ["bé", "a", "a"], "y": [1234.5, np.nan, -0.25]})


@pytest.fixture
def load(tmp_path):
    def load(content, wanted=("arm", "y"), **options):
        path = tmp_path / "export"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, wanted, Dialect(**options))

    return load


def column(*cells, **options):
    return read(pd.DataFrame({"x": pd.Series(cells, dtype=object)}), ["x"], Dialect(**options))


def assert_clean(sheet):
    assert_array_equal(sheet.numbers("y"), FRAME.y)
    codes, levels = sheet.labels("arm")
    assert (list(codes), levels) == ([1, 0, 0], ["a", "bé"])
    assert sheet.is_text("arm") and not sheet.is_text("y")


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(CLEAN.replace(",", sep) for sep in ";\t| "),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,,,\n", ",\n")),
        *(CLEAN.replace("a,\n", f"a,{empty}\n") for empty in ("NA", "NULL", "#N/A", ".", "None")),
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.rstrip(),
        'Results by arm and y\n"Draft, 2024\n\n' + CLEAN,
        "sep=;\narm;y\nbé;1.234,5\na;\na;-0,25\n",
        'arm,y\nbé,"1,234.50"\na,\na,−.25\n',
        ' ARM , Y\n "bé", 1234.5\n a , \na,-0.25\n',
        '"arm","y"\n"1","bé",1234.5\n"2","a",NA\n"3","a",-0.25\n',
        "arm,y\nbé,1234.5,\na,,\na,-0.25,\n",
        "  arm       y\n   bé  1234.5\n    a      NA\n    a   -0.25\n",
        FRAME.to_csv(),
        FRAME.assign(note="two\nlines").to_csv(index=False),
    ],
)
def test_text_files_give_the_clean_values(load, content):
    assert_clean(load(content))


@pytest.mark.parametrize("writer", ["to_parquet", "to_excel", "to_stata"])
def test_typed_files_are_known_by_content_and_refused_when_cut(load, tmp_path, writer):
    getattr(FRAME, writer)(tmp_path / "t.xlsx")
    content = (tmp_path / "t.xlsx").read_bytes()
    assert_clean(load(content))
    assert_clean(load(gzip.compress(content)))
    with pytest.raises(InputError, match="cut short"):
        load(content[:-20])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("arm,y\n", "no rows"),
        ("arm,yy\na,1\n", "nearest name is 'yy'"),
        ("Title\narms,ys\na,1\nb,2\n", "nearest name is 'arms'"),
        ("a,b,c\n1,arm,y\n2,arm,5\n", "no column 'arm'"),
        ("arm,y,y\na,1,2\n", "Rename"),
        ("arm,Y,y \na,1,2\n", "Rename"),
        (CLEAN + "a", "row 5 has 1 field"),
        (CLEAN + "a,1,5\n", "row 5 has 3 field"),
        ("arm,y\na,1,5\nb,2,5\n", "row 2 has 3 field"),
        ('y,arm\n1,a\n2,"b\n3,a\n', "row 3 opens a quote"),
        ('y,arm\n1,a\n2,"b', "row 3 opens a quote"),
        ("Title\n\n" + CLEAN + "\na,oops\n", "column 'y', row 8: 'oops' is not a number"),
        (CLEAN + "a,-Inf\n", "row 5: '-Inf' is infinite"),
        (CLEAN + "a,1e999\n", "infinite"),
        (CLEAN + "a,$5\na,5 €\n", "row 6.*one currency"),
        (CLEAN + "a,5%\n", "row 2.*no percent sign"),
        (CLEAN + "a,n\n", "'n' is not a number"),
        ("arm,y\na,€1.234\nb,€5\n", "--decimal"),
        (CLEAN + 'a,"1,5"\n', "row 5.*--decimal"),
        ('arm,y\na,"1,234"\nb,5\n', "row 2.*--decimal"),
        ("arm,y\na,1.230\nb,987\n", "--decimal"),
        ("arm;y\na;1.234\nb;5\n", "--decimal"),
        ("arm,y\nконтроль,1\n".encode("cp1251"), "--encoding"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\.xls"),
    ],
)
def test_bad_files_name_the_cause(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content).numbers("y")


def test_only_local_files_are_read(tmp_path):
    for path, message in [
        (tmp_path, "no file with data"),
        (tmp_path / "x", "no file"),
        ("file:///x", "URL"),
    ]:
        with pytest.raises(InputError, match=message):
            read(path, ["y"])


def test_options_or_other_cells_settle_what_is_ambiguous(load):
    text = "arm;y;z\na;1,234;{}\n"
    assert load(text.format(1), decimal=".").numbers("y") == 1234
    assert load(text.format(1), decimal=",").numbers("y") == 1.234
    assert load(text.format("0.5")).numbers("y") == 1234
    assert load(text.format("0,5")).numbers("y") == 1.234
    assert load("arm,y\nтест,1".encode("cp1251"), encoding="cp1251").labels("arm")[1] == ["тест"]
    assert_clean(load("arm:y\n" + CLEAN.replace(",", ":"), sep=":", header_row=2))
    assert load("arm,Y,y\na,1,2\n").numbers("y") == 2


def test_floats_and_rows_survive_blocks_of_both_kinds(load, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 200)
    rng = np.random.default_rng(0)
    values = rng.normal(size=3000) * 10.0 ** rng.integers(-300, 300, 3000)
    text, rows = "y,note\n", []
    for value in values.tolist():
        rows.append(f"row {text.count(chr(10)) + 1}")
        text += f"{value!r}," + rng.choice(["x\n", '"a\nb"\n', "x\n,\n"], p=[0.9, 0.05, 0.05])
    sheet = load(text, ["y"])
    assert_array_equal(sheet.numbers("y"), values)
    assert [sheet.where(i) for i in range(len(sheet))] == rows


@given(st.integers(1, 400), st.sampled_from(["to_csv", "to_parquet", "to_stata"]))
def test_pieces_hold_the_file_in_order(tmp_path_factory, rows, writer):
    path = tmp_path_factory.mktemp("pieces") / "table"
    getattr(pd.DataFrame({"y": np.arange(300) / 8}), writer)(path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "BLOCK_CHARACTERS", 200)
        patch.setattr(delimited, "SAMPLE_LINES", 5)
        pieces = [sheet.numbers("y") for sheet in read_pieces(path, ["y"], Dialect(), rows)]
    assert {len(piece) for piece in pieces[:-1]} <= {rows}
    assert_array_equal(np.concatenate(pieces), np.arange(300) / 8)


def test_workbooks(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        FRAME.to_excel(book, sheet_name="First", startrow=2)
        FRAME.assign(y=[1.234, "2,5", 3], z="=1+1").to_excel(book, sheet_name="Second")
    with pytest.raises(InputError, match="--sheet"):
        read(path, ["y"])
    first = read(path, ["arm", "y"], Dialect(sheet="first"))
    assert_clean(first)
    assert first.where(0) == "row 4"
    second = read(path, ["y", "z"])
    assert list(second.numbers("y")) == [1.234, 2.5, 3]
    with pytest.raises(InputError, match=r"row 2: '=1\+1'"):
        second.numbers("z")


def test_stata_codes_words_and_dates(tmp_path):
    frame = pd.DataFrame({"arm": [1, 0], "day": pd.to_datetime(["2024-03-01", None])})
    words = {"arm": {0: "control", 1: "treated"}}
    frame.to_stata(tmp_path / "t.dta", convert_dates={"day": "td"}, value_labels=words)
    sheet = read(tmp_path / "t.dta", ["arm", "day"])
    assert (list(sheet.numbers("arm")), sheet.labels("arm")[1]) == ([1, 0], ["control", "treated"])
    assert_array_equal(sheet.dates("day"), frame.day)


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_floats_of_a_frame_are_not_copied(dtype):
    frame = FRAME.astype({"y": dtype})
    sheet = read(frame, [" Y"])
    assert np.shares_memory(sheet.numbers(" Y"), frame.y.to_numpy())
    assert sheet.resolve(" Y") == "y"


@pytest.mark.parametrize(
    "dtype", ["Int64", "Float32", "float16", "boolean", "category", "string", "int8[pyarrow]"]
)
def test_types_of_a_frame(dtype):
    sheet = read(pd.DataFrame({"x": pd.array([1, None, 0], "Int64")}).astype(dtype), ["x"])
    assert_array_equal(sheet.numbers("x"), [1, np.nan, 0])
    assert list(sheet.labels("x")[0]) == [1, -1, 0]
    assert not sheet.is_text("x")


def test_booleans_are_numbers_and_a_stray_word_is_no_category():
    assert list(column("TRUE", "no", " Yes", False, 1).numbers("x")) == [1, 0, 1, 0, 1]
    assert not column("1", "2", "oops", "", "NA").is_text("x")


@pytest.mark.parametrize(
    ("cells", "codes", "levels"),
    [
        ((" b", "B", "b ", "A", None), [1, 1, 1, 0, -1], ["A", "b"]),
        ((10, 2.0, "2", "2.0", "NA", 0.5), [2, 1, 1, 1, -1, 0], ["0.5", "2", "10"]),
        ((True, "FALSE", "yes", "None"), [1, 0, 1, -1], ["false", "true"]),
        (("NA", "EU", "None", "NULL"), [1, 0, 2, -1], ["EU", "NA", "None"]),
        (("None", "10", "20"), [2, 0, 1], ["10", "20", "None"]),
        ((2**64 + 1, 2**64), [1, 0], [str(2**64), str(2**64 + 1)]),
        (("1.10", "1.1", "007", "7"), [1, 0, 3, 2], ["1.1", "1.10", "7", "007"]),
        ((None, ""), [-1, -1], []),
    ],
)
def test_labels(cells, codes, levels):
    found = column(*cells).labels("x")
    assert (list(found[0]), found[1]) == (codes, levels)


def test_na_is_missing_where_r_leaves_it_unquoted(load):
    assert load('"arm","y"\n"a",1\nNA,2\n').labels("arm")[1] == ["a"]
    assert load('"arm","y"\n"a",1\n"NA",2\n').labels("arm")[1] == ["a", "NA"]


def test_ids_that_are_already_rounded_are_refused():
    with pytest.raises(InputError, match="too large"):
        read(pd.DataFrame({"x": [2.0**60]}), ["x"]).labels("x")


def test_a_row_of_totals_is_no_arm(load):
    with pytest.raises(InputError, match=r"row 5.*totals"):
        load(CLEAN + "Total,1234.25\n").labels("arm")


def test_durations_are_not_read_in_an_unknown_unit():
    with pytest.raises(InputError, match="type duration"):
        read(pd.DataFrame({"x": pd.to_timedelta([1], "D")}), ["x"]).numbers("x")


def test_match_label():
    assert match_label(" no e-mail", ["Mens", "No E-Mail"]) == 1
    assert match_label(1.0, ["0", "1"]) == match_label("Yes", ["false", "true"]) == 1
    assert match_label(0, ["false", "true"]) == 0
    assert match_label("2", ["0", "1"]) is None


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-03-14", "2024/3/14", "14.03.2024", "3/14/24", "14mar2024", "20240314", 20240314),
        *("Thursday, March 14th, 2024", "14-Mar-24", "3/14/2024 12:00 AM", "20240314T000000Z"),
        *("2024-03-14T01:00+01:00", "13 Mar 2024 19:00:00 -0500", "Thu Mar 14 00:00:00 2024"),
        *("2024-03-13 17:00:00 America/Los_Angeles", "2024-03-14T01:00+01:00[Europe/Paris]"),
        *("14-MAR-24 12.00.00.000000 AM", "14-MAR-24 09.00.00.000000 AM ASIA/TOKYO"),
        *("Wed Mar 13 17:00:00 PDT 2024", "2024-03-14 00:00:00.0", "2024-03-14 00:00:00.000 UTC"),
        *("Wed Mar 13 2024 17:00:00 GMT-0700 (Pacific Daylight Time)", "2024-03-14-00.00.00.000"),
        *(45365, 1710374400, 1710374400000.0, pd.Timestamp("2024-03-14 09:00", tz="Asia/Tokyo")),
    ],
)
def test_dates(cell):
    expected = np.array(["2024-03-14", "NaT"], "datetime64[s]")
    assert_array_equal(column(cell, "NA").dates("x"), expected, strict=True)


def test_the_order_of_a_date_is_never_guessed():
    assert column("01/02/2024", "13/02/2024").dates("x")[0] == np.datetime64("2024-02-01")
    assert parse_date("01/02/2024", "mdy") == np.datetime64("2024-01-02")
    for cells in [("01/02/2024", "03/04/2024"), ("13/02/2024", "02/13/2024")]:
        with pytest.raises(InputError, match="--date-order"):
            column(*cells).dates("x")
    for text in ("soon", "2024-02-30", "123456", "", "2024-03-14 25:00", "2024-03-14 09:00 IST"):
        with pytest.raises(InputError, match="not a date"):
            parse_date(text, None)


@pytest.mark.parametrize(
    "name", ["cookie_cats.csv", "job_corps.csv", "hillstrom.csv", "ACTG175.txt", "ACTG175.csv"]
)
def test_real_files_agree_with_pandas(name):
    path = Path(os.environ.get("SURROGATE_METRICS_DATA", "")) / name
    if not path.exists():
        pytest.skip(f"{name} is not in SURROGATE_METRICS_DATA")
    frame = pd.read_csv(path, sep=" " if name.endswith(".txt") else ",", dtype=str)
    sheet = read(path, list(frame))
    for title, cells in frame.items():
        if sheet.is_text(title):
            codes, levels = sheet.labels(title)
            assert [levels[code] for code in codes] == list(cells)
        else:
            cells = cells.replace({"True": "1", "False": "0"})
            assert_array_equal(sheet.numbers(title), [float(cell) for cell in cells])
