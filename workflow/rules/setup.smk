# Import the package that belongs to this Snakefile, and check the config.

import os
import re
import sys
from functools import partial
from importlib import import_module, metadata
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

# Not `basedir`, which is another workflow's if this one is its module.
ROOT = Path(workflow.current_basedir.get_path_or_uri(secret_free=True)).resolve().parents[1]
# A checkout runs its own scripts/. Installed, the Snakefile lies inside the package.
PACKAGE = ROOT / "scripts" if (ROOT / "scripts" / "replication").exists() else ROOT.parent
if PACKAGE.parent == ROOT:
    sys.path.insert(0, str(ROOT))


def imported(module):
    return import_module(f"{PACKAGE.name}.{module}")


availability, commands, configuration, internals, locks, outcome, planning, screen, watchdog = (
    imported(f"replication.planning.{name}")
    for name in "availability commands config internals locks outcome plan terminal watchdog".split()
)
own_planning = imported("replication.planning.own_plan")
code, spec, summaries = commands.code, commands.spec, planning.summaries

entries, as_typed = (
    imported("analysis.entry"),
    imported("replication.planning.experiments").as_typed,
)
try:
    typed = as_typed(config, *internals.config_sources(workflow))
    if typed is None:
        entries.require_unambiguous(config["experiments"])
    settings = configuration.load(ROOT / "config", config, entries.Entry, typed)
except imported("common.errors").InputError as error:
    print(error, file=sys.stderr)
    sys.exit(2)

if os.environ.get("SURROGATE_METRICS_DATA"):

    envvars:
        "SURROGATE_METRICS_DATA",


asked = workflow.output_settings
is_module = Path(workflow.basedir).resolve() not in (ROOT, ROOT / "workflow")
plan = planning.Plan(settings)
own = own_planning.OwnPlan(plan)
available = availability.Availability(
    plan,
    retrieved=lambda name: checkpoints.retrieve_dataset.get(dataset=name),
    executing=lambda: internals.is_executing(workflow),
    alone=workflow.is_main_process and not asked.dryrun and locks.announce_run(),
)
uses_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
command = partial(commands.command, own_python=not uses_conda)
CONDA = "../envs/jobs.yaml"
PUBLISHED = str(ROOT / "data" / "published.csv")
CAPTION = "../report/caption.rst"  # For `snakemake --report`. It shows the rule's `params.caption`.


def work():
    jobs = internals.jobs_to_run(workflow)
    seconds = {job: own.expected_seconds(job.wildcards_dict or {}) for job in jobs}
    return sum(seconds[job] for job in jobs if jobs[job]), sum(seconds.values()) or 1


talkative = asked.dryrun or asked.verbose or asked.printshellcmds or not workflow.is_main_process
terminal = screen.Terminal(logger, brief=not (talkative or is_module), work=work)


def default_target(wildcards):
    """The shards are named, so that a lost one is rebuilt even if its summary exists."""
    if available.executing():
        terminal.endings["all"] = lambda: outcome.outcome(plan)
    studies = available.runnable(settings.studies)
    shards = [shard for study in studies for shard in plan.shards(study)]
    shards += [shard for study in studies for shard in own.shards(study, own.named_by(study))]
    return available.exhibits() + shards


def experiments_target(wildcards):
    """Each experiment's files are named, so that a lost one is rebuilt even if the list exists."""
    if not settings.experiments:
        return []
    if available.executing():
        terminal.endings["experiments"] = outcome.experiments
    return [*rules.list_experiments.input, *rules.list_experiments.output]


def grown(amount):
    """A resource that doubles with each retry. `amount` may be a function of the wildcards."""
    base = amount if callable(amount) else lambda wildcards: amount
    return lambda wildcards, attempt: base(wildcards) * 2 ** (attempt - 1)


def titles(studies):
    """Of the config's own methods that these studies run, or the studies behind them."""
    named = {}
    for study in studies:
        if study in settings.derived:
            named |= titles(settings.derived[study].studies)
        else:
            named |= {name: settings.methods[name].title or name for name in own.named_by(study)}
    return named


def one_of(names):
    return "|".join(names) or "(?!)"


def block_of(wildcards):
    return wildcards.study, wildcards.scenario, int(wildcards.start), int(wildcards.stop)


def plain_rst(text):
    """reStructuredText that shows the text as it is."""
    return re.sub(r"[^\w\s]|_", r"\\\g<0>", " ".join(text.split()))


onstart:
    if workflow.non_local_exec and " " in sys.executable:
        raise WorkflowError(
            f"Snakemake cannot start {sys.executable} on a cluster, since that path has a space. "
            "Move the clone or the environment to a path without one."
        )
    internals.lift_rate_limit(workflow)
    if workflow.non_local_exec:
        watchdog.watch(workflow.execution_settings.latency_wait)
    elif not uses_conda:
        commands.warm_up()


onsuccess:
    terminal.succeeded = True
