"""The public functions, from the options' one definition. Run this file to rewrite them."""

import inspect
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import NoneType, UnionType
from typing import Union, get_args, get_origin

from scripts.analysis.options import ABOUT, MODELS, Options, names_of

MODULE = Path(__file__).parents[2] / "scripts/analysis/api/functions.py"
HEAD = """\
\"""The public functions. tests/support/signatures.py writes this file from options/fields.py.\"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from ..commands import analyze as analyzing
from ..commands import backtest as backtesting
from ..commands import decide as deciding
from ..commands import learn as learning
from ..commands import monitor as monitoring
from ..commands import plan as planning
from ..commands.display import Analysis, Backtest, Launch, Monitor, Plan, Record
from ..launch_file import is_launch
from ..options import AnalyzeOptions, BacktestOptions, LearnOptions, MonitorOptions, PlanOptions
from .keywords import (
    Ages, Day, File, Label, Labels, Looks, Names, Size, Span, Spans, Split, Table, given, options,
    public,
)
"""
HINTS = {"Duration": "Span", "Amount": "Size", "list": "Names", "Literal": None}
OF_A_LAUNCH = [
    "file: Table = None",
    "metrics: Mapping[str, Mapping[str, Any]] | None = None",
    "segments: Names | None = None",
    "name: str | None = None",
]


def hint(name, field):
    kind = field.annotation
    if get_origin(kind) in (Union, UnionType):
        kind = next(member for member in get_args(kind) if member is not NoneType)
    if ABOUT[name].hint:
        return ABOUT[name].hint
    return HINTS.get(kind.__name__, kind.__name__) or str(kind).removeprefix("typing.")


def keyword(name, field, default):
    typed = hint(name, field)
    if default is ...:
        return f"{name}: {typed}"
    if default in (None, "", []):
        return f"{name}: {typed}{'' if typed in ('Any', 'Table') else ' | None'} = None"
    return f"{name}: {typed} = {default!r}"


def in_order(names):
    groups = list(type(ABOUT["outcome"].group))
    return sorted(names, key=lambda name: groups.index(ABOUT[name].group))


def keywords_of(model):
    for name in in_order(model.accepted()):
        field = model.model_fields[name]
        # The rows of a log can be counted without an outcome.
        may_count = name == "outcome" and "events" in model.accepted()
        text = keyword(
            name, field, ... if name in model.required and not may_count else field.default
        )
        has_several = (model.command, name) == ("learn", "control")
        yield text.replace("Label", "Labels") if has_several else text


def keywords_of_plan(model):
    """Those that a launch file may hold have no default here, which would replace the file's."""
    yield from OF_A_LAUNCH[:2]
    for name in in_order(model.accepted()):
        field = model.model_fields[name]
        default = ... if name in model.required else field.default
        yield keyword(name, field, default if ABOUT[name].scope == ("plan",) else None)


def function(name, first, keywords, model, arguments):
    command = getattr(import_module(f"scripts.analysis.commands.{name}"), name)
    result = command.__annotations__["return"].__name__
    doc = inspect.getdoc(command).replace("\n", "\n    ")
    return f"""
@public({model})
def {name}({first}, /, *, {", ".join(keywords)}) -> {result}:
    \"""{doc}
    \"""
    return {name.removesuffix("e")}{"ning" if name == "plan" else "ing"}.{name}({arguments})
"""


def current_module():
    text = HEAD
    for name, model in MODELS.items():
        checked = f"options({model.__name__}, locals())"
        keywords = keywords_of(model)
        if name == "plan":
            checked = f"given(locals()) if is_launch(data) else {checked}"
            keywords = keywords_of_plan(model)
        text += function(name, "data: Table", keywords, model.__name__, f"data, {checked}")
    names = in_order(names_of("analyze", "monitor"))
    keys = [*OF_A_LAUNCH, *(keyword(name, Options.model_fields[name], None) for name in names)]
    launch = "launch: File | Mapping[str, Any]"
    text += function("decide", launch, keys, None, "launch, given(locals())")
    formatter = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(MODULE)]
    return subprocess.run(formatter, input=text, capture_output=True, text=True, check=True).stdout


if __name__ == "__main__":
    MODULE.write_text(current_module())
