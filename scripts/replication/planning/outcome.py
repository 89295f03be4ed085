"""The last lines of a run: the verdict, what was skipped, and where the outputs are."""

from pathlib import Path

from ...common.files import read_csv
from ..exhibits.verdict import headline
from .availability import STATUS, read_status
from .plan import Plan

VERDICT = Path("results/replication.csv")


def outcome(plan: Plan) -> list[str]:
    """For a run of the default target."""
    lines = []
    for dataset in plan.config.datasets:
        path = Path(STATUS.format(dataset=dataset))
        if path.exists() and not (status := read_status(path))["available"]:
            skipped = [study for study in plan.studies if dataset in plan.datasets(study)]
            lines.append(f"Skipped {', '.join(skipped)}. {status['advice']}")
    lines += plan.postponed.values()
    if not VERDICT.exists():  # As after --until.
        return lines
    preview = f"Preview at scale {plan.config.scale:g}. " * (plan.config.scale < 1)
    own = ", your experiments in results/experiments" * bool(plan.config.experiments)
    return [
        *lines,
        preview + headline(read_csv(VERDICT)),
        f"Each number is in {VERDICT}, tables in results/tables, figures in figures{own}.\n"
        f"Read the report: {Path('paper/replication.pdf').resolve()}",
    ]
