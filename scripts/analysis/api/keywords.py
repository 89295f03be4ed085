"""What the public functions share: the types of their keywords, their help, and their errors."""

import inspect
import textwrap
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta
from functools import wraps
from os import PathLike
from typing import Any, ParamSpec, TypeVar

from ...common.errors import BadOption, InputError, flags_in, with_keywords
from ..options import CommandOptions, Model, checked, no_option, respell_flags

Table = Any  # A path, or a frame of pandas, Polars, Arrow, DuckDB, Ibis or Spark.
File = str | PathLike[str]
Names = str | Sequence[str]
Label = str | int | float
Labels = Label | Sequence[Label]
Span = str | timedelta
Day = str | int | date
Size = str | float
Ages = Span | Mapping[str, Span]
Spans = Span | Sequence[Span]
Looks = Span | Day | Sequence[Day]
Split = Size | Sequence[float] | Mapping[Any, float]

FILES = {
    "report": "To write the page, use Path('report.html').write_text(result.to_html(), 'utf-8').",
    "out": "To store the record, use Path('record.json').write_text(record.to_json()).",
    "json": "For the JSON, use result.to_json() or result.to_dict().",
}
Keywords = ParamSpec("Keywords")
Result = TypeVar("Result")


def public(
    model: type[CommandOptions] | None,
) -> Callable[[Callable[Keywords, Result]], Callable[Keywords, Result]]:
    """Adds the options to a function's docstring, and has its errors speak of keywords."""

    def decorate(function: Callable[Keywords, Result]) -> Callable[Keywords, Result]:
        _, *keywords = inspect.signature(function).parameters.values()

        @wraps(function)
        def called(*args: Keywords.args, **kwargs: Keywords.kwargs) -> Result:
            _require_keywords(keywords, kwargs)
            try:
                return function(*args, **kwargs)
            except InputError as error:
                raise InputError(_in_python(error)) from None

        if model:
            called.__doc__ = f"{inspect.getdoc(function)}\n{_described(model)}"
        return called

    return decorate


def given(arguments: dict[str, Any]) -> dict[str, Any]:
    """A function's keywords that have a value, from its `locals()`."""
    return {
        name: value
        for name, value in arguments.items()
        if name not in ("data", "launch") and value is not None
    }


def options(model: type[Model], arguments: dict[str, Any]) -> Model:
    try:
        return checked(model, given(arguments))
    except InputError as error:
        raise BadOption(error.marked) from None


def _require_keywords(keywords: list[inspect.Parameter], kwargs: Mapping[str, Any]) -> None:
    """Python's own TypeError would suggest nothing."""
    known = [keyword.name for keyword in keywords]
    for name in kwargs:
        if name in FILES:
            raise InputError(f"`{name}` is an option of the command line only. {FILES[name]}")
        if name not in known:
            raise no_option(name, known)
    for keyword in keywords:
        if keyword.default is keyword.empty and keyword.name not in kwargs:
            raise InputError(f"`{keyword.name}` is required.")


def _in_python(error: InputError) -> str:
    """With keywords for flags. An error about the data adds the flags, for a colleague's sake."""
    message = with_keywords(error.marked)
    flags = flags_in(error.marked)
    if flags and not isinstance(error, BadOption):
        message += f" (On the command line: {', '.join(flags)}.)"
    return message


def _described(model: type[CommandOptions]) -> str:
    lines = []
    for task, fields in model.by_group().items():
        lines += ["", f"{task}:"]
        for name, field in fields.items():
            text = respell_flags(f"{name}: {field.description}")
            lines += textwrap.wrap(text, 88, initial_indent=" " * 4, subsequent_indent=" " * 8)
    return "\n".join(lines)
