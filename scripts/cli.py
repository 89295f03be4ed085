"""Decide an A/B test whose outcome has matured for only some users, or replicate the study."""

import argparse
import io
import os
import re
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from .analysis.options import (
    LISTS,
    REPEATED,
    BacktestOptions,
    Common,
    LearnOptions,
    MonitorOptions,
    Options,
    PlanOptions,
    flag,
)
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
    notes = arguments.pop("notes", [])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        print(arguments.pop("command")(**arguments), flush=True)
    except BrokenPipeError:  # The reader has left, as `head` does. Python would flush once more.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError) as error:
        print(f"surrogate-metrics: error: {printable(str(error))}", file=sys.stderr)
        return 2
    for note in notes:
        print(f"surrogate-metrics: warning: {printable(note)}", file=sys.stderr)
    return 0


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

    models: dict[Any, type[Common]] = {
        analyze: Options,
        monitor: MonitorOptions,
        plan: PlanOptions,
        learn: LearnOptions,
    }
    for command, model in models.items():
        added = add(command, model)
        added.add_argument(
            "--report", type=Path, metavar="OUT.html", help="also write a self-contained page"
        )
        if command is learn:
            added.add_argument(
                "--out", type=Path, metavar="RECORD.json", help="write the record, for --past"
            )
    add(backtest, BacktestOptions)
    launch = add(decide)
    launch.add_argument(
        "file", type=Path, metavar="LAUNCH.yaml", help="the metrics and their roles"
    )
    launch.add_argument(
        "--review", default=argparse.SUPPRESS, metavar="DATE", help="in place of the file's"
    )
    launch.add_argument(
        "--report", type=Path, metavar="OUT.html", help="also write a self-contained page"
    )
    launch.add_argument("--json", action="store_true", help="print JSON instead of text")
    writer = add(example)
    writer.add_argument("file", type=Path, nargs="?", metavar="FILE")
    writer.add_argument("--units", type=int, default=20_000, metavar="N", help="default: 20000")
    writer.add_argument("--seed", type=int, default=42, metavar="N", help="default: 42")
    writer.add_argument("--finished", action="store_true", help="with every outcome, to backtest")
    writer.add_argument("--events", type=Path, metavar="LOG", help="write units, and their log")
    writer.add_argument(
        "--past", type=Path, metavar="PAST", help="write a young experiment, and past ones"
    )
    writer.add_argument(
        "--launch", type=Path, metavar="LAUNCH.yaml", help="write a launch, its units and their log"
    )
    commands.add_parser("run", help="Run the study's pipeline here, with Snakemake's arguments.")
    return root


def add_options(command: argparse.ArgumentParser, model: type[Common]) -> None:
    command.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="a file, a folder or a glob, or - for standard input",
    )
    for name, field in model.model_fields.items():
        # The rows of a log can be counted without --outcome.
        required = field.is_required() and name != "outcome"
        kind: dict[str, Any] = {"metavar": field.title, "required": required, "action": Replace}
        if name in LISTS:
            kind["action"] = Extend
        elif name in REPEATED:
            kind["action"] = "append"
        usual = f" (default: {field.default})" if field.default and not field.is_required() else ""
        command.add_argument(
            flag(name),
            default=argparse.SUPPRESS,
            help=f"{field.description}{usual}".replace("%", "%%"),
            **({"action": "store_true"} if field.annotation is bool else kind),
        )
    command.add_argument("--json", action="store_true", help="print JSON instead of text")


def analyze(**arguments: Any) -> str:
    """Estimate the effect in an experiment whose outcome has matured for only some units."""
    return answer("analyze", **arguments)


def monitor(**arguments: Any) -> str:
    """Say whether a running experiment can stop, with intervals that hold across all looks."""
    return answer("monitor", **arguments)


def plan(**arguments: Any) -> str:
    """From past units, say on which day a new experiment will be ready."""
    return answer("plan", **arguments)


def learn(**arguments: Any) -> str:
    """From finished experiments, learn how well early signals foretell the outcome."""
    return answer("learn", **arguments)


def decide(**arguments: Any) -> str:
    """Say whether to ship, from all of a launch's goals and guardrails together."""
    return answer("decide", **arguments)


def backtest(**arguments: Any) -> str:
    """Hide most outcomes of a finished experiment many times, and score each estimator."""
    return answer("backtest", **arguments)


def answer(
    name: str,
    file: Path,
    json: bool,
    report: Path | None = None,
    out: Path | None = None,
    **options: Any,
) -> str:
    inputs = [file, *(options.get(key) for key in ("history", "events", "past"))]
    check_output(report, "--report", (".html", ".htm"), inputs)
    check_output(out, "--out", (".json",), inputs)
    result = getattr(import_module(__package__), name)(file, **options)
    if out:
        write_output(out, "--out", result.to_json() + "\n")
    if report:
        write_output(report, "--report", result.to_html())
    return str(result.to_json() if json else result)


def check_output(
    path: Path | None, option: str, suffixes: tuple[str, ...], inputs: list[Any]
) -> None:
    if path and (path.is_dir() or path.suffix.lower() not in suffixes):
        raise InputError(f"{option} {path} must name a file that ends in {suffixes[0]}.")
    if path and any(source and Path(source).resolve() == path.resolve() for source in inputs):
        raise InputError(f"{option} {path} would overwrite the data. Choose another name.")


def write_output(path: Path, option: str, text: str) -> None:
    try:
        write_text(path, text)
    except OSError as error:
        raise InputError(
            f"Cannot write {option} {path} ({error.strerror}). Choose another folder."
        ) from None


def example(
    file: Path | None,
    units: int,
    seed: int,
    finished: bool,
    events: Path | None,
    past: Path | None,
    launch: Path | None,
) -> str:
    """Write a simulated experiment as CSV, to try the other commands on."""
    if file and file.suffix in (".yaml", ".yml") and not launch:
        file, launch = None, file
    if launch:
        file = file or launch.with_name("users.csv")
        events = events or launch.with_name("events.csv")
    file = file or Path("example.csv")
    paths = [path for path in (file, events, past, launch) if path]
    for path in paths:
        if path.exists():
            raise InputError(f"{path} exists already. Delete it, or choose another name.")
    if events and past:
        raise InputError("--past writes an example of its own. Give it without a log or a launch.")
    if len({path.resolve() for path in paths}) < len(paths):
        option = "--events" if events else "--past"
        raise InputError(f"{option} needs a file of its own. Choose another name.")
    if not 100 <= units <= 10**7 or seed < 0:
        raise InputError("--units must be from 100 to 10,000,000, and --seed at least 0.")
    from .analysis.commands import example

    if launch and events:
        return example.write_launch(launch, file, events, units, seed)
    if past:
        return example.write_past(file, past, units, seed)
    if events:
        return example.write_log(file, events, units, seed)
    return example.write_example(file, units, seed, finished)
