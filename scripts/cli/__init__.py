"""The command `surrogate-metrics`."""

import io
import os
import sys

from ..common.errors import InputError, printable
from ..replication.planning.launch import run_pipeline
from .answers import answer, example
from .arguments import parse


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if argv[:1] == ["run"]:
        return run_pipeline(argv[1:])
    arguments = parse(argv)
    name = arguments.pop("command")
    notes = arguments.pop("notes", [])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    code = 0
    try:
        text, code = (example(**arguments), 0) if name == "example" else answer(name, **arguments)
        print(text, flush=True)
    except BrokenPipeError:  # The reader has left, as `head` does. Python would flush once more.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, OSError) as error:
        print(f"surrogate-metrics: error: {printable(str(error))}", file=sys.stderr)
        return 2
    for note in notes:
        print(f"surrogate-metrics: warning: {printable(note)}", file=sys.stderr)
    return code
