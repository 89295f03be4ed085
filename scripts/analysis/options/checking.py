"""Options as a user gave them into a checked model, or one clear error."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from ...common.errors import InputError
from .commands import CommandOptions
from .fields import ABOUT
from .kinds import flag

Model = TypeVar("Model", bound=CommandOptions)
# A flag, and after it any of the fixed words that messages suggest as its value.
FLAG = re.compile(r"(?<![\w'-])--([a-z]+(?:-[a-z]+)*)(?: (zero|unknown|none|lo|staged|ols)\b)?")


def checked(model: type[Model], values: Mapping[str, Any]) -> Model:
    try:
        return model.model_validate(dict(values))
    except ValidationError as errors:
        error = errors.errors()[0]
    cause = error.get("ctx", {}).get("error")
    message = error["msg"].removeprefix("Value error, ")
    if isinstance(cause, InputError) or not error["loc"]:
        raise InputError(message)
    raise InputError(f"{flag(str(error['loc'][0]))}: {message}, not {error['input']!r}.")


def flags_in(message: str) -> list[str]:
    """The options that a message names, each once."""
    names = (found[1].replace("-", "_") for found in FLAG.finditer(message))
    return [flag(name) for name in dict.fromkeys(names) if name in ABOUT]


def as_keywords(message: str) -> str:
    """A message with its options spelled as in Python and YAML, and not as flags."""

    def keyword(found: re.Match[str]) -> str:
        name, value = found[1].replace("-", "_"), found[2]
        if name not in ABOUT:
            return found[0]
        return f'`{name}="{value}"`' if value else f"`{name}`"

    return FLAG.sub(keyword, message)
