"""The public Python interface: a function with a real signature for each command."""

from ..commands.display import Analysis, Backtest, Launch, Monitor, Plan, Record
from .functions import analyze, backtest, decide, learn, monitor, plan

__all__ = [
    "Analysis",
    "Backtest",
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
