"""A log of 100 million events against a hand-written query, and many looks against one."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import logs
import numpy as np
import pyarrow as pa
from pyarrow import parquet

from scripts import analyze, decide, monitor

from .measure import check, in_own_process, run

START, DAY = np.datetime64("2026-03-01", "s"), 86_400
PREPARE = """
import duckdb, pandas, narwhals, scipy.special
from scripts import analyze, decide
options = dict(treatment="arm", outcome="value", events="events.parquet", unit="id", time="time",
    enrolled="joined", window="28d", review="2026-04-20")
"""
SUMS = ", ".join(
    f"sum(value) FILTER (time >= joined AND time < joined + INTERVAL {days} DAY) AS to_{days}"
    for days in range(4, 29, 4)
)
BY_HAND = f"""duckdb.sql('''SELECT id, {SUMS}, sum(value) FILTER (time < joined) AS before
FROM 'events.parquet' JOIN 'units.parquet' USING (id) WHERE time < TIMESTAMP '2026-04-20'
GROUP BY id''').to_arrow_table()"""
ANALYZE = "analyze('units.parquet', **options)"
QUANTILE = "analyze('units.parquet', **options, aggregate='p95')"
DECIDE = "decide(options, file='units.parquet', metrics={})"
METRICS = {
    "revenue": {"role": "goal", "events_where": "shelf!=0"},
    "orders": {"role": "goal", "aggregate": "count", "events_where": "shelf=0,1"},
    "retention": {"role": "watch", "aggregate": "any", "after": "14d"},
    "refunds": {"role": "guardrail", "margin": "5%", "events_where": "shelf=2", "window": "14d"},
    "large": {"role": "watch", "events_where": "value>=20"},
}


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


def wall_ratio(many: Callable[[], object], one: Callable[[], object]) -> float:
    """The best of two turns each."""
    seconds = []
    for task in (one, many) * 2:
        started = perf_counter()
        task()
        seconds.append(perf_counter() - started)
    return min(seconds[1::2]) / min(seconds[::2])


def thirty_looks() -> float:
    """Those with matured units. Each also has the effect so far, as have the earlier days."""
    table = logs.totals(0, 10**6, "count", days=30)

    def many() -> None:
        result = monitor(table, **logs.TABLED, looks="1d", end=logs.day(42), review=logs.day(42))
        assert len(result.comparisons[0].looks) == 30

    return wall_ratio(many, lambda: analyze(table, **logs.TABLED, review=logs.day(30)))


def looks_over_analyze(with_log: bool) -> float:
    """55 daily looks: units enroll over 28 days into a 28-day window, so 28 looks come early."""
    rng, n = np.random.default_rng(0), 10**6
    joined = START + rng.integers(28 * DAY, size=n)
    table = {"id": np.arange(n), "arm": rng.integers(2, size=n), "joined": joined}
    unit, age = rng.integers(n, size=3 * n), rng.integers(28 * DAY, size=3 * n)
    value = rng.lognormal(2, 0.5, 3 * n)
    options = {"treatment": "arm", "outcome": "value", "enrolled": "joined", "window": "28d"}
    if with_log:
        events = pa.table({"id": unit, "time": joined[unit] + age, "value": value})
        options |= {"events": events, "unit": "id", "time": "time"}
    else:
        ages = {f"to_{days}": days for days in range(4, 28, 4)}
        for name, days in (ages | {"value": 28}).items():
            table[name] = np.bincount(unit, value * (age < days * DAY), n)
        options |= {"surrogates": list(ages), "known_after": {k: f"{v}d" for k, v in ages.items()}}
    units, end = pa.table(table), "2026-04-25"
    launch = options | {"file": units, "metrics": {"value": {"role": "goal"}}}

    def many() -> None:
        result = decide(launch, looks="1d", end=end, review=end)
        assert len(result.comparisons[0].history) >= 54

    return wall_ratio(many, lambda: analyze(units, **options, review="2026-04-12"))


def main() -> list[bool]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        write(folder, 500_000)
        tenth, _ = in_own_process(PREPARE, ANALYZE, folder)
        write(folder, 5_000_000)
        query, _ = in_own_process(PREPARE, BY_HAND, folder)
        whole, peak = in_own_process(PREPARE, ANALYZE, folder)
        print(f"By hand: {query:.1f} s. Ours: {whole:.1f} s.", flush=True)
        tail, peak_of_tail = in_own_process(PREPARE, QUANTILE, folder)
        one, _ = in_own_process(PREPARE, DECIDE.format({"revenue": METRICS["revenue"]}), folder)
        five, peak_of_five = in_own_process(PREPARE, DECIDE.format(METRICS), folder)
    return [
        check("The whole analysis, over the query's time", whole / query, most=2),
        check("Peak memory in GB", peak, most=4),
        check("Time over that of a tenth", whole / tenth, most=12),
        check("A p95, over a sum", tail / whole, most=2),
        check("Its peak memory in GB", peak_of_tail, most=4),
        check("A launch with five metrics, over one with one", five / one, most=2.5),
        check("Its peak memory in GB", peak_of_five, most=4),
        check("30 looks at a million units, over one analysis", thirty_looks(), most=8),
        check("55 looks at a million units, over one analysis", looks_over_analyze(True), most=15),
        check("The same from a table of running totals", looks_over_analyze(False), most=15),
    ]


if __name__ == "__main__":
    run(main)
