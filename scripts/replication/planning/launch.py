"""Start Snakemake on the pipeline that belongs to this package."""

import argparse
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import yaml

from ...common.errors import InputError
from ...common.verbatim import read_text, require_within_limits

PACKAGE = Path(__file__).parents[2]
IS_CHECKOUT = (PACKAGE.parent / "Snakefile").exists()  # It need not be installed.
ROOT = PACKAGE / "pipeline" if (PACKAGE / "pipeline" / "Snakefile").exists() else PACKAGE.parent
PROFILES = ROOT / "workflow" / "profiles"


def run_pipeline(arguments: list[str]) -> NoReturn:
    _require_small_config(arguments)
    if folder := os.environ.get("SURROGATE_METRICS_DATA"):  # --directory must not move it.
        os.environ["SURROGATE_METRICS_DATA"] = str(Path(folder).expanduser().resolve())
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", *snakemake_arguments(arguments)])


def _require_small_config(arguments: list[str]) -> None:
    """Snakemake reads the config before the Snakefile does, and sets no limit on its aliases."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", action="extend", default=[])
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    known, _ = parser.parse_known_args(arguments)
    try:
        for source in filter(os.path.isfile, known.configfile):  # A pipe can be read only once.
            with suppress(yaml.YAMLError):  # It may be JSON. If not, Snakemake says so.
                require_within_limits(read_text(Path(source)))
        source = "--config"
        for setting in known.config:
            with suppress(yaml.YAMLError):
                require_within_limits(setting.partition("=")[2])
    except InputError as error:
        raise InputError(f"{source} cannot be used. {error}") from None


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
