"""A table written as many tools write it. Each form takes a frame and a folder."""

import bz2
import gzip
import json
import lzma
import zipfile

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
from pyarrow import ipc, orc


def text(frame, **style):
    return frame.to_csv(index=False, **style)


def records(frame, as_text=False):
    """With the keys of empty cells left out."""

    def spell(value):
        return value if isinstance(value, float | int) and not as_text else str(value)

    return [
        {key: spell(value) for key, value in row.items() if not pd.isna(value)}
        for row in frame.to_dict("records")
    ]


def halves(frame):
    return frame[: len(frame) // 2], frame[len(frame) // 2 :]


def saved(make):
    def form(frame, folder):
        content = make(frame)
        (folder / "export").write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / "export"

    return form


def written(write):
    def form(frame, folder):
        write(frame, str(folder / "export.xlsx"))  # The name must not matter.
        return folder / "export.xlsx"

    return form


def spark_folder(frame, folder):
    for number, part in enumerate(halves(frame)):
        part.to_parquet(folder / f"part-{number}.snappy.parquet", index=False)
        (folder / f".part-{number}.snappy.parquet.crc").write_bytes(b"crc")
    (folder / "_SUCCESS").touch()
    return folder


def csv_parts(frame, folder):
    """One is compressed and has its columns in another order, and one has no rows."""
    first, second = halves(frame)
    (folder / "part-0.csv").write_text(text(first))
    (folder / "part-1.csv.gz").write_bytes(gzip.compress(text(second.iloc[:, ::-1]).encode()))
    (folder / "part-2.csv").write_text(text(frame[:0]))
    (folder / "other.txt").write_text("Not a part")
    return folder / "part-*"


def json_parts(frame, folder):
    for number, part in enumerate(halves(frame)):
        (folder / f"{number}.jsonl").write_text("\n".join(map(json.dumps, records(part))))
    return folder


def by_key(frame, folder):
    frame.to_parquet(folder, partition_cols=["arm"], index=False)
    return folder


def zipped(frame, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/users.csv", text(frame))
        archive.writestr("__MACOSX/export/._users.csv", b"\0\5")


def streamed(frame, path):
    with ipc.new_stream(path, pa.table(frame).schema) as writer:
        writer.write_table(pa.table(frame), max_chunksize=7)


def amounts(pattern, marks=",."):
    def make(frame):
        swap = str.maketrans(",.", marks)
        cells = frame.y.map(lambda y: pattern.format(f"{y:,.2f}".translate(swap)), "ignore")
        return text(frame.assign(y=cells))

    return saved(make)


def stamped(pattern, zone="UTC"):
    def make(frame):
        local = frame["at"].dt.tz_localize("UTC").dt.tz_convert(zone)
        return text(frame.assign(at=local.dt.strftime(pattern)))

    return saved(make)


def lettered(no, yes):
    return saved(lambda frame: text(frame.assign(flag=frame.flag.map({0: no, 1: yes}))))


def with_nulls(marker):
    return saved(lambda frame: text(frame, sep="\t", na_rep=marker))


def sqlcmd(frame):
    return (
        text(frame).replace("\n", "\n--,---,--,----,-\n", 1) + f"\n({len(frame)} rows affected)\n"
    )


DATABASE = duckdb.connect()
NULLS = ("\\N", "\\\\N", "[NULL]", "<null>", "(null)", "ᴺᵁᴸᴸ")
FILES = {
    "csv": saved(text),
    "gzip": saved(lambda frame: gzip.compress(text(frame).encode())),
    "bzip2": saved(lambda frame: bz2.compress(text(frame).encode())),
    "xz": saved(lambda frame: lzma.compress(frame.to_parquet())),
    "zstd": saved(lambda frame: pa.compress(text(frame).encode(), "zstd", asbytes=True)),
    "zip": written(zipped),
    "json lines": saved(lambda frame: "".join(json.dumps(row) + "\n" for row in records(frame))),
    "json array": saved(lambda frame: json.dumps(records(frame, as_text=True), indent=1)),
    "feather": written(lambda frame, path: frame.to_feather(path)),
    "arrow stream": written(streamed),
    "orc": written(lambda frame, path: orc.write_table(pa.table(frame), path)),
    "spss": written(pyreadstat.write_sav),
    "sas transport": written(pyreadstat.write_xport),
    "workbook": written(lambda frame, path: frame.to_excel(path, index=False)),
    "merged cells": written(lambda frame, path: frame.set_index(["arm", "id"]).to_excel(path)),
    **{f"null {marker}": with_nulls(marker) for marker in NULLS},
    "t and f": lettered("f", "t"),
    "Y and N": lettered("N", "Y"),
    "dollars": amounts("${}"),
    "euros": amounts("{} €", ".,"),
    "kronor": amounts("{}\u00a0kr", " ,"),
    "currency code": amounts("CHF {}", "'."),
    "percent": amounts("{}%"),
    "named zone": stamped("%F %T Asia/Kolkata", "Asia/Kolkata"),
    "oracle": stamped("%d-%b-%y %I.%M.%S.000000 %p"),
    "java": stamped("%a %b %d %T %Z %Y", "America/New_York"),
    "javascript": stamped("%a %b %d %Y %T GMT%z (Central European Time)", "Europe/Berlin"),
    "footer": saved(lambda frame: f"{text(frame)}({len(frame)} rows)\n"),
    "padded footer": saved(lambda frame: f"{text(frame)}{len(frame)} rows selected.,,,,\n"),
    "sqlcmd": saved(sqlcmd),
    "joined parts": saved(lambda frame: "".join(f"\ufeff{text(part)}" for part in halves(frame))),
}
FORMS = FILES | {
    "spark folder": spark_folder,
    "csv parts": csv_parts,
    "json parts": json_parts,
    "by key": by_key,
    "polars": lambda frame, _: pl.from_pandas(frame.astype({"arm": "category"})),
    "lazy polars": lambda frame, _: pl.from_pandas(frame).lazy(),
    "arrow": lambda frame, _: pa.table(frame),
    "duckdb": lambda frame, _: DATABASE.from_df(frame),
    "nullable": lambda frame, _: frame.convert_dtypes(),
    "arrow columns": lambda frame, _: frame.convert_dtypes(dtype_backend="pyarrow"),
    "categories": lambda frame, _: frame.astype("category"),
}
