"""How often sound logs are withheld, in `analyze` and at any look of `monitor`.

An argument scales the number of draws, as in `python -m benchmarks.sound_logs 0.2`. A second
one keeps the groups whose names hold it, as in `python -m benchmarks.sound_logs 1 lulls`.
"""

import os
import sys
from collections import Counter
from collections.abc import Iterator
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from stores import OPTIONS, SOUND

from scripts import InputError, analyze, monitor

from .measure import check, run

DRAWS = {500: 20, 5000: 20, 50_000: 2}  # Of each shape, by the number of units.
AT_A_MILLION = ("plain", "clusters", "strong loss, with guests")
CDNOW_DRAWS = 40
LULL_DRAWS = 200
Case = tuple[pd.DataFrame, pd.DataFrame, dict[str, Any]]


def made_up(rng: np.random.Generator, name: str, units: int, draws: int) -> Iterator[Case]:
    draw, shape, options = SOUND[name]
    for _ in range(draws):
        yield *draw(rng, n=units, **shape), OPTIONS | options | {"looks": "3d"}


def cdnow(rng: np.random.Generator, path: Path, draws: int) -> Iterator[Case]:
    """Real purchases under random arms. A customer enrolls with the first."""
    orders = pd.read_csv(path, sep=r"\s+")
    orders["date"] = pd.to_datetime(orders.date.astype(str), format="%Y%m%d")
    customers = orders.groupby("customer_id", as_index=False).agg(since=("date", "min"))
    options = OPTIONS | {"outcome": "dollar_value", "unit": "customer_id", "time": "date"}
    options |= {"window": "8w", "looks": "2w"}
    for _ in range(draws):
        review = pd.Timestamp("1997-03-15") + pd.Timedelta(days=rng.integers(70))
        arm = rng.integers(2, size=len(customers))
        yield customers.assign(arm=arm), orders, options | {"review": str(review.date())}


def cdnow_later(path: Path, draws: int) -> Iterator[Case]:
    """Its customers enroll on random later dates, so that real sales and lulls meet the windows."""
    rng = np.random.default_rng(1)
    orders = pd.read_csv(path, sep=r"\s+")
    orders["date"] = pd.to_datetime(orders.date.astype(str), format="%Y%m%d")
    options = OPTIONS | {"outcome": "dollar_value", "unit": "customer_id", "time": "date"}
    for _ in range(draws):
        size = rng.choice([5000, 12_000, 23_000])
        ids = rng.choice(orders.customer_id.unique(), size, replace=False)
        window, enrolling = rng.choice([14, 21, 42, 56]), rng.choice([7, 21, 35])
        start = pd.Timestamp("1997-04-01") + pd.Timedelta(days=rng.integers(360))
        since = start + pd.to_timedelta(rng.integers(enrolling, size=size), "D")
        review = start + pd.Timedelta(days=window + rng.integers(enrolling // 2, enrolling + 2))
        units = pd.DataFrame(
            {"customer_id": ids, "since": since, "arm": rng.integers(2, size=size)}
        )
        timing = {"window": f"{window}d", "looks": "1w", "review": str(review.date())}
        yield units, orders, options | timing


def groups(scale: float) -> Iterator[tuple[str, Iterator[Case]]]:
    rng = np.random.default_rng(0)
    for units, draws in DRAWS.items():
        for name in SOUND:
            yield f"{name}, {units:,} units", made_up(rng, name, units, ceil(draws * scale))
    for name in AT_A_MILLION if scale >= 1 else ():
        yield f"{name}, a million units", made_up(rng, name, 10**6, 1)
    path = Path(os.environ.get("SURROGATE_METRICS_DATA", "data"), "CDNOW_master.txt")
    if path.is_file():
        yield "CDNOW", cdnow(rng, path, ceil(CDNOW_DRAWS * scale))
        yield "CDNOW with its lulls", cdnow_later(path, ceil(LULL_DRAWS * scale))
    else:
        print(f"CDNOW is left out, since there is no {path}.")


def grave_codes(command: str, case: Case) -> set[str]:
    """Why a result is withheld, if it is. A refusal counts too."""
    units, events, options = case
    if command == "analyze":
        options = {key: value for key, value in options.items() if key != "looks"}
    else:
        options = options | {"end": options["review"]}
    try:
        result = (analyze if command == "analyze" else monitor)(units, events=events, **options)
    except InputError as error:
        return {f"refused: {error}"}
    codes = set()
    for comparison in result.to_dict()["comparisons"]:
        grave = {warning["code"] for warning in comparison["warnings"] if warning["grave"]}
        if any(look["conclusion"] == "withheld" for look in comparison.get("looks", [])):
            grave = grave or {"at an earlier look"}
        codes |= grave
    return codes


def main() -> list[bool]:
    withheld: dict[str, list[bool]] = {"analyze": [], "monitor": []}
    for name, cases in groups(float(sys.argv[1]) if sys.argv[1:] else 1.0):
        if sys.argv[2:] and sys.argv[2] not in name:
            continue
        reasons: Counter[str] = Counter()
        draws = 0
        for case in cases:
            draws += 1
            for command, record in withheld.items():
                codes = grave_codes(command, case)
                record.append(bool(codes))
                reasons.update(f"{code} in {command}" for code in codes)
        shares = [f"{np.mean(record[-draws:]):.2f}" for record in withheld.values()]
        print(f"{name:42} {draws:3} draws, withheld {' and '.join(shares)}", end=" ")
        print(dict(reasons) or "", flush=True)
    return [
        check(f"Share of {len(record)} withheld in {command}", float(np.mean(record)), most=0.02)
        for command, record in withheld.items()
    ]


if __name__ == "__main__":
    run(main)
