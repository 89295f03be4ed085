"""The cluster profiles give a local run's numbers, on a private Slurm and on a fake queue."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
import yaml
from pipeline import ROOT, TINY, command, run, shards, summary

from scripts.replication.planning.config import load

pytestmark = pytest.mark.skipif(
    " " in sys.executable, reason="Snakemake does not quote Python's path in a cluster job"
)
TARGET = "results/summaries/tiny.csv"
GRID = [{"dgp": 2, "n": 600, "rho": [0, 0.1, 0.2, 0.3]}]
CONFIG = {"studies": {"tiny": TINY | {"grid": GRID}}, "batch_seconds": 10}
SLURM_CONF = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
JobCompType=jobcomp/filetxt
JobCompLoc={folder}/jobs.txt
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000 State=UNKNOWN
PartitionName=usual Nodes={host} Default=YES State=UP
PartitionName=ours Nodes={host} State=UP
"""


@pytest.fixture
def slurm(tmp_path_factory, monkeypatch):
    """The file in which it lists finished jobs. SLURM_CONF keeps any real cluster out of reach."""
    if not all(map(shutil.which, ["slurmctld", "slurmd", "sbatch"])) or os.geteuid():
        pytest.skip("needs root, and Slurm's daemons and client: slurmctld, slurmd, sbatch")
    folder = tmp_path_factory.mktemp("slurm")
    with (
        socket.create_server(("127.0.0.1", 0)) as one,
        socket.create_server(("127.0.0.1", 0)) as two,
    ):
        ports = [one.getsockname()[1], two.getsockname()[1]]
    host = socket.gethostname().split(".")[0]
    (folder / "slurm.conf").write_text(SLURM_CONF.format(host=host, ports=ports, folder=folder))
    monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
    # Inside a job, the plugin clears Slurm's variables before it calls srun.
    wrapper = f'#!/bin/sh\nSLURM_CONF={folder}/slurm.conf exec {shutil.which("srun")} "$@"\n'
    (folder / "srun").write_text(wrapper)
    (folder / "srun").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    with ExitStack() as stack:
        log = stack.enter_context((folder / "daemons.log").open("w"))
        for daemon in ("slurmctld", "slurmd"):
            process = stack.enter_context(subprocess.Popen([daemon, "-D"], stdout=log, stderr=log))
            stack.callback(process.terminate)
        for _ in range(120):
            if "idle" in subprocess.getoutput("sinfo --noheader --format=%T"):
                break
            time.sleep(0.5)
        else:
            pytest.fail((folder / "daemons.log").read_text())
        yield folder / "jobs.txt"


def on_cluster(tmp_path, profile, **site):
    """Run four shards, two a job, under a site's own profile, and compare with a local run."""
    (tmp_path / "site").mkdir()
    settings = {"retries": 0} | site
    (tmp_path / "site/config.yaml").write_text(yaml.safe_dump(settings))
    run(
        tmp_path / "on a cluster",
        TARGET,
        "--profile",
        profile,
        "--profile",
        tmp_path / "site",
        **CONFIG,
    )
    run(tmp_path / "local", TARGET, **CONFIG)
    assert len(shards(tmp_path / "on a cluster")) == 4
    assert summary(tmp_path / "on a cluster", "tiny") == summary(tmp_path / "local", "tiny")


def test_slurm(tmp_path, slurm):
    site = {
        "default-resources": {"slurm_partition": "ours"},
        "slurm-status-command": "squeue",
        "slurm-init-seconds-before-status-checks": 3,
    }
    on_cluster(tmp_path, "slurm", **site)
    jobs = slurm.read_text().splitlines()
    assert len(jobs) == 2
    assert all("Partition=ours" in job and "JobState=COMPLETED" in job for job in jobs)
    assert all("ProcCnt=1 " in job for job in jobs)


def test_a_users_method_on_a_cluster(tmp_path):
    queue = tmp_path / "submit"
    queue.write_text(f'#!/bin/sh\necho job >> "{tmp_path}/submitted"\nsh "$1" >&2\necho 1\n')
    queue.chmod(0o755)
    shutil.copy(ROOT / "tests/support/own_functions.py", tmp_path / "mine.py")
    options = ["--cluster-generic-submit-cmd", queue, "--seconds-between-status-checks", 1]
    config = {
        "methods": {"plain": {"function": "mine.py:difference"}},
        "studies": {"tiny": TINY | {"methods": ["lo", "plain"]}},
    }
    run(tmp_path, TARGET, "--profile", "generic", "--retries", 0, *options, **config)
    assert len(shards(tmp_path)) == 4
    assert (tmp_path / "submitted").read_text().split() == ["job", "job"]
    rows = [row for row in summary(tmp_path, "tiny") if row["metric"] == "re"]
    assert [float(row["value"]) for row in rows] == pytest.approx([1] * 4)


def test_a_generic_submit_command(tmp_path):
    queue = tmp_path / "submit"
    queue.write_text(f'#!/bin/sh\necho "$1 $2 $3" >> "{tmp_path}/submitted"\nsh "$4" >&2\necho 1\n')
    queue.chmod(0o755)
    submit = f"{queue} {{threads}} {{resources.mem_mb}} {{resources.runtime}}"
    on_cluster(
        tmp_path,
        "generic",
        **{"cluster-generic-submit-cmd": submit, "seconds-between-status-checks": 1},
    )
    # One core, one shard's memory, and both shards' minutes.
    assert (tmp_path / "submitted").read_text().splitlines() == ["1 1000 4"] * 2


def test_a_killed_job_is_noticed_and_a_job_keeps_the_data_folder(tmp_path):
    """The queue clears the environment, and kills the first job once it shows signs of life."""
    queue, folder = tmp_path / "submit", tmp_path / "work"
    queue.write_text(
        f"""#!/bin/bash
        cat "$1" >> "{tmp_path}/scripts"
        env -i PATH="$PATH" setsid sh "$1" >/dev/null 2>&1 &
        if mkdir "{tmp_path}/killed" 2>/dev/null; then
            until ls "{folder}"/.snakemake/tmp.*/*.alive >/dev/null 2>&1; do sleep 0.05; done
            kill -KILL -- -$!
        fi
        echo $!"""
    )
    queue.chmod(0o755)
    site = [
        "--cluster-generic-submit-cmd",
        queue,
        "--latency-wait",
        1,
        "--seconds-between-status-checks",
        1,
    ]
    launch = command(folder, TARGET, "--profile", "generic", *site, studies={"tiny": TINY})
    environment = os.environ | {"SURROGATE_METRICS_DATA": str(tmp_path / "my data")}
    subprocess.run(launch, env=environment, check=True, timeout=200, capture_output=True)
    scripts = (tmp_path / "scripts").read_text()
    assert scripts.count("#!/bin/sh") == 2 and summary(folder, "tiny")
    assert re.search("export SURROGATE_METRICS_DATA=.*my data", scripts)


def test_a_full_run_submits_each_shard_once_in_few_jobs(tmp_path):
    data = [f"results/data/{name}.json" for name in load(ROOT / "config", {}).datasets]
    run(tmp_path, *data)
    planned = run(tmp_path, "--dry-run", "--profile", "slurm")
    outputs = re.findall(r"output: (results/shards/.*)", planned)
    assert len(outputs) == len(set(outputs)) > 400
    assert 20 < planned.count("Group job") < 200
