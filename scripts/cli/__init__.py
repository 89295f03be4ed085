"""The command `surrogate-metrics`."""

import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..common.errors import InputError, printable

INTERRUPTED = 128 + signal.SIGINT
LONGEST_MESSAGE = 2000


def main(argv: list[str] | None = None) -> int:
    try:
        with _interruptible():
            return _run(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        print("surrogate-metrics: interrupted", file=sys.stderr)
        return INTERRUPTED
    except (InputError, OSError) as error:
        print(f"surrogate-metrics: error: {_shortened(printable(str(error)))}", file=sys.stderr)
        return 2


def _run(argv: list[str]) -> int:
    # Imported only now, so that Ctrl-C is answered from the start.
    from ..replication.planning.launch import run_pipeline
    from .answers import answer, example
    from .arguments import parse

    if argv[:1] == ["run"]:
        return run_pipeline(argv[1:])
    arguments = parse(argv)
    name = arguments.pop("command")
    notes = arguments.pop("notes", [])
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    text, code = (example(**arguments), 0) if name == "example" else answer(name, **arguments)
    try:
        print(text, flush=True)
    except BrokenPipeError:  # The reader has left, as `head` does. Python would flush once more.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    for note in notes:
        print(f"surrogate-metrics: warning: {printable(note)}", file=sys.stderr)
    return code


@contextmanager
def _interruptible() -> Iterator[None]:
    """Ctrl-C leaves as `KeyboardInterrupt`, even if DuckDB or an import made another error."""
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = False

    def interrupt(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise KeyboardInterrupt


def _shortened(message: str) -> str:
    """Without its middle, if it quotes a very long value. The cause leads, and the fix ends it."""
    half = LONGEST_MESSAGE // 2
    return message if len(message) <= LONGEST_MESSAGE else f"{message[:half]} ... {message[-half:]}"
