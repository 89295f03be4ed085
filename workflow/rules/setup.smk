# Import the package that belongs to this Snakefile, and check the config.

import sys
from importlib import import_module
from pathlib import Path

ROOT = Path(workflow.basedir)
# A checkout runs its own scripts/. Installed, the Snakefile lies inside the package.
PACKAGE = ROOT / "scripts" if (ROOT / "scripts" / "cli.py").exists() else ROOT.parent
if PACKAGE.parent == ROOT:
    sys.path.insert(0, str(ROOT))


def imported(module):
    return import_module(f"{PACKAGE.name}.{module}")


availability, commands, configuration, internals, locks, outcome, planning, screen = (
    imported(f"replication.planning.{name}")
    for name in "availability commands config internals locks outcome plan terminal".split()
)
code, command, spec, summaries = commands.code, commands.command, commands.spec, planning.summaries

try:
    settings = configuration.load(ROOT / "config", config, imported("analysis.options").Entry)
except imported("common.errors").InputError as error:
    print(error, file=sys.stderr)
    sys.exit(2)

plan = planning.Plan(settings)
available = availability.Availability(
    plan, lambda name: checkpoints.retrieve_dataset.get(dataset=name).output[0]
)
if workflow.is_main_process and locks.announce_run():
    availability.forget_failures(plan)

asked = workflow.output_settings
talkative = asked.dryrun or asked.verbose or asked.printshellcmds or not workflow.is_main_process
terminal = screen.Terminal(logger, brief=not talkative)


def default_target(wildcards):
    """The shards are named, so that a lost one is rebuilt even if its summary exists."""
    if not asked.dryrun:
        terminal.ending = lambda: outcome.outcome(plan)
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
    internals.lift_rate_limit(workflow)


onsuccess:
    terminal.succeeded = True
