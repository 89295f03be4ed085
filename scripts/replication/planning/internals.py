"""All that reaches into Snakemake 9.27 where it has no public setting. A test pins each reach."""

import logging
from pathlib import Path
from typing import Any

# `--unlock` cannot tell a dead run's locks from a live one's, so we look at them ourselves.
LOCKS = Path(".snakemake/locks")


def filter_screen(logger: logging.Logger, sieve: logging.Filter) -> None:
    """`--quiet` would empty the log file too, and a logger plugin must be a package of its own."""
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(sieve)


def lift_rate_limit(workflow: Any) -> None:
    """Under any limit, each job that ends adds a polling timer, until they take up a whole core.

    `--max-jobs-per-timespan` cannot be switched off, and a run waits out a longer timespan before
    it exits. The default of 100 jobs a second is never reached here, and a lower limit is kept.
    """
    limiter = workflow.scheduler.job_rate_limiter
    if limiter and limiter.max_jobs >= 100 * limiter.timespan:
        workflow.scheduler.job_rate_limiter = None


def as_group(workflow: Any, batch: str) -> str | None:
    """Have `--group-components shards=N` apply to a batch of our own naming.

    Snakemake would deal its own batches out anew after each checkpoint, and submit shards twice.
    """
    if "shards" not in workflow.group_settings.group_components:
        return None
    workflow.parent_groupids[batch] = "shards"
    return batch


def config_sources(workflow: Any) -> tuple[list[Path], list[str]]:
    """The config's files, in the order in which they apply, and the entries of `--config`."""
    given = workflow.overwrite_configfiles
    named_in_snakefiles = [Path(file) for file in workflow.configfiles[len(given) :]]
    return [*named_in_snakefiles, *given], list(workflow.config_settings.config_args)


def is_executing(workflow: Any) -> bool:
    """False under `-n`, `--rulegraph` and `--report`. It is known only once parsing is over."""
    return workflow.execution_settings is not None and not workflow.output_settings.dryrun


def jobs_to_run(workflow: Any) -> dict[Any, bool]:
    """Each job of this run so far, and whether it is done. The log's events only count them."""
    dag = workflow.dag
    return {job: dag.finished(job) for job in list(dag.needrun_jobs(exclude_finished=False))}
