"""Results as HTML that needs no other file: a whole page, or a fragment for a notebook."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ...common.methods import LOOKS
from . import analysis, backtest, days, launch, monitor, plan, plots, record, scorecard, words
from .explanations import explanations


def fragment(template: str, result: object) -> str:
    """Its styles reach nothing outside it."""
    return _environment().get_template(f"{template}.html").render(result=result, whole=False)


def page(template: str, result: object) -> str:
    return _environment().get_template(f"{template}.html").render(result=result, whole=True)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    modules = analysis, backtest, days, launch, monitor, plan, plots, record, scorecard, words
    environment.globals |= {module.__name__.rpartition(".")[2]: module for module in modules}
    environment.globals |= {"explanations": explanations, "methods": LOOKS}
    return environment
