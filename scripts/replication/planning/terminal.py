"""What a run shows: progress, errors and an ending. Snakemake's log file keeps all the rest."""

import atexit
import logging
import sys
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path
from time import monotonic

from tqdm import tqdm

from .internals import filter_screen

ROUTINE_EVENTS = {"job_info", "job_started", "job_finished", "group_info", "workflow_started"}
ROUTINE_EVENTS |= {"resources_info", "run_info", "shellcmd"}
SECONDS_BETWEEN_LINES = 20  # Of progress, where there is no terminal to redraw.


class Terminal(logging.Filter):
    """Stands before Snakemake's handler for the screen. Unless `brief`, it hides nothing."""

    def __init__(self, logger: logging.Logger, brief: bool) -> None:
        super().__init__()
        self.brief, self.succeeded, self.started, self.due = brief, False, monotonic(), 0.0
        self.ending: Callable[[], list[str]] = list
        self.bar: tqdm | None = None
        self.folder = Path.cwd()
        filter_screen(logger, self)
        # Snakemake calls no hook when there is nothing to do.
        atexit.register(self.end)

    def filter(self, record: logging.LogRecord) -> bool:
        event, message = str(getattr(record, "event", "")), str(record.msg)
        if message.startswith("Nothing to be done"):
            self.succeeded = True
        elif not self.brief:
            pass
        elif event == "progress":
            self.advance(record.__dict__["done"], record.__dict__["total"])
            return False
        elif event == "job_error":
            details = record.__dict__
            logs = ", ".join(details.get("log") or [])
            self.say(f"A job of the rule {details.get('rule_name')} failed. Its log: {logs}")
            return False
        elif record.levelno < logging.WARNING:
            return event not in ROUTINE_EVENTS and message.startswith(("Building", "Complete log"))
        elif "CalledProcessError" in message:
            return False  # It repeats the command. The job has said what went wrong.
        if self.bar:
            self.bar.clear()
        return True

    def advance(self, done: int, total: int) -> None:
        if sys.stderr.isatty():
            self.bar = self.bar or tqdm(total=total, unit="job", smoothing=0, leave=False)
            self.bar.total = total
            self.bar.update(done - self.bar.n)
        elif (elapsed := monotonic() - self.started) >= self.due or done == total:
            self.due = elapsed + max(SECONDS_BETWEEN_LINES, elapsed / 10)
            self.say(f"{done} of {total} jobs done after {elapsed:.0f} s")

    def say(self, text: str) -> None:
        tqdm.write(text, file=sys.stderr)

    def end(self) -> None:
        if self.bar:
            self.bar.close()
        with chdir(self.folder):  # Snakemake has left a --directory by now.
            for paragraph in self.ending() if self.succeeded else ():
                self.say(f"\n{paragraph}")
