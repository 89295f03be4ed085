"""The published numbers, each with its verdict, and the counts that page one gives."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import log10
from statistics import fmean, stdev
from typing import Any

from ...records.scenario import Scenario, parse
from ..verdict import BY_CHANCE, UNDECIDED, UNEXPLAINED, Z_LIMIT, Record
from .words import describe, number


@dataclass(frozen=True)
class Number:
    """`table` is the table of ours that it is routed to, and `place` its number in the paper."""

    id: str
    table: str
    in_text: bool
    place: str
    cell: Scenario
    method: str
    metric: str
    published: float
    decimals: int
    ours: float | None
    z: float | None
    random: bool
    weak: bool
    verdict: str
    note: str

    def printed(self, like: str = "") -> str:
        """With the paper's digits, and the sign and unit of the format `like`."""
        sign = "+" * like.startswith("+")
        if like.endswith("%"):
            return number(self.published, f"{sign}.{max(self.decimals - 2, 0)}%")
        return number(self.published, f"{sign},.{self.decimals}f")

    def listed(self) -> dict[str, Any]:
        what = describe({"metric": self.metric, "method": self.method, **self.cell})
        return {
            "place": f"{'Section' if self.in_text else 'Table'} {self.place}",
            "what": what,
            "ours": number(self.ours, f",.{self.decimals + 1}f") or "not run",
            "paper": self.printed(),
            "z": number(self.z if self.random else None, "+.1f"),
            "differs": self.verdict == "differs",
            "weak": self.weak,
        }


def join(published: Iterable[Record], verdicts: Iterable[Record], preview: str) -> list[Number]:
    """data/published.csv with results/replication.csv, whose notes start with `preview`."""
    by_id = {verdict["id"]: verdict for verdict in verdicts}
    numbers = []
    for record in published:
        verdict = by_id[record["id"]]
        cell = parse(record["cell"])
        numbers.append(
            Number(
                id=record["id"],
                table=cell.pop("study", record["table"]),
                in_text=record["table"] == "text",
                place=record["number"],
                cell=cell,
                method=record["method"],
                metric=record["metric"],
                published=float(record["value"]),
                decimals=max(round(-log10(2 * float(record["half_ulp"]))), 0),
                ours=float(verdict["value"]) if verdict["value"] else None,
                z=float(verdict["z"]) if verdict["z"] else None,
                random=verdict["random"] == "True",
                weak=verdict.get("weak") == "True",
                verdict=verdict["verdict"],
                note=verdict["note"].removeprefix(preview).strip(),
            )
        )
    return numbers


def scores(numbers: Iterable[Number]) -> list[float]:
    return [one.z for one in numbers if one.random and one.z is not None]


def tally(numbers: list[Number]) -> dict[str, str]:
    verdicts = Counter(one.verdict for one in numbers)
    z = scores(numbers)
    run = verdicts["agrees"] + verdicts["differs"]
    weak = sum(one.weak for one in numbers)
    counts = {key: verdicts[key] for key in ("agrees", "differs", "not_run")} | {
        "published": len(numbers),
        "run": run,
        "weak": weak,
        "firm": verdicts["agrees"] - weak,
        "unexplained": sum(UNEXPLAINED in one.note for one in numbers),
        "random": len(z),
        "beyond": sum(abs(score) > Z_LIMIT for score in z),
        "limit": Z_LIMIT,
    }
    return {key: f"{count:,}" for key, count in counts.items()} | {
        "share": f"{verdicts['agrees'] / run:.1%}" if run else "n/a",
        "by_chance": f"{BY_CHANCE * len(z):.1f}",
        "z_mean": number(fmean(z), "+.2f") if z else "n/a",
        "z_sd": f"{stdev(z):.2f}" if len(z) > 1 else "n/a",
    }


def why_not_run(numbers: Iterable[Number]) -> str:
    """In one line. results/replication.csv has each number's reason."""

    def lack(note: str) -> str:
        if found := re.match(r"The (data set '\w+'|study \w+)", note):
            return f"without the {found[1]}"
        return "that a preview cannot decide" if UNDECIDED in note else "for other reasons"

    counts = Counter(lack(one.note) for one in numbers if one.verdict == "not_run")
    return ", ".join(f"{count:,} {reason}" for reason, count in counts.most_common())


def differences(numbers: Iterable[Number]) -> list[Mapping[str, Any]]:
    """The numbers that differ, gathered by cause. Those without one come first."""
    causes = defaultdict(list)
    for one in numbers:
        if one.verdict == "differs":
            causes[one.note].append(one.listed())
    order = sorted(causes, key=lambda cause: UNEXPLAINED not in cause)
    return [{"cause": cause, "numbers": causes[cause]} for cause in order]
