"""Run the pipeline as a user would, in a throw-away folder."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from scripts.common.files import read_csv
from scripts.replication.planning.config import load

ROOT = Path(__file__).parents[2]
TINY = {
    "replications": 12,
    "methods": ["lo", "si", "ppi", "cp", "hybrid", "diagnostic"],
    "grid": [{"dgp": 2, "n": 600, "rho": [0, 0.4]}],
}


def copy_checkout(root):
    """A pipeline that a test may edit."""
    for name in ("scripts", "config", "workflow", "profiles", "paper"):
        shutil.copytree(ROOT / name, root / name, ignore=shutil.ignore_patterns("*.pdf"))
    (root / "data").mkdir()
    for name in ("Snakefile", "data/published.csv"):
        shutil.copy(ROOT / name, root / name)


def command(folder, *arguments, root=ROOT, **config):
    folder.mkdir(parents=True, exist_ok=True)
    file = folder / "settings.yaml"
    file.write_text(yaml.safe_dump({"offline": True} | config))
    start = ["env", f"PYTHONPATH={root}", sys.executable, "-P", "-m", "scripts", "run"]
    return [*start, *map(str, [*arguments, "--directory", folder, "--configfile", file])]


def run(folder, *arguments, succeeds=True, **config):
    """What the run printed. It sees no data but those that `data_dir` names."""
    environment = {key: os.environ[key] for key in os.environ.keys() - {"SURROGATE_METRICS_DATA"}}
    result = subprocess.run(
        command(folder, *arguments, **config),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=environment,
        check=False,
        timeout=800,
    )
    assert succeeds in (None, result.returncode == 0), result.stdout[-4000:]
    return result.stdout


def bare(folder, *arguments, snakefile=ROOT / "Snakefile"):
    program = Path(sys.executable).with_name("snakemake")
    return subprocess.run(
        [program, "--snakefile", snakefile, *arguments],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )


def with_benchmark_of(*studies):
    """The config's `benchmark` that leaves out every other shipped study."""
    return dict.fromkeys(load(ROOT / "config", {}).studies, False) | dict.fromkeys(studies, True)


def summary(folder, study):
    return read_csv(folder / "results" / "summaries" / f"{study}.csv")


def shards(folder):
    """Each shard's name, with the time at which it was written."""
    found = (folder / "results" / "shards").rglob("*.parquet")
    return {path.relative_to(folder): path.stat().st_mtime_ns for path in found}
