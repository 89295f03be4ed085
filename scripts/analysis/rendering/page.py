"""Results as one HTML page that needs no other file."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...common.methods import LOOKS
from ..results import Analysis, Monitor, Plan, Record, Result
from . import days, looks, plots, record, schedule, words
from .explanations import explanations


def render(name: str, result: Result, **values: object) -> str:
    loader = FileSystemLoader(Path(__file__).parent)
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    template = environment.get_template(f"page.{name}.html")
    return template.render(
        result=result, words=words, plots=plots, days=days, looks=LOOKS, **values
    )


def analysis(result: Analysis) -> str:
    """All forest plots share one scale, which holds zero and every interval."""
    intervals = [one for comparison in result.comparisons for one in comparison.estimates.values()]
    ends = [0, *(end for one in intervals for end in (one.lower, one.upper))]
    return render("analysis", result, axis=plots.Axis.around("", ends), explanations=explanations)


def monitor(result: Monitor) -> str:
    return render("monitor", result, course=looks)


def plan(result: Plan) -> str:
    return render("plan", result, schedule=schedule)


def learned(result: Record) -> str:
    return render("record", result, record=record)
