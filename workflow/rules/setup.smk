# Import the package that belongs to this Snakefile, and check the config.

import sys
from importlib import import_module
from pathlib import Path

ROOT = Path(workflow.basedir)
# A checkout runs its own scripts/. Installed, the Snakefile lies inside the package.
PACKAGE = ROOT / "scripts" if (ROOT / "scripts" / "job.py").exists() else ROOT.parent
if PACKAGE.parent == ROOT:
    sys.path.insert(0, str(ROOT))
planning = import_module(f"{PACKAGE.name}.planning")
code, command, spec, summaries = planning.code, planning.command, planning.spec, planning.summaries

try:
    settings = planning.load(ROOT / "config", config)
except planning.InputError as error:
    print(error, file=sys.stderr)
    sys.exit(2)

plan = planning.Plan(settings)
available = planning.Availability(
    plan, lambda name: checkpoints.retrieve_dataset.get(dataset=name).output[0]
)
if workflow.is_main_process and planning.announce_run():
    planning.forget_failures(plan)

asked = workflow.output_settings
talkative = asked.dryrun or asked.verbose or asked.printshellcmds or not workflow.is_main_process
terminal = planning.Terminal(logger, brief=not talkative)


def default_target(wildcards):
    """The shards are named, so that a lost one is rebuilt even if its summary exists."""
    if not asked.dryrun:
        terminal.ending = lambda: planning.outcome(plan)
    studies = available.runnable(settings.studies)
    return available.exhibits() + [shard for study in studies for shard in plan.shards(study)]


def grown(amount):
    """A resource that doubles with each retry. `amount` may be a function of the wildcards."""
    base = amount if callable(amount) else lambda wildcards: amount
    return lambda wildcards, attempt: base(wildcards) * 2 ** (attempt - 1)


def one_of(names):
    return "|".join(names) or "(?!)"


onstart:
    if workflow.non_local_exec and " " in sys.executable:
        raise WorkflowError(
            f"Snakemake cannot start {sys.executable} on a cluster, since that path has a space. "
            "Move the clone or the environment to a path without one."
        )
    # Under any rate limit, Snakemake 9.27 adds a polling timer with every job that ends, until they
    # take up a whole core. Its default limit of 100 jobs a second is never reached here.
    limiter = workflow.scheduler.job_rate_limiter
    if limiter and limiter.max_jobs >= 100 * limiter.timespan:
        workflow.scheduler.job_rate_limiter = None


onsuccess:
    terminal.succeeded = True
