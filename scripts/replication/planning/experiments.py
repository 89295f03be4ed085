"""The config's `experiments:` as they were typed. Snakemake has read `1.10` as 1.1 by now."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from snakemake.cli import parse_config
from snakemake.common import parse_key_value_arg
from snakemake.common.configfile import load_configfile
from snakemake.utils import update_config

from ...common.errors import InputError
from ...common.verbatim import load_yaml, read_text, section_of

KEY = "experiments"


def as_typed(
    config: Mapping[str, Any], files: Sequence[Path], arguments: Sequence[str]
) -> list[dict[str, Any]] | None:
    """What each of the config's `files`, and then each of `--config`, says of the experiments.

    None if their text is not to be had: it came through a pipe, a template, or Python code.
    """
    if KEY not in config:
        return []
    if not all(file.is_file() for file in files):
        return None
    texts = {}
    for file in files:
        with _naming(file):
            texts[file] = read_text(file)
    if any("__use_yte__" in text for text in texts.values()):
        return None

    layers = []  # They come first, since nothing else limits what aliases stand for.
    for file in files:
        with _naming(file):
            layers.append(section_of(texts[file], KEY))
    for argument in arguments:
        key, text = parse_key_value_arg(argument, errmsg="")
        if key == KEY:
            with _naming("--config"):
                layers.append({KEY: load_yaml(text)})

    theirs: dict[str, Any] = {}
    for values in [*map(load_configfile, files), parse_config(arguments)]:
        update_config(theirs, values)
    return layers if theirs.get(KEY) == config[KEY] else None


@contextmanager
def _naming(source: Path | str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"The {KEY} in {source} cannot be used: {error}") from None
