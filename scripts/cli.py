"""Decide an A/B test whose outcome has matured for only some users, or replicate the study."""

import argparse
import io
import os
import re
import sys
from pathlib import Path
from typing import Any

from .analysis.options import BacktestOptions, Common, Options, checked, flag
from .analysis.rendering.terminal import printable
from .common.errors import InputError
from .common.files import write_text
from .common.version import __version__
from .replication.planning.launch import run_pipeline


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if argv[:1] == ["run"]:
        return run_pipeline(argv[1:])
    arguments = vars(parser().parse_args(attach_negatives(argv)))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        print(arguments.pop("command")(**arguments), flush=True)
    except BrokenPipeError:  # The reader has left, as `head` does. Python would flush once more.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError) as error:
        print(f"surrogate-metrics: error: {printable(str(error))}", file=sys.stderr)
        return 2
    return 0


def attach_negatives(argv: list[str]) -> list[str]:
    """argparse would take the value in `--missing -9999,99999` for an option."""
    joined: list[str] = []
    for word in argv:
        if re.match(r"-[\d.]", word) and joined and re.fullmatch(r"--[\w-]+", joined[-1]):
            word = f"{joined.pop()}={word}"
        joined.append(word)
    return joined


def parser() -> argparse.ArgumentParser:
    root = argparse.ArgumentParser(prog="surrogate-metrics", description=__doc__)
    root.add_argument("--version", action="version", version=__version__)
    commands = root.add_subparsers(required=True, metavar="COMMAND")

    def add(command: Any, model: type[Common] | None = None) -> argparse.ArgumentParser:
        texts = {"help": command.__doc__, "description": command.__doc__}
        added = commands.add_parser(command.__name__, allow_abbrev=False, **texts)
        added.set_defaults(command=command)
        if model:
            add_options(added, model)
        return added

    add(analyze, Options).add_argument(
        "--report", type=Path, metavar="OUT.html", help="also write a self-contained page"
    )
    add(backtest, BacktestOptions)
    writer = add(example)
    writer.add_argument("file", type=Path, nargs="?", default="example.csv", metavar="FILE")
    writer.add_argument("--units", type=int, default=20_000, metavar="N", help="default: 20000")
    writer.add_argument("--seed", type=int, default=42, metavar="N", help="default: 42")
    writer.add_argument("--finished", action="store_true", help="with every outcome, to backtest")
    commands.add_parser("run", help="Run the study's pipeline here, with Snakemake's arguments.")
    return root


def add_options(command: argparse.ArgumentParser, model: type[Common]) -> None:
    command.add_argument(
        "file", type=Path, metavar="FILE", help="CSV, TSV, gzip, parquet, xlsx or Stata"
    )
    for name, field in model.model_fields.items():
        kind: dict[str, Any] = {"metavar": field.title, "required": field.is_required()}
        usual = f" (default: {field.default})" if field.default and not field.is_required() else ""
        command.add_argument(
            flag(name),
            default=argparse.SUPPRESS,
            help=f"{field.description}{usual}".replace("%", "%%"),
            **({"action": "store_true"} if field.annotation is bool else kind),
        )
    command.add_argument("--json", action="store_true", help="print JSON instead of text")


def analyze(file: Path, json: bool, report: Path | None, **options: Any) -> str:
    """Estimate the effect in an experiment whose outcome has matured for only some units."""
    inputs = [file, checked(Options, options).history]
    if report and (report.is_dir() or report.suffix.lower() not in (".html", ".htm")):
        raise InputError(f"--report {report} must name a file that ends in .html.")
    if report and any(path and path.resolve() == report.resolve() for path in inputs):
        raise InputError(f"--report {report} would overwrite the data. Choose another name.")
    from .analysis.commands import analyze as command

    analysis = command.analyze(file, **options)
    if report:
        try:
            write_text(report, analysis.to_html())
        except OSError as error:
            raise InputError(
                f"Cannot write --report {report} ({error.strerror}). Choose another folder."
            ) from None
    return analysis.to_json() if json else str(analysis)


def backtest(file: Path, json: bool, **options: Any) -> str:
    """Hide most outcomes of a finished experiment many times, and score each estimator."""
    from .analysis.commands import backtest as command

    result = command.backtest(file, **options)
    return result.to_json() if json else str(result)


def example(file: Path, units: int, seed: int, finished: bool) -> str:
    """Write a simulated experiment as CSV, to try the other commands on."""
    if file.exists():
        raise InputError(f"{file} exists already. Delete it, or choose another name.")
    if not 100 <= units <= 10**7 or seed < 0:
        raise InputError("--units must be from 100 to 10,000,000, and --seed at least 0.")
    from .analysis.commands.example import TRUE_EFFECT, write_example

    write_example(file, units, seed, finished)
    return (
        f"Wrote {file}: {units:,} simulated users. The true effect on revenue is {TRUE_EFFECT:g}."
    )
