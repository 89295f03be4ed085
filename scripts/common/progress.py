"""A progress bar for long work, which each step can move without knowing of the others."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """Steps report their own work in shares of one, and a part scales those down to its size."""

    advance: Callable[[float], object] = lambda _: None

    def part(self, size: float) -> "Progress":
        return Progress(lambda share: self.advance(size * share))


SILENT = Progress()


@contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Progress that moves a bar. It shows on a terminal only, and leaves no line behind."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield SILENT
        return
    from tqdm import tqdm

    form = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
    with tqdm(desc=title, total=1, bar_format=form, leave=False, miniters=0) as bar:
        yield Progress(lambda share: bar.update(min(share, 1 - bar.n)))
