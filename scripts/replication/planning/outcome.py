"""The last lines of a run: the verdict, what was skipped, and where the outputs are."""

from pathlib import Path

from ...common.files import read_csv
from ..exhibits.verdict import headline
from .availability import STATUS, read_status
from .plan import Plan

VERDICT = Path("results/replication.csv")
EXPERIMENTS = Path("results/experiments.txt")


def experiments() -> list[str]:
    """The table over the user's own experiments, as its job wrote it."""
    if not EXPERIMENTS.exists():  # As after --until.
        return []
    page = EXPERIMENTS.with_suffix(".html").resolve()
    return [EXPERIMENTS.read_text("utf-8").rstrip(), f"The page that links to each: {page}"]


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
    return [
        *lines,
        preview + headline(read_csv(VERDICT)),
        f"Each number is in {VERDICT}, tables in results/tables, figures in figures.\n"
        f"Read the report: {Path('paper/replication.pdf').resolve()}",
    ]
