"""How the files of config and the user's settings combine, before anything is checked."""

from collections.abc import Mapping
from typing import Any

from ...common.errors import InputError
from .parameters import unknown

Values = Mapping[str, Any]
# The sections whose entries can be `like` another, with what a copy does not take over.
IDENTITY = {
    "datasets": {"title", "credit", "licence", "files", "sha256", "rows", "mirrors", "package"},
    "testbeds": {"covariates_file"},
    "methods": {"title"},
    "designs": set(),
    "studies": {"counted"},
    "derived": set(),
    "tables": {"title", "number"},
    "figures": {"caption", "number"},
}
# A result is judged, and credited to its data, by these names alone.
FIXED = {"datasets": "sha256", "tables": "studies"}
FIXED |= dict.fromkeys(["testbeds", "studies", "derived"], "dataset")


def merge(base: Values, changes: Values) -> dict[str, Any]:
    """Mappings merge key by key, and null removes one. Lists and plain values are replaced."""
    merged = dict(base)
    for key, value in changes.items():
        if isinstance(merged.get(key), Mapping) and isinstance(value, Mapping):
            merged[key] = merge(merged[key], value)
        elif isinstance(merged.get(key), Mapping) and value is None:
            del merged[key]
        else:
            merged[key] = value
    return merged


def entries(values: Values, section: str) -> dict[str, Values]:
    """A section's well-formed entries. Validation reports the others."""
    found = values.get(section)
    found = found if isinstance(found, Mapping) else {}
    return {name: entry for name, entry in found.items() if isinstance(entry, Mapping)}


def expand(values: Values) -> dict[str, Any]:
    """Replace each `like: other` by a copy of the other entry."""
    expanded = dict(values)
    for section in IDENTITY:
        for name in entries(values, section):
            entry = _expanded(entries(values, section), section, [name])
            expanded[section] = {**expanded[section], name: entry}
    return expanded


def _expanded(named: Mapping[str, Values], section: str, chain: list[str]) -> dict[str, Any]:
    entry = dict(named[chain[-1]])
    if "like" not in entry:
        return {"module": chain[-1]} | entry if section == "figures" else entry
    other = str(entry.pop("like"))
    if other not in named or other in chain:
        choices = named.keys() - set(chain)
        raise InputError(f"{section}.{chain[-1]}.like: {unknown('other entry', other, choices)}")
    original = _expanded(named, section, [*chain, other])
    return merge({key: original[key] for key in original if key not in IDENTITY[section]}, entry)


def forbid_stand_ins(shipped: Values, values: Values) -> None:
    for section, key in FIXED.items():
        before = entries(shipped, section)
        after = entries(values, section)
        for name in before.keys() & after.keys():
            if before[name].get(key) != after[name].get(key):
                raise InputError(
                    f"{section}.{name}.{key}: other data cannot stand under this name. "
                    f"Add an entry with a name of its own, and `like: {name}`."
                )
