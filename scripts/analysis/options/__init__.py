"""The options of an analysis: one definition for the command line, Python and the config."""

from .checking import Model, checked, respell_flags
from .commands import (
    MODELS,
    AnalyzeOptions,
    BacktestOptions,
    CommandOptions,
    LearnOptions,
    MonitorOptions,
    PlannedMetricOptions,
    PlanOptions,
    no_option,
)
from .fields import ABOUT, OF_A_LOG, UNVALUED, Options, Primary, names_of, names_with
from .kinds import SECONDS, Amount, Duration, Filter, Text, duration, names_in

__all__ = [
    "ABOUT",
    "MODELS",
    "OF_A_LOG",
    "SECONDS",
    "UNVALUED",
    "Amount",
    "AnalyzeOptions",
    "BacktestOptions",
    "CommandOptions",
    "Duration",
    "Filter",
    "LearnOptions",
    "Model",
    "MonitorOptions",
    "Options",
    "PlanOptions",
    "PlannedMetricOptions",
    "Primary",
    "Text",
    "checked",
    "duration",
    "names_in",
    "names_of",
    "names_with",
    "no_option",
    "respell_flags",
]
