"""What the Snakefile needs: the checked config, the shards that it implies, and commands."""

from ..errors import InputError
from .availability import STATUS, Availability, forget_failures
from .commands import code, command, spec
from .config import load
from .outcome import print_outcome
from .plan import Plan, summaries

__all__ = [
    "STATUS",
    "Availability",
    "InputError",
    "Plan",
    "code",
    "command",
    "forget_failures",
    "load",
    "print_outcome",
    "spec",
    "summaries",
]
