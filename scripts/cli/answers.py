"""Run a command, write the files that it was asked for, and give the text to print."""

from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from ..analysis.launch_file import is_launch
from ..analysis.options import checked, names_with
from ..common.errors import InputError
from ..common.files import write_text
from .arguments import COMMANDS, EXIT_CODES


def answer(
    name: str,
    /,
    file: Path,
    json: bool,
    report: Path | None = None,
    out: Path | None = None,
    exit_code: bool = False,
    **options: Any,
) -> tuple[str, int]:
    """The text, and the code to exit with."""
    if "table" in options:
        options["file"] = options.pop("table")
    inputs = [file, *(options.get(key) for key in ("file", *names_with("path")))]
    check_output(report, "--report", (".html", ".htm"), inputs)
    check_output(out, "--out", (".json",), inputs)
    model = None if name == "plan" and is_launch(file) else COMMANDS[name].model
    given = checked(model, options) if model else options
    # Imported only now, so that --help and a mistyped option do not wait for NumPy.
    command = getattr(import_module(f"..analysis.commands.{name}", __package__), name)
    result = command(file, given)
    text = str(result.to_json() if json else result)
    page = result.to_html() if report else ""  # Drawing is slow, so nothing is written before it.
    if out:
        write_output(out, "--out", result.to_json() + "\n")
    if report:
        write_output(report, "--report", page)
    return text, code_of(result) if exit_code else 0


def code_of(launch: Any) -> int:
    """An alarm outranks a decision to ship or to go on, since a job must not pass over it."""
    outcomes = {
        "alarm" if arm.alarm and arm.decision not in ("do_not_ship", "withheld") else arm.decision
        for arm in launch.comparisons
    }
    return next(code for outcome, code in EXIT_CODES.items() if outcome in outcomes)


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
    from ..analysis.commands import example

    try:
        if launch and events:
            return example.write_launch(launch, file, events, units, seed)
        if past:
            return example.write_past(file, past, units, seed)
        if events:
            return example.write_log(file, events, units, seed)
        return example.write_example(file, units, seed, finished)
    except BaseException:
        for path in paths:  # A part of the set is of no use, and would stand in a new try's way.
            with suppress(OSError):
                path.unlink()
        raise
