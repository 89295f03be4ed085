"""Rank methods by how often they keep their coverage, and then by their precision where they do."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import exp, hypot, inf, isnan, log, nan
from statistics import fmean
from typing import NamedTuple

from scipy.special import bdtr

from ...records.compared import PRIMARY, Titles, title_of
from ...records.scenario import label
from ...records.summary import Row, Summary
from ..render import escape_markdown

NOMINAL = 0.95
# So strict that a sound method seldom loses even one of a hundred scenarios by chance.
LEVEL = 0.001
RULE = (
    "Methods are ranked by the share of their scenarios in which they keep their coverage, then "
    "by RE, then by width. A method loses a scenario if so few intervals cover that a true rate "
    f"of {NOMINAL} would give as few with a chance under {LEVEL}. A failed draw does not cover. "
    "RE is labeled-only's RMSE over the method's, and width is the method's over labeled-only's. "
    "Both are geometric means over the scenarios that the method keeps, so they compare best "
    "between methods that keep the same ones. The paper runs some methods in fewer scenarios. "
    "Portfolios score launch decisions, and count only under regret: the mean share of an "
    "oracle's gain that is lost."
)


class Cell(NamedTuple):
    """One method in one scenario."""

    study: str
    scenario: str
    method: str
    metrics: dict[str, Row]

    @property
    def failures(self) -> int:
        return int(self.metrics["failures"].value) if "failures" in self.metrics else 0

    @property
    def keeps_coverage(self) -> bool:
        coverage = self.metrics["coverage"]
        covered = round(coverage.value * coverage.replications)
        return bool(bdtr(covered, coverage.replications, NOMINAL) >= LEVEL)


@dataclass(frozen=True)
class Standing:
    """A method's row. `scenarios` counts those that have intervals."""

    method: str
    title: str
    scenarios: int
    kept: int
    lowest_coverage: float
    kept_in: str
    lost_in: str
    re: float
    re_mcse: float
    relative_width: float
    rel_regret: float
    failures: int

    @property
    def order(self) -> tuple[float, float, float]:
        """Rounded, so that a copy of a method ties with it."""
        share = self.kept / self.scenarios if self.scenarios else 0
        re = 0 if isnan(self.re) else self.re
        width = inf if isnan(self.relative_width) else self.relative_width
        return -share, -round(re, 9), round(width, 9)


def cells_of(summary: Summary) -> list[Cell]:
    grouped: dict[tuple[str, str, str], dict[str, Row]] = defaultdict(dict)
    for row in summary.rows:
        grouped[row.study, label(row.scenario), row.method][row.metric] = row
    return [Cell(*key, metrics) for key, metrics in grouped.items()]


def rank(cells: Sequence[Cell], titles: Titles) -> list[tuple[int, Standing]]:
    """The paper's primary methods and those in `titles`, the best first. Ties share a rank."""
    standings = [
        standing(method, title_of(method, titles), its_cells)
        for method in (*PRIMARY, *titles)
        if (its_cells := [cell for cell in cells if cell.method == method])
    ]
    standings.sort(key=lambda one: one.order)
    orders = [one.order for one in standings]
    return [(1 + orders.index(one.order), one) for one in standings]


def standing(method: str, title: str, cells: list[Cell]) -> Standing:
    judged = [cell for cell in cells if "coverage" in cell.metrics]
    kept = [cell for cell in judged if cell.keeps_coverage]
    sizes = Counter(cell.study for cell in judged)
    kept_counts = Counter(cell.study for cell in kept)
    re, re_mcse = geometric_mean(_rows(kept, "re"))
    regrets = [row.value for row in _rows(cells, "rel_regret")]
    return Standing(
        method=method,
        title=title,
        scenarios=len(judged),
        kept=len(kept),
        lowest_coverage=min((row.value for row in _rows(judged, "coverage")), default=nan),
        kept_in=_listed(kept_counts, sizes),
        lost_in=_listed(sizes - kept_counts, sizes),
        re=re,
        re_mcse=re_mcse,
        relative_width=geometric_mean(_rows(kept, "relative_width"))[0],
        rel_regret=fmean(regrets) if regrets else nan,
        failures=sum(cell.failures for cell in cells),
    )


def geometric_mean(rows: list[Row]) -> tuple[float, float]:
    """With its Monte Carlo error, since scenarios share no draws."""
    rows = [row for row in rows if row.value > 0]
    if not rows:
        return nan, nan
    value = exp(fmean(log(row.value) for row in rows))
    return value, value * hypot(*(row.mcse / row.value for row in rows)) / len(rows)


def _rows(cells: Iterable[Cell], metric: str) -> list[Row]:
    return [cell.metrics[metric] for cell in cells if metric in cell.metrics]


def _listed(counts: Counter[str], sizes: Counter[str]) -> str:
    return ", ".join(
        study if count == sizes[study] else f"{study} ({count} of {sizes[study]})"
        for study, count in counts.items()
    )


def records(
    ranked: list[tuple[int, Standing]], caveat: str
) -> tuple[list[str], list[list[object]]]:
    header = ["rank", *Standing.__dataclass_fields__, "caveat"]
    return header, [[place, *vars(one).values(), caveat] for place, one in ranked]


def markdown(ranked: list[tuple[int, Standing]], summary: Summary, remarks: list[str]) -> str:
    lines = [
        "| Rank | Method | Keeps coverage in | Loses it in | Lowest coverage "
        "| RE | Width | Regret | Failures |",
        "|--:|:--|--:|:--|--:|--:|--:|--:|--:|",
    ]
    for place, one in ranked:
        fields = [
            str(place),
            escape_markdown(one.title),
            f"{one.kept} of {one.scenarios}",
            escape_markdown(one.lost_in) or "none",
            _number(one.lowest_coverage),
            _number(one.re) + ("" if isnan(one.re_mcse) else f" ± {one.re_mcse:.3f}"),
            _number(one.relative_width),
            _number(one.rel_regret),
            f"{one.failures:,}",
        ]
        lines.append(f"| {' | '.join(fields)} |")
    parts = ["## Coverage first, then precision"]
    if summary.preview:
        parts.append(f"**{summary.preview} Few replications miss a small loss of coverage.**")
    data = summary.caveat.removeprefix(summary.preview).strip()
    parts += ["\n".join(lines), RULE, *map(escape_markdown, [*remarks, data])]
    return "\n\n".join([*filter(None, parts), f"<!-- {summary.origin} -->"]) + "\n"


def _number(value: float) -> str:
    return "–" if isnan(value) else f"{value:.3f}"
