"""Notice a job of the generic cluster profile that was killed, and so left no word of its end.

The profile's job script touches a file while the job lives. See workflow/profiles/generic.
"""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from threading import Thread

SHORTEST_SILENCE = 10


def watch(latency: float) -> None:
    """A file system that shows a write `latency` seconds late must not pass for a death."""

    def patrol() -> None:
        last_heard: dict[Path, tuple[int, float]] = {}
        while True:
            time.sleep(2)
            for path, beat in _beats():
                # Only a change counts, since the nodes' clocks may differ from ours.
                if last_heard.get(path, (None,))[0] != beat:
                    last_heard[path] = beat, time.monotonic()
                elif time.monotonic() - last_heard[path][1] > max(3 * latency, SHORTEST_SILENCE):
                    with suppress(OSError):
                        path.rename(path.with_suffix(".jobfailed"))

    Thread(target=patrol, daemon=True).start()


def _beats() -> Iterator[tuple[Path, int]]:
    for path in Path(".snakemake").glob("tmp.*/*.alive"):
        with suppress(OSError):
            yield path, path.stat().st_mtime_ns
