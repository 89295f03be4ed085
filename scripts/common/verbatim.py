"""YAML and JSON in which every value stays as it was typed, and no key is given twice."""

import json
from typing import Any

import yaml

from .errors import InputError


class VerbatimLoader(yaml.SafeLoader):
    """Only null and `<<` have a meaning, so that `no` is an arm and `50:50` is a split."""

    yaml_implicit_resolvers = {
        first: [(tag, form) for tag, form in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def __init__(self, stream: str | bytes) -> None:
        super().__init__(stream)
        self.checked: set[yaml.Node] = set()

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        if node not in self.checked:  # Once flat, it also holds the keys that it overrides.
            self.checked.add(node)
            _require_once([key for key, _ in node.value if not key.tag.endswith(":merge")])
        super().flatten_mapping(node)


def _require_once(keys: list[yaml.Node]) -> None:
    names = [key.value for key in keys]
    for key in keys:
        if names.count(key.value) > 1:
            raise InputError(
                f"{key.value}: this key is given twice, first in line "
                f"{key.start_mark.line + 1}. Keep one."
            )


def section_of(text: str, name: str) -> dict[str, Any]:
    """The document with this one of its top keys alone. The others are not looked at."""
    try:
        pairs = json.loads(text, parse_int=str, parse_float=str, object_pairs_hook=tuple)
    except ValueError:
        return _yaml_section(text, name)
    return dict(_from_pairs(tuple(pair for pair in pairs if pair[0] == name)))


def _yaml_section(text: str, name: str) -> dict[str, Any]:
    loader = VerbatimLoader(text)
    top = loader.get_single_node()
    if not isinstance(top, yaml.MappingNode):
        return {}
    top.value = [(key, value) for key, value in top.value if key.value in (name, "<<")]
    values = loader.construct_document(top)
    return {name: values[name]} if name in values else {}


def _from_pairs(value: Any) -> Any:
    """JSON whose objects were read as tuples of pairs, with mappings in their place."""
    if isinstance(value, list):
        return list(map(_from_pairs, value))
    if not isinstance(value, tuple):
        return value
    keys = [key for key, _ in value]
    for key in keys:
        if keys.count(key) > 1:
            raise InputError(f"{key}: this key is given twice. Keep one.")
    return {key: _from_pairs(part) for key, part in value}
