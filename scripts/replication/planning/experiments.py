"""The config's `experiments:` as they were typed. Snakemake has read `1.10` as 1.1 by now."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from snakemake.cli import parse_config
from snakemake.common import parse_key_value_arg
from snakemake.common.configfile import load_configfile
from snakemake.utils import update_config

from ...common.errors import InputError
from ...common.verbatim import VerbatimLoader, section_of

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
    texts = {file: file.read_text("utf-8") for file in files}
    if any("__use_yte__" in text for text in texts.values()):
        return None
    theirs: dict[str, Any] = {}
    for values in [*map(load_configfile, files), parse_config(arguments)]:
        update_config(theirs, values)
    if theirs.get(KEY) != config[KEY]:
        return None

    layers = []
    try:
        for file in files:
            source = str(file)
            layers.append(section_of(texts[file], KEY))
        source = "--config"
        for argument in arguments:
            key, text = parse_key_value_arg(argument, errmsg="")
            if key == KEY:
                layers.append({KEY: yaml.load(text, VerbatimLoader)})
    except (InputError, yaml.YAMLError) as error:
        raise InputError(f"The {KEY} in {source} cannot be used: {error}") from None
    return layers
