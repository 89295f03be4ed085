"""Compare every published number with ours. No other result depends on the published values."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from math import comb, erfc, isfinite, sqrt
from statistics import NormalDist, stdev

from ...common.errors import InputError
from ..records.scenario import Scenario, label, parse
from ..records.summary import Row, Summary
from .gross_errors import RATES, gross_error
from .table import Spec, blocks

Record = Mapping[str, str]

Z_LIMIT = 3
MEANS = {"bias", "rel_bias", "width", "regret", "harmful_launches"}
FEW_REPLICATIONS, FEWEST_DEGREES = 100, 3
UNEXPLAINED = "Unexplained: no cause for this difference is known."
# What these estimate changes with the number of replications: a confidence limit closes in on its
# estimate, and the largest of several noisy values on the largest true one.
MOVES_WITH_REPLICATIONS = ("*_lo", "*_hi", "rel_worst_excess")
UNDECIDED = "Undecided: this number depends on the number of replications, which a preview lowers."
BY_CHANCE = erfc(Z_LIMIT / sqrt(2))


@dataclass(frozen=True)
class Verdict:
    """`replications` is ours, and `random` says whether `se` holds more than rounding.

    `weak` marks a number that agrees, but would have agreed with a gross error too.
    """

    id: str
    published: float
    value: float | None = None
    se: float | None = None
    z: float | None = None
    verdict: str = "not_run"
    note: str = ""
    replications: int | None = None
    random: bool | None = None
    weak: bool | None = None


class _NotRun(Exception):
    """Ours has no counterpart of a published number. The message names what is missing."""


def judge(
    published: Iterable[Record],
    summary: Summary,
    tables: Mapping[str, Spec],
    notes: Mapping[str, str],
    missing: Mapping[str, str],
) -> list[Verdict]:
    routes = _routes(summary, tables)
    preview = summary.preview
    verdicts = []
    for record in published:
        cell = parse(record["cell"])
        name = cell.pop("study", record["table"])
        try:
            if name not in tables:
                raise _NotRun(f"No table '{name}' is declared in config/tables.")
            why_absent = [missing[study] for study in tables[name]["studies"] if study in missing]
            verdict = compare(record, _ours(record, cell, routes[name], why_absent))
        except _NotRun as reason:
            verdict = Verdict(record["id"], float(record["value"]), note=str(reason))
        except InputError as error:
            raise InputError(f"{record['id']}: {error} Use `fixed` in the table {name}.") from error
        note = verdict.note
        if verdict.verdict == "differs":
            causes = (cause for glob, cause in notes.items() if fnmatchcase(verdict.id, glob))
            note = notes.get(verdict.id) or next(causes, UNEXPLAINED)
        verdicts.append(replace(verdict, note=f"{preview} {note}".strip()))
    return verdicts


def counterparts(
    published: Iterable[Record], summary: Summary, tables: Mapping[str, Spec]
) -> list[Row]:
    """Of numbers that are run."""
    routes = _routes(summary, tables)
    rows = []
    for record in published:
        cell = parse(record["cell"])
        route = routes[cell.pop("study", record["table"])]
        rows.append(_ours(record, cell, route, []))
    return rows


def _routes(
    summary: Summary, tables: Mapping[str, Spec]
) -> dict[str, list[tuple[Summary, Scenario]]]:
    return {
        name: [(summary.of(*block["studies"]), block["fixed"]) for block in blocks(table)]
        for name, table in tables.items()
    }


def _ours(
    record: Record, cell: Scenario, route: list[tuple[Summary, Scenario]], why_absent: list[str]
) -> Row:
    """Our counterpart of a published number, from the first block of its table that has one."""

    def find(metric: str) -> Row:
        for summary, fixed in route:
            at = {key: value for key, value in fixed.items() if key not in ("method", "metric")}
            if row := summary.find(metric, record["method"], **(at | cell)):
                return row
        wanted = "/".join(filter(None, [label(cell), record["method"], metric]))
        raise _NotRun(" ".join(dict.fromkeys(why_absent)) or f"No study gives {wanted}.")

    metric = record["metric"].removesuffix("_mcse")
    row = find(metric)
    if metric == record["metric"]:
        return row
    # A published Monte Carlo error is the SD of one replication over the root of the paper's R.
    if metric in RATES:
        # The delta method for sqrt(p(1 − p)).
        spread_mcse = abs(1 - 2 * row.value) / (2 * sqrt(row.replications))
        library_sd = 0.0
    else:
        spread = find(f"{metric}_sd")
        spread_mcse = spread.mcse
        library_sd = spread.library_sd
    root = sqrt(int(record["replications"]))
    return replace(
        row,
        metric=record["metric"],
        value=row.mcse * sqrt(row.replications) / root,
        mcse=spread_mcse / root,
        library_sd=library_sd / root,
    )


def compare(record: Record, row: Row) -> Verdict:
    """z is the difference over both runs' Monte Carlo error, the libraries' and rounding."""
    published = float(record["value"])
    half_ulp = float(record["half_ulp"])
    ours = Verdict(record["id"], published, row.value, replications=row.replications)
    # The paper's library of past experiments and ours are two independent draws.
    variance = _monte_carlo_variance(record, row) + 2 * row.library_sd**2
    if row.scale < 1 and any(fnmatchcase(row.metric, kind) for kind in MOVES_WITH_REPLICATIONS):
        return replace(ours, note=UNDECIDED)
    if not isfinite(row.value):
        return replace(ours, verdict="differs")
    if not isfinite(variance):
        return replace(ours, note="Our value has no finite Monte Carlo error to judge it by.")
    difference = row.value - published
    se = sqrt(variance + half_ulp**2 / 3)
    if 0 < row.replications < FEW_REPLICATIONS and row.scale < 1:
        if not variance and abs(difference) > half_ulp:
            return replace(ours, note="So few replications give no error to judge it by.")
        se = max(se, _widened(record, row, se))
    # The factor keeps an exact tie in rounding from failing on floating-point error.
    tolerance = Z_LIMIT * se if variance else half_ulp * (1 + 1e-9)
    verdict = "agrees" if abs(difference) <= tolerance else "differs"
    random = variance > 0
    weak = verdict == "agrees" and random and tolerance >= gross_error(row, published)
    return replace(ours, se=se, z=difference / se, verdict=verdict, random=random, weak=bool(weak))


def _widened(record: Record, row: Row, se: float) -> float:
    """The error at which z is normal again, when few replications leave it far from that."""
    theirs = int(record["replications"] or 0)
    if row.metric not in RATES or not theirs:
        return se * t_limit(row) / Z_LIMIT
    # Fisher's exact test: how the successes of both runs could have fallen between them.
    ours = row.replications
    hits = round(row.value * row.replications)
    total = hits + round(float(record["value"]) * theirs)
    ways = [comb(ours, k) * comb(theirs, total - k) if k <= total else 0 for k in range(ours + 1)]
    tail = (2 * min(sum(ways[:hits]), sum(ways[hits + 1 :])) + ways[hits]) / (2 * sum(ways))
    z = -NormalDist().inv_cdf(max(tail, 1e-300))
    return abs(row.value - float(record["value"])) / z if z > 1 else se


def t_limit(row: Row) -> float:
    """`Z_LIMIT` for a standard error that is itself estimated from the row's replications.

    That of a mean has R − 1 degrees of freedom. A normal's square has a kurtosis of 15, which
    leaves a seventh as many to what rests on squares.
    """
    from scipy.special import stdtrit

    is_mean = row.metric.startswith("mean_") or row.metric in MEANS
    freedom = max((row.replications - 1) / (1 if is_mean else 7), FEWEST_DEGREES)
    return -float(stdtrit(freedom, BY_CHANCE / 2))


def _monte_carlo_variance(record: Record, row: Row) -> float:
    ours = row.replications
    theirs = int(record["replications"] or 0)
    if not ours or not theirs:
        # A function of simulated inputs: the paper's inputs are taken to be as noisy as ours.
        return 2 * row.mcse**2
    if row.metric in RATES:
        pooled = (ours * row.value + theirs * float(record["value"])) / (ours + theirs)
        return pooled * (1 - pooled) * (1 / ours + 1 / theirs)
    return row.mcse**2 * (1 + ours / theirs)


def headline(rows: Iterable[Record]) -> str:
    """The rows of results/replication.csv in a sentence or two."""
    rows = list(rows)
    counts = Counter(row["verdict"] for row in rows)
    run = counts["agrees"] + counts["differs"]
    text = f"Of {len(rows):,} published numbers, {run:,} are run"
    if run:
        text += f": {counts['agrees']:,} agree ({counts['agrees'] / run:.1%})"
        text += f" and {counts['differs']:,} differ"
    if unexplained := sum(UNEXPLAINED in row["note"] for row in rows):
        text += f" ({unexplained:,} unexplained)"
    text += f"; {counts['not_run']:,} are not run."
    if weak := sum(row.get("weak") == "True" for row in rows):
        text += f" For {weak:,} of those that agree, the check is too weak to tell a gross error."
    scores = [float(row["z"]) for row in rows if row["random"] == "True"]
    if len(scores) > 1:
        text += f" Over the {len(scores):,} random ones, z has SD {stdev(scores):.2f}"
        text += f", and chance alone would make about {BY_CHANCE * len(scores):.1f} differ."
    return text
