"""The options of an analysis: one definition for the command line, Python and the config."""

from .checking import Model, as_keywords, checked, flags_in, no_option
from .kinds import SECONDS, Amount, Duration, Text, flag, names_in
from .models import (
    LISTS,
    OF_A_LOG,
    REPEATED,
    UNVALUED,
    BacktestOptions,
    Common,
    LearnOptions,
    MonitorOptions,
    Options,
    PlanOptions,
    Primary,
    Timed,
)
from .tasks import by_task

__all__ = [
    "LISTS",
    "OF_A_LOG",
    "REPEATED",
    "SECONDS",
    "UNVALUED",
    "Amount",
    "BacktestOptions",
    "Common",
    "Duration",
    "LearnOptions",
    "Model",
    "MonitorOptions",
    "Options",
    "PlanOptions",
    "Primary",
    "Text",
    "Timed",
    "as_keywords",
    "by_task",
    "checked",
    "flag",
    "flags_in",
    "names_in",
    "no_option",
]
