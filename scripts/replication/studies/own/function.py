"""Import a function from the user's file, named as `mine.py:knn_aipw`."""

import sys
from collections.abc import Callable, Iterable
from importlib.util import module_from_spec, spec_from_file_location
from inspect import signature
from pathlib import Path
from typing import Any

from ....common.errors import InputError

LONGEST_ERROR = 300  # In characters.


def load(reference: str, arguments: list[str], settings: Iterable[str]) -> Callable[..., Any]:
    """The function, which must take `arguments` by position and `settings` by name."""
    file, _, name = reference.rpartition(":")
    path = Path(file).expanduser().resolve()
    sys.path[:0] = [str(path.parent), str(Path.cwd())]  # Where its local imports may lie.
    sys.dont_write_bytecode = True  # A cache would miss an edit within the same second.
    module_name = f"own_{path.stem}" if path.stem in sys.modules else path.stem
    spec = spec_from_file_location(module_name, path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[module_name] = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"Importing {file} failed with {described(error)}. Correct the file, or install what "
            f"it imports for {sys.executable}."
        ) from error
    function: Callable[..., Any] | None = getattr(module, name, None)
    if function is None or not callable(function):
        raise InputError(f"{file} has no function {name}. Correct `function` in the config.")
    try:
        signature(function).bind(*arguments, **dict.fromkeys(settings))
    except TypeError as error:
        call = f"{name}({', '.join([*arguments, *settings])})"
        raise InputError(f"{reference} cannot be called as {call}: {error}.") from error
    return function


def described(error: BaseException) -> str:
    """An error on one line."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:LONGEST_ERROR].rstrip(".:")
