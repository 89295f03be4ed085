"""Options as a user gave them into a checked model, or one clear error."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from ...common.errors import JOINED_VALUES, InputError, flag, with_keywords
from .commands import CommandOptions
from .fields import ABOUT

Model = TypeVar("Model", bound=CommandOptions)
# A flag, and after it any of the fixed words that messages suggest as its value.
FLAG = re.compile(rf"(?<![\w'-])--([a-z]+(?:-[a-z]+)*)(?: ({'|'.join(JOINED_VALUES)})\b)?")


def checked(model: type[Model], values: Mapping[str, Any]) -> Model:
    try:
        return model.model_validate(dict(values))
    except ValidationError as errors:
        error = errors.errors()[0]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        raise InputError(cause.marked)
    message = error["msg"].removeprefix("Value error, ")
    if not error["loc"]:
        raise InputError(message)
    raise InputError(f"{flag(str(error['loc'][0]))}: {message}, not {error['input']!r}.")


def respell_flags(text: str) -> str:
    """A stored warning or an option's description, with keywords for whatever looks like a flag.

    Not for errors, which mark their options.
    """

    def keyword(found: re.Match[str]) -> str:
        name = found[1].replace("-", "_")
        return with_keywords(flag(name, found[2] or "")) if name in ABOUT else found[0]

    return FLAG.sub(keyword, text)
