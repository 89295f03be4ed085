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
FIRST_ESTIMATE = 20  # Expected seconds of work. Until then, setting up would skew it.


def progress(done: float, total: float, elapsed: float, jobs: str) -> str:
    """By expected time, since a few jobs take most of it. The machine's pace sets what is left."""
    line = f"{done / total:.0%} done after {tqdm.format_interval(elapsed)} ({jobs})"
    if not FIRST_ESTIMATE < done < total:
        return line
    return f"{line}, about {tqdm.format_interval(elapsed * (total - done) / done)} left"


class Terminal(logging.Filter):
    """Stands before Snakemake's handler for the screen. Unless `brief`, it hides nothing.

    `work` gives the expected seconds of the jobs that are done, and of all.
    """

    def __init__(
        self, logger: logging.Logger, brief: bool, work: Callable[[], tuple[float, float]]
    ) -> None:
        super().__init__()
        self.brief = brief
        self.succeeded = False
        self.started = monotonic()
        self.due = 0.0
        self.endings: dict[str, Callable[[], list[str]]] = {}  # By the target that asks for it.
        self.work = work
        self.bar: tqdm | None = None
        self.folder = Path.cwd()
        filter_screen(logger, self)
        # Snakemake calls no hook when there is nothing to do.
        atexit.register(self.end)

    def filter(self, record: logging.LogRecord) -> bool:
        event = str(getattr(record, "event", ""))
        message = str(record.msg)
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
        elapsed = monotonic() - self.started
        terminal = sys.stderr.isatty()
        if elapsed < self.due and done < total:
            return
        self.due = elapsed + (0.5 if terminal else max(SECONDS_BETWEEN_LINES, elapsed / 10))
        finished, whole = self.work()
        if done == total:  # Snakemake reports a job before it marks it as finished.
            finished = whole
        line = progress(finished, whole, elapsed, f"{done} of {total} jobs")
        if terminal:
            self.bar = self.bar or tqdm(total=1, bar_format="{bar:20} {desc}", leave=False)
            self.bar.n = finished / whole
            self.bar.set_description_str(line)
        else:
            self.say(line)

    def say(self, text: str) -> None:
        tqdm.write(text, file=sys.stderr)

    def end(self) -> None:
        if self.bar:
            self.bar.close()
        with chdir(self.folder):  # Snakemake has left a --directory by now.
            for ending in self.endings.values() if self.succeeded else ():
                for paragraph in ending():
                    self.say(f"\n{paragraph}")
