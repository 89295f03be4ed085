"""The last lines of a run: the verdict, what was skipped, and where the outputs are."""

import sys
from pathlib import Path

from ..exhibits.verdict import headline
from ..files import read_csv
from .availability import STATUS, read_status
from .plan import Plan

VERDICT = Path("results/replication.csv")
REPORT = Path("paper/replication.pdf")


def print_outcome(plan: Plan) -> None:
    if not VERDICT.exists():
        return
    lines = [headline(read_csv(VERDICT))]
    for dataset in plan.config.datasets:
        path = Path(STATUS.format(dataset=dataset))
        if path.exists() and not (status := read_status(path))["available"]:
            skipped = [study for study in plan.studies if dataset in plan.datasets(study)]
            lines.append(f"Skipped {', '.join(skipped)}. {status['advice']}")
    lines += [f"Skipped {study}. {advice}" for study, advice in plan.postponed.items()]
    lines.append(f"Each number is in {VERDICT}, the tables in results/tables, figures in figures.")
    # A run that stops short of the report leaves an older one behind.
    if REPORT.exists() and REPORT.stat().st_mtime >= VERDICT.stat().st_mtime:
        lines.append(f"Read the report: {REPORT.resolve()}")
    print("", *lines, sep="\n", file=sys.stderr)
