"""A report as HTML that needs no other file: a whole page, or a fragment for a notebook."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from . import words
from .blocks import PAGE, Block, Report, shown


def write(report: Report, *, whole: bool) -> str:
    """A whole page, or else a fragment whose styles reach nothing outside it."""
    return _environment().get_template("page.html").render(report=report, whole=whole)


def _blocks(blocks: Iterable[Block]) -> Markup:
    """Each block through the macro that has the name of its class."""
    macros = _environment().get_template("blocks.html").module
    return Markup().join(
        getattr(macros, type(block).__name__)(block) for block in shown(blocks, PAGE)
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.globals |= {"blocks": _blocks, "severity": words.severity}
    return environment
