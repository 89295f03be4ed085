"""Compare every published number with ours. No other result depends on the published values."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, fields, replace
from fnmatch import fnmatchcase
from math import isfinite, sqrt
from statistics import stdev

from ...common.errors import InputError
from ...common.files import read_csv, write_csv
from ..records.job import Job
from ..records.scenario import Scenario, label, parse
from ..records.summary import Row, Summary
from .table import Spec, blocks

Record = Mapping[str, str]

Z_LIMIT = 3
# Shares of replications, whose Monte Carlo error is binomial.
RATES = {"coverage", "coverage_boot", "cdr", "power", "wrong_sign"}
RATES |= {"rejection", "rejection_one_sided", "rejection_boot"}
UNEXPLAINED = "Unexplained: no cause for this difference is recorded in config/notes.yaml."


@dataclass(frozen=True)
class Verdict:
    """`replications` is ours, and `random` says whether `se` holds more than rounding."""

    id: str
    published: float
    value: float | None = None
    se: float | None = None
    z: float | None = None
    verdict: str = "not_run"
    note: str = ""
    replications: int | None = None
    random: bool | None = None


class _NotRun(Exception):
    """Ours has no counterpart of a published number. The message names what is missing."""


def main(job: Job) -> None:
    published, *summaries = job.inputs
    verdicts = judge(read_csv(published), Summary.read(summaries), **job.spec)
    write_csv(job.outputs[0], [field.name for field in fields(Verdict)], map(astuple, verdicts))


def judge(
    published: Iterable[Record],
    summary: Summary,
    tables: Mapping[str, Spec],
    notes: Mapping[str, str],
    missing: Mapping[str, str],
) -> list[Verdict]:
    routes = {
        name: [(summary.of(*block["studies"]), block["fixed"]) for block in blocks(table)]
        for name, table in tables.items()
    }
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
        spread_mcse, library_sd = abs(1 - 2 * row.value) / (2 * sqrt(row.replications)), 0.0
    else:
        spread = find(f"{metric}_sd")
        spread_mcse, library_sd = spread.mcse, spread.library_sd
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
    published, half_ulp = float(record["value"]), float(record["half_ulp"])
    ours = Verdict(record["id"], published, row.value, replications=row.replications)
    # The paper's library of past experiments and ours are two independent draws.
    variance = _monte_carlo_variance(record, row) + 2 * row.library_sd**2
    if not isfinite(row.value):
        return replace(ours, verdict="differs")
    if not isfinite(variance):
        return replace(ours, note="Our value has no finite Monte Carlo error to judge it by.")
    difference, se = row.value - published, sqrt(variance + half_ulp**2 / 3)
    # The factor keeps an exact tie in rounding from failing on floating-point error.
    tolerance = Z_LIMIT * se if variance else half_ulp * (1 + 1e-9)
    verdict = "agrees" if abs(difference) <= tolerance else "differs"
    return replace(ours, se=se, z=difference / se, verdict=verdict, random=variance > 0)


def _monte_carlo_variance(record: Record, row: Row) -> float:
    ours, theirs = row.replications, int(record["replications"] or 0)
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
    scores = [float(row["z"]) for row in rows if row["random"] == "True"]
    if len(scores) > 1:
        text += f" Over the {len(scores):,} random ones, z has SD {stdev(scores):.2f}."
    return text
