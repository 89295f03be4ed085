"""Decide an A/B test whose outcome has matured for only some users.

`plan` says when an experiment will be ready. `analyze` estimates its effect at one review, and
`monitor` at many. `learn` lets them forecast from past experiments, and `decide` joins several
metrics into one decision. The names in `__all__` are the public interface.
"""

from typing import TYPE_CHECKING

from .common.errors import InputError
from .common.version import __version__ as __version__

__all__ = [
    "Analysis",
    "Backtest",
    "InputError",
    "Launch",
    "Monitor",
    "Plan",
    "Record",
    "analyze",
    "backtest",
    "decide",
    "learn",
    "monitor",
    "plan",
]

if TYPE_CHECKING:
    from .analysis.api import analyze, backtest, decide, learn, monitor, plan
    from .analysis.commands.display import Analysis, Backtest, Launch, Monitor, Plan, Record
else:

    def __getattr__(name: str) -> object:
        """Import on first use, so that `--help` and the pipeline's jobs do not wait for NumPy."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from .analysis import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
