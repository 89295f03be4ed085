"""What the Snakefile needs: the checked config, the shards that it implies, and commands."""

from ..errors import InputError
from .availability import STATUS, Availability, forget_failures
from .commands import code, command, spec
from .config import load
from .locks import announce_run
from .outcome import outcome
from .plan import Plan, summaries
from .terminal import Terminal

__all__ = [
    "STATUS",
    "Availability",
    "InputError",
    "Plan",
    "Terminal",
    "announce_run",
    "code",
    "command",
    "forget_failures",
    "load",
    "outcome",
    "spec",
    "summaries",
]
