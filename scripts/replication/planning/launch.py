"""Start Snakemake on the pipeline that belongs to this package."""

import argparse
import os
import sys
from pathlib import Path
from typing import NoReturn

PACKAGE = Path(__file__).parents[2]
IS_CHECKOUT = (PACKAGE.parent / "Snakefile").exists()  # It need not be installed.
ROOT = PACKAGE / "pipeline" if (PACKAGE / "pipeline" / "Snakefile").exists() else PACKAGE.parent
PROFILES = ROOT / "workflow" / "profiles"


def run_pipeline(arguments: list[str]) -> NoReturn:
    if folder := os.environ.get("SURROGATE_METRICS_DATA"):  # --directory must not move it.
        os.environ["SURROGATE_METRICS_DATA"] = str(Path(folder).expanduser().resolve())
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *snakemake_arguments(arguments)])


def snakemake_arguments(arguments: list[str]) -> list[str]:
    """Our defaults come first among the profiles, so that a site's own profile overrides them.

    As a workflow profile, which is how Snakemake would find them, they would override the site's.
    """
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--profile", action="append", default=[])
    known, others = parser.parse_known_args(arguments)
    names = known.profile or os.environ.get("SNAKEMAKE_PROFILE", "").split(os.pathsep)
    profiles: list[Path | str] = [ROOT / "profiles" / "default"]
    for name in (name for name in names if name not in ("", "none")):
        shipped = PROFILES / name / "config.yaml"
        profiles.append(shipped.parent if shipped.exists() else name)
    options = ["--snakefile", str(ROOT / "Snakefile"), "--workflow-profile", "none"]
    return [*options, *(f"--profile={profile}" for profile in profiles), *others]
