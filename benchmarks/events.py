"""A log of 100 million events against a hand-written query, and thirty looks against one."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import logs
import numpy as np
import pyarrow as pa
from pyarrow import parquet

from scripts import analyze, monitor

from .measure import check, run

START, DAY = np.datetime64("2026-03-01", "s"), 86_400
SCRIPT = """
import json, os, sys, time
import duckdb, pandas, narwhals, scipy.special
from scripts import analyze
from scripts.analysis.options import Options
from scripts.analysis.sample.columns import read_columns, review_of
from scripts.analysis.sample.log import Units, read_logs
from scripts.reading import Dialect, read
from scripts.replication.records.job import peak_memory_mb
os.chdir(sys.argv[1])
options = dict(treatment="arm", outcome="value", events="events.parquet", unit="id", time="time",
    enrolled="joined", window="28d", review="2026-04-20")
started = time.perf_counter()
{task}
print()
print(json.dumps([time.perf_counter() - started, peak_memory_mb()]))
"""
SUMS = ", ".join(
    f"sum(value) FILTER (time >= joined AND time < joined + INTERVAL {days} DAY) AS to_{days}"
    for days in range(4, 29, 4)
)
BY_HAND = f"""duckdb.sql('''SELECT id, {SUMS}, sum(value) FILTER (time < joined) AS before
FROM 'events.parquet' JOIN 'units.parquet' USING (id) WHERE time < TIMESTAMP '2026-04-20'
GROUP BY id''').to_arrow_table()"""
TOTALS = "read_columns('units.parquet', Options(**options))"
MEASURES = """
table = read('units.parquet', ['id', 'arm', 'joined'])
joined = table.dates('joined')
units = Units(table.ids('id'), joined, joined.astype('datetime64[D]'), table.labels('arm')[0])
metrics = [Options(**options, events_where=rule) for rule in {filters}]
read_logs(metrics, Dialect(), units, review_of(metrics[0]))
"""
FILTERS = ["shelf!=0", "shelf=0,1", "shelf=2", "shelf>=3", "value>=20"]
ANALYZE = "analyze('units.parquet', **options)"


def write(folder: Path, units: int) -> None:
    """Twenty events a unit, in no order."""
    rng = np.random.default_rng(0)
    joined = START + rng.integers(45 * DAY, size=units)
    columns = {"id": np.arange(units), "arm": rng.integers(2, size=units), "joined": joined}
    parquet.write_table(pa.table(columns), folder / "units.parquet")
    schema = pa.schema({"id": pa.int64(), "time": pa.timestamp("us"), "value": pa.float64()})
    schema = schema.append(pa.field("shelf", pa.int8()))
    with parquet.ParquetWriter(folder / "events.parquet", schema) as writer:
        for _ in range(20):
            who = rng.integers(units, size=units)
            time = (joined[who] + rng.integers(-7 * DAY, 28 * DAY, units)).astype("datetime64[us]")
            value = rng.gamma(2, 5, units).round(2)
            shelf = rng.integers(5, size=units, dtype=np.int8)
            writer.write_table(pa.table([who, time, value, shelf], schema=schema))


def measure(task: str, folder: Path) -> list[float]:
    """Wall seconds and peak megabytes, in a process of its own."""
    command = [sys.executable, "-c", SCRIPT.format(task=task), str(folder)]
    return json.loads(subprocess.check_output(command).splitlines()[-1])


def looks_over_analyze() -> float:
    table, seconds = logs.totals(0, 10**6, "count", days=30), []
    options = logs.TABLED | {"review": logs.day(42)}
    for task in (
        lambda: analyze(table, **options | {"review": logs.day(30)}),
        lambda: monitor(table, **options, looks="1d", end=logs.day(42)),
    ) * 2:
        started, result = perf_counter(), task()
        seconds.append(perf_counter() - started)
    assert len(result.comparisons[0].looks) == 30
    return min(seconds[1::2]) / min(seconds[::2])


def main() -> list[bool]:
    with TemporaryDirectory() as name:
        write(folder := Path(name), 500_000)
        tenth, _ = measure(ANALYZE, folder)
        write(folder, 5_000_000)
        (query, _), (totals, _), (whole, peak) = (
            measure(task, folder) for task in (BY_HAND, TOTALS, ANALYZE)
        )
        one, _ = measure(MEASURES.format(filters=FILTERS[:1]), folder)
        five, peak_of_five = measure(MEASURES.format(filters=FILTERS), folder)
    print(f"By hand: {query:.1f} s. Our totals and checks: {totals:.1f} s. All: {whole:.1f} s.")
    return [
        check("Totals, over the query's time", totals / query, most=2),
        check("The whole analysis, over the query's time", whole / query, most=2),
        check("Peak memory in GB", peak * 2**20 / 10**9, most=4),
        check("Time over that of a tenth", whole / tenth, most=12),
        check("Five measures' totals, over one's", five / one, most=2.5),
        check("Peak memory of five in GB", peak_of_five * 2**20 / 10**9, most=4),
        check("Thirty looks at a million units, over one analysis", looks_over_analyze(), most=15),
    ]


if __name__ == "__main__":
    run(main)
