"""Whatever form a table is exported in, it reads back the same, or the error names the cause."""

import gzip
import io
import json
import subprocess
import sys
import uuid
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from exports import FLAGS, ROLES, command, export
from forms import FILES, FORMS, text
from hypothesis import given, settings
from hypothesis import strategies as st
from logs import LOGGED, day, draw
from numpy.testing import assert_allclose, assert_array_equal
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from pipeline import ROOT, run
from pyarrow import parquet

from scripts import InputError, analyze, backtest, monitor, plan
from scripts.common import parts
from scripts.reading import Dialect, read

ROW = st.tuples(
    st.sampled_from(["control", "new page", "bé"]),
    st.integers(1_700_000_000, 1_900_000_000),
    st.booleans(),
    st.none() | st.integers(-(10**9), 10**9),
)


def table(rows):
    arm, seconds, flag, cents = zip(("control", 1_775_000_000, True, 123_450), *rows, strict=True)
    columns = {"id": np.arange(len(arm)), "arm": arm, "at": pd.to_datetime(seconds, unit="s")}
    return pd.DataFrame(columns | {"flag": np.array(flag, int), "y": np.array(cents, float) / 100})


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=6)
@given(st.lists(ROW, min_size=3, max_size=30))
def test_a_random_table_reads_back(tmp_path_factory, form, rows):
    frame = table(rows)
    sheet = read(FORMS[form](frame, tmp_path_factory.mktemp("form")), list(frame))
    order, (codes, levels) = np.argsort(sheet.numbers("id")), sheet.labels("arm")
    assert [levels[code] for code in codes[order]] == list(frame.arm)
    assert_array_equal(sheet.dates("at")[order], frame["at"])
    assert_array_equal(sheet.numbers("flag")[order], frame.flag)
    assert_allclose(sheet.numbers("y")[order], frame.y, rtol=1e-14)


@pytest.mark.parametrize("form", ["csv parts", "zstd", "json lines", "euros", "oracle", "polars"])
def test_every_command_reads_them(form, tmp_path):
    units, events = draw(n=600)
    events = events.rename(columns={"value": "y"}).assign(arm="none", flag=1)
    units = units.rename(columns={"joined": "at"}).assign(y=units.id % 7 / 4, flag=units.id % 2)
    for name in ("units", "events"):
        (tmp_path / name).mkdir()
    own, log = FORMS[form](units, tmp_path / "units"), FORMS[form](events, tmp_path / "events")
    logged = LOGGED | {"enrolled": "at", "outcome": "y"}

    def results(data, events):
        looks = {"looks": "6d", "end": day(36), "review": day(30)}
        return [
            monitor(data, events=events, **logged, **looks).comparisons[0].looks[-1].lower,
            plan(data, events=events, **logged, effect=1, daily=99, days=9).days[0].se["staged"],
            backtest(data, treatment="arm", outcome="y", surrogates="flag", replications=2)
            .comparisons[0]
            .target,
        ]

    assert results(own, log) == pytest.approx(results(units, events))


def test_the_pipeline_takes_parts_and_monitors_a_log(tmp_path):
    units, events = draw(n=600)
    (tmp_path / "units").mkdir()
    FORMS["spark folder"](units, tmp_path / "units")
    events.to_csv(tmp_path / "log-1.csv")
    options = LOGGED | {"looks": "6d", "end": day(36), "review": day(30)}
    run(
        tmp_path,
        "experiments",
        experiments={"mine": {"file": "units", "events": "log-*"} | options},
    )

    def rounded(text):
        """A file and a frame need not add up their events in the same order."""
        return json.loads(text, parse_float=lambda number: f"{float(number):.8g}")["comparisons"]

    stored = (tmp_path / "results/experiments/mine.json").read_text()
    assert rounded(stored) == rounded(monitor(units, events=events, **options).to_json())


def test_standard_input_a_comma_in_a_name_and_a_list_given_twice(capsys, monkeypatch):
    frame = export().assign(t=lambda frame: frame.s**3)
    packed = gzip.compress(text(frame.rename(columns={"t": "t, cubed"})).encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    status, printed = command(capsys, "analyze", "-", *FLAGS, "--surrogates", "t, cubed", "--json")
    assert status == 0 and json.loads(printed)["options"]["surrogates"] == ["s", "t, cubed"]
    expected = analyze(frame, **ROLES | {"surrogates": "s,t"}).to_dict()["comparisons"][0]
    assert json.loads(printed)["comparisons"][0]["estimates"] == expected["estimates"]


def test_an_effect_on_percentages_is_in_points():
    frame = export()
    result = analyze(frame.assign(y=frame.y.map("{}%".format, "ignore")), **ROLES)
    assert result.comparisons[0].headline == analyze(frame, **ROLES).comparisons[0].headline
    assert "percentage points" in str(result) and "percentage points" in result.to_html()


def test_negative_amounts_and_grouped_thousands():
    for cells in (
        ["-$5", "$-1,200.50", "($7.00)"],
        ["-5", "-1.200,5", "-7"],
        ["-5", "-1 200.5", "(7)"],
    ):
        assert list(read(pd.DataFrame({"y": cells}), ["y"]).numbers("y")) == [-5, -1200.5, -7]


def test_uuids_and_decimals(tmp_path):
    ids = [uuid.UUID(int=number << 100) for number in (1, 2, 1)]
    columns = {"id": pa.array([one.bytes for one in ids], pa.uuid()), "y": [Decimal("0.10")] * 3}
    parquet.write_table(pa.table(columns), tmp_path / "t")
    sheet = read(tmp_path / "t", ["id", "y"])
    assert sheet.ids("id").to_pylist() == list(map(str, ids))
    assert list(sheet.numbers("y")) == [0.1] * 3


def test_spss_value_labels_and_declared_missing_values(tmp_path):
    frame = pd.DataFrame({"arm": [1, 2, 3], "y": [5, 98, 99]})
    words = {"arm": {1: "control", 2: "new"}, "y": {99: "refused"}}
    pyreadstat.write_sav(
        frame,
        tmp_path / "t.sav",
        variable_value_labels=words,
        missing_ranges={"y": [{"lo": 98, "hi": 99}]},
    )
    sheet = read(tmp_path / "t.sav", ["arm", "y"])
    assert sheet.labels("arm")[1] == ["3", "control", "new"] and not sheet.is_text("y")
    assert_array_equal(sheet.numbers("y"), [5, np.nan, np.nan])


def test_an_spss_column_that_lost_its_name(tmp_path):
    pyreadstat.write_sav(pd.DataFrame({"LOST": [1], "y": [5]}), path := tmp_path / "t.sav")
    path.write_bytes(path.read_bytes().replace(b"=LOST", b"=    "))
    with pytest.raises(InputError, match="a column has no name"):
        read(path, ["y"])


def test_a_workbook_that_counts_from_1904(tmp_path):
    book, date = openpyxl.Workbook(), pd.Timestamp("2026-03-14")
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["formatted", "bare"])
    book.active.append([date.to_pydatetime(), (date - pd.Timestamp("1904-01-01")).days])
    book.save(tmp_path / "t.xlsx")
    sheet = read(tmp_path / "t.xlsx", ["formatted", "bare"])
    assert sheet.dates("formatted")[0] == sheet.dates("bare")[0] == date


def test_only_the_wanted_columns_of_a_columnar_file_are_read(tmp_path):
    frame = pd.DataFrame({"y": [1.0] * 100, "other": ["needle"] * 100})
    frame.to_parquet(tmp_path / "t", compression=None, write_statistics=False)
    content = (tmp_path / "t").read_bytes()
    at = content.index(b"needle")
    (tmp_path / "t").write_bytes(content[: at - 12] + b"\xff" * 18 + content[at + 6 :])
    assert read(tmp_path / "t", ["y"]).numbers("y").sum() == 100
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path / "t", ["other"])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.csv": "x,y\n1,2", "b.csv": "y,z\n1,2"}, r"a\.csv and .*b\.csv disagree.*'x', 'z'"),
        ({"a.csv": "x,y\n1,2", "b.csv": "x,z\n1,2"}, r"no column 'y' in .*b\.csv"),
        ({"a.csv": "x,y\n1,2", "b.csv": "x,y\n1,2\n1,oops"}, r"row 3 of .*b\.csv: 'oops'"),
        ({"a.csv": "x,y\n1,2", "a.json": '{"y": 2}'}, "different formats"),
        ({"a.csv": "x,y\n1,2", "_delta_log/0.json": "{}"}, "deleted rows"),
        ({"a.json": '{"x": 1}\n{"yy": 2}'}, "nearest name is 'yy'"),
        ({"a.json": '[{"y": 1}, {"y": 2}'}, "record 3 is cut short"),
        ({"a.json": '{"y": {"0": 1}}'}, "nested"),
    ],
)
def test_folders_and_records_that_cannot_be_read(tmp_path, files, message):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        read(tmp_path, ["y"]).numbers("y")


def test_several_tables_in_a_zip_need_a_choice_and_none_is_unpacked_by_name(tmp_path):
    (tmp_path / "deep").mkdir()
    with zipfile.ZipFile(path := tmp_path / "deep/t.zip", "w") as archive:
        for name, content in {"a.csv": "y\n1", "x/b.csv": "y\n2", "../c.csv": "y\n4"}.items():
            archive.writestr(name, content)
    with pytest.raises(InputError, match="--sheet"):
        read(path, ["y"])
    assert read(path, ["y"], Dialect(sheet="b.csv")).numbers("y") == 2
    assert read(path, ["y"], Dialect(sheet="*")).numbers("y").sum() == 3
    assert set(tmp_path.rglob("*")) == {path, path.parent}


@pytest.mark.parametrize(
    "form", ["zip", "zstd", "bzip2", "xz", "feather", "orc", "spss", "sas transport"]
)
def test_a_file_that_is_cut_short_is_refused(tmp_path, form):
    path = FILES[form](table([("a", 1_775_000_000, True, 5)] * 50), tmp_path)
    path.write_bytes(path.read_bytes()[:-130])
    with pytest.raises(InputError):
        read(path, ["y"]).numbers("y")


def zip_bomb(path):
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("t.csv", "w") as file,
    ):
        for _ in range(100):
            file.write(b"0,0\n" * 2**18)


def gzip_bomb(path):
    path.write_bytes(gzip.compress(b"arm,y\n") + gzip.compress(b"0,0\n" * 2**22) * 500)


def endless(path):
    with path.open("wb") as file:
        file.write(b"arm,y\n" + b"0,1\n" * 2000)
        file.truncate(2**30)  # Sparse, so it takes no room.


def crowded(path):
    path.mkdir()
    for number in range(parts.MOST_PARTS + 1):
        (path / str(number)).write_text("y\n1")


CAPPED = """
import resource, sys
import scripts.analysis.commands.analyze
from scripts.cli import main
used = int(open("/proc/self/statm").read().split()[5]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_DATA, (used + 2**31,) * 2)
sys.exit(main(["analyze", sys.argv[1], "--treatment", "arm", "--outcome", "y"]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="The cap is Linux's")
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (zip_bomb, "more than 200 times"),
        (gzip_bomb, "more than 200 times"),
        (
            lambda path: path.write_bytes(gzip.compress(gzip.compress(gzip.compress(b"y")))),
            "packed more than",
        ),
        (lambda path: path.write_text('{"y":' * 10**6), "1,000 levels"),
        (lambda path: path.write_text("[" * 10**7), "1,000 levels"),
        (lambda path: path.write_text('{"y": "' + "x" * 2**25), "16,777,216 characters"),
        (endless, "16,777,216 characters"),
        (crowded, "10,000 files"),
    ],
)
def test_what_has_no_end_is_refused_under_a_cap_on_memory(tmp_path, make, message):
    make(tmp_path / "t")
    result = subprocess.run(
        [sys.executable, "-c", CAPPED, tmp_path / "t"],
        cwd=ROOT,
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 2 and message in result.stderr, result.stderr
