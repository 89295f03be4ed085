"""The command line's grammar, made from the options' one definition."""

import argparse
import re
import textwrap
from pathlib import Path
from typing import Any, NamedTuple

from pydantic.fields import FieldInfo

from ..analysis import options as models
from ..analysis.options import ABOUT, CommandOptions
from ..common.errors import as_flag
from ..common.version import __version__

PURPOSE = (
    "Decide an A/B test whose outcome has matured for only some users, or replicate the study."
)
LOG = "users.csv --events orders.csv --unit user --time time --outcome revenue --enrolled enrolled"
WIDTH = 78
# Of `decide --exit-code`. With several arms, the first that applies counts. 1 and 2 are errors.
EXIT_CODES = {"alarm": 7, "ship": 0, "withheld": 6, "wait": 3, "inconclusive": 5, "do_not_ship": 4}


class Command(NamedTuple):
    summary: str
    example: str
    model: type[CommandOptions] | None = None


COMMANDS = {
    "plan": Command(
        "From past units, say on which day a new experiment will be ready.",
        f"{LOG} --window 28d --effect 5% --daily 700 --days 28",
        models.PlanOptions,
    ),
    "analyze": Command(
        "Estimate the effect in an experiment whose outcome has matured for only some units.",
        "example.csv --treatment arm --outcome revenue --surrogates sessions --enrolled enrolled",
        models.AnalyzeOptions,
    ),
    "monitor": Command(
        "Say whether a running experiment can stop, with intervals that hold across all looks.",
        f"{LOG} --window 28d --treatment arm --looks 3d --end 2026-04-26 --review 2026-04-05",
        models.MonitorOptions,
    ),
    "decide": Command(
        "Say whether to ship, from all of a launch's goals and guardrails together.",
        "launch.yaml --report launch.html",
    ),
    "learn": Command(
        "From finished experiments, learn how well early signals foretell the outcome.",
        "past.csv --experiment test --treatment arm --outcome week12 --surrogates week1,week2 "
        "--out record.json",
        models.LearnOptions,
    ),
    "backtest": Command(
        "Hide most outcomes of a finished experiment many times, and score each estimator.",
        "finished.csv --treatment arm --outcome revenue --surrogates sessions",
        models.BacktestOptions,
    ),
    "example": Command(
        "Write a simulated experiment, to try the other commands on.", "--launch launch.yaml"
    ),
}


def parse(argv: list[str]) -> dict[str, Any]:
    """The arguments by name, with the `command` and any `notes` for the user."""
    return vars(parser().parse_args(attach_negatives(argv)))


def parser() -> argparse.ArgumentParser:
    root = argparse.ArgumentParser(prog="surrogate-metrics", description=PURPOSE)
    root.add_argument("--version", action="version", version=__version__)
    subparsers = root.add_subparsers(required=True, metavar="COMMAND", dest="command")
    for name, command in COMMANDS.items():
        own = subparsers.add_parser(
            name,
            help=command.summary,
            usage=f"%(prog)s {'[FILE]' if name == 'example' else 'FILE'} [options]",
            prog=f"{root.prog} {name}",
            description=textwrap.fill(command.summary, WIDTH),
            epilog=_example_text(f"{root.prog} {name} {command.example}"),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if name == "example":
            _add_example_options(own)
            continue
        if command.model:
            _add_options(own, command.model)
        else:
            _add_launch_options(own)
        _add_outputs(own, writes_record=name == "learn")
    subparsers.add_parser("run", help="Run the study's pipeline here, with Snakemake's arguments.")
    return root


def attach_negatives(argv: list[str]) -> list[str]:
    """argparse would take the value in `--missing -9999,99999` for an option."""
    joined: list[str] = []
    for word in argv:
        if re.match(r"-[\d.]", word) and joined and re.fullmatch(r"--[\w-]+", joined[-1]):
            word = f"{joined.pop()}={word}"
        joined.append(word)
    return joined


class Extend(argparse.Action):
    """A list that is given twice grows."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option: Any = None) -> None:
        earlier = getattr(namespace, self.dest, None)
        setattr(namespace, self.dest, f"{earlier},{values}" if earlier else values)


class Replace(argparse.Action):
    """Of an option that takes one value, the last counts. The user is told."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option: Any = None) -> None:
        earlier = getattr(namespace, self.dest, values)
        if earlier != values:
            note = f"{option} is given twice. '{values}' is used, and '{earlier}' is not."
            vars(namespace).setdefault("notes", []).append(note)
        setattr(namespace, self.dest, values)


def _example_text(line: str) -> str:
    """Broken only before an option, so that it can be pasted."""
    lines = [""]
    for piece in re.split(r" (?=--)", line):
        if lines[-1] and len(lines[-1]) + len(piece) > WIDTH - 8:
            lines.append("")
        lines[-1] = f"{lines[-1]} {piece}".strip()
    return "Example:\n  " + " \\\n    ".join(lines)


def _add_options(command: argparse.ArgumentParser, model: type[CommandOptions]) -> None:
    command.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a file, a folder or a glob, or - for standard input"
        + ("; or a launch, as YAML" if model.command == "plan" else ""),
    )
    if model.command == "plan":
        command.add_argument(
            "--file",
            dest="table",
            type=Path,
            default=argparse.SUPPRESS,
            metavar="UNITS",
            help="with a launch: past units, in place of its own table",
        )
    for title, fields in model.by_group().items():
        group = command.add_argument_group(title)
        for name, field in fields.items():
            # The rows of a log can be counted without --outcome, and a launch has its effects.
            required = name in model.required and name not in ("outcome", "effect")
            text = str(field.description)
            if required:
                text += " (required)"
            elif field.default:
                text += f" (default: {field.default})"
            _add_flag(group, name, field, text.replace("%", "%%"), required)
    for name in model.accepted():
        if model.command in ABOUT[name].unused_in:
            _add_flag(command, name, model.model_fields[name], argparse.SUPPRESS)


def _add_flag(group: Any, name: str, field: FieldInfo, text: str, required: bool = False) -> None:
    kind: dict[str, Any] = {"action": Replace, "metavar": field.title, "required": required}
    if field.annotation is bool:
        kind = {"action": "store_true"}
    elif "list" in ABOUT[name].traits or field.title == "A,B":
        kind["action"] = Extend
    elif "repeated" in ABOUT[name].traits:
        kind["action"] = "append"
    group.add_argument(as_flag(name), default=argparse.SUPPRESS, help=text, **kind)


def _add_launch_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", type=Path, metavar="FILE", help="the launch, as YAML")
    group = command.add_argument_group(
        "In place of the file's keys", argument_default=argparse.SUPPRESS
    )
    group.add_argument("--name", metavar="TEXT", help="the page's title")
    group.add_argument("--file", dest="table", type=Path, metavar="UNITS", help="a row per unit")
    for name in ("events", "where", "review"):
        field = models.Options.model_fields[name]
        _add_flag(group, name, field, str(field.description))
    by_code = sorted((code, outcome.replace("_", " ")) for outcome, code in EXIT_CODES.items())
    codes = ", ".join(f"{code} for {outcome}" for code, outcome in by_code)
    command.add_argument("--exit-code", action="store_true", help=f"exit with {codes}")


def _add_outputs(command: argparse.ArgumentParser, writes_record: bool) -> None:
    group = command.add_argument_group("The output")
    if writes_record:
        group.add_argument("--out", type=Path, metavar="RECORD.json", help="write the record")
    group.add_argument(
        "--report", type=Path, metavar="OUT.html", help="also write a self-contained page"
    )
    group.add_argument("--json", action="store_true", help="print JSON instead of text")


def _add_example_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", type=Path, nargs="?", metavar="FILE", help="default: example.csv")
    command.add_argument("--units", type=int, default=20_000, metavar="N", help="default: 20000")
    command.add_argument("--seed", type=int, default=42, metavar="N", help="default: 42")
    kinds = command.add_argument_group("Other kinds of example")
    kinds.add_argument("--finished", action="store_true", help="with every outcome, to backtest")
    kinds.add_argument("--events", type=Path, metavar="LOG", help="units, and their log")
    kinds.add_argument(
        "--past", type=Path, metavar="PAST", help="a young experiment, and past ones"
    )
    kinds.add_argument(
        "--launch", type=Path, metavar="LAUNCH.yaml", help="a launch, its units and their log"
    )
