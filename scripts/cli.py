"""The `surrogate-metrics` command."""

import argparse
import sys

from . import __version__
from .launch import run_pipeline


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if argv[:1] == ["run"]:
        return run_pipeline(argv[1:])
    parser = argparse.ArgumentParser(prog="surrogate-metrics", description=__doc__)
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    commands.add_parser("run", help="run the pipeline here; takes Snakemake's arguments")
    parser.parse_args(argv)
    return 0
