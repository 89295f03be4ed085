"""YAML and JSON in which every value stays as it was typed, and no key is given twice.

A few hundred bytes of aliases can stand for gigabytes, so a document is measured as it is read.
"""

import codecs
import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from .errors import InputError

LARGEST_FILE = 2**20  # Bytes on disk, and characters with every alias written out.
MOST_VALUES = 50_000  # Keys count too, and an alias counts as one.
MOST_LEVELS = 100
LONGEST_TAGGED = 100  # Characters after a tag such as `!!int`.
STANDARD_TAG = "tag:yaml.org,2002:"
# Spaces that come with text from a web page or a word processor.
ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
NO_TEXT = re.compile("[\0\ud800-\udfff]")


class VerbatimLoader(yaml.SafeLoader):
    """Only null and `<<` have a meaning, so that `no` is an arm and `50:50` is a split.

    The scanner sees a plain space for each odd one, while `prefix` gives values as they were typed.
    """

    yaml_implicit_resolvers = {
        first: [(tag, form) for tag, form in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def __init__(self, text: str) -> None:
        super().__init__(ODD_SPACES.sub(" ", text))
        self.typed = text
        self.checked: set[yaml.Node] = set()

    def prefix(self, length: int = 1) -> str:
        return self.typed[self.pointer : self.pointer + length]

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        if node not in self.checked:  # Once flat, it also holds the keys that it overrides.
            self.checked.add(node)
            _require_once(key for key, _ in node.value if not key.tag.endswith(":merge"))
        super().flatten_mapping(node)

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        line = f"Line {node.start_mark.line + 1}"
        if node.tag == f"{STANDARD_TAG}str":
            return _whole_text(super().construct_object(node, deep), line)
        # Each of PyYAML's converters fails in a way of its own, and that of `!!int` can be slow.
        if not isinstance(node, yaml.ScalarNode) or len(node.value) <= LONGEST_TAGGED:
            with suppress(ValueError, LookupError, AttributeError, TypeError):
                return super().construct_object(node, deep)
        tag = node.tag.replace(STANDARD_TAG, "!!")
        raise InputError(f"{line}: its value is no {tag}. Remove that tag.")


def read_text(path: Path) -> str:
    """A YAML or JSON file's text. No more than the limit is read, also from a pipe."""
    with path.open("rb") as file:
        data = file.read(LARGEST_FILE + 1)
    if len(data) > LARGEST_FILE:
        raise InputError(f"It is larger than the limit of {LARGEST_FILE // 2**20} MB.")
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"Line {line} is not in UTF-8. Save the file as UTF-8.") from None


def load_yaml(text: str, only: str | None = None) -> Any:
    """The document's values. With `only`, its other top keys are not looked at."""
    try:
        require_within_limits(text)
        loader = VerbatimLoader(text)
        top = loader.get_single_node()
        if only and isinstance(top, yaml.MappingNode):
            top.value = [(key, value) for key, value in top.value if key.value in (only, "<<")]
        return top and loader.construct_document(top)
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise _odd_character(f"Line {line}", int(error.character)) from None
    except yaml.YAMLError as error:
        problem = " ".join(str(error).replace('in "<unicode string>", ', "at ").split())
        raise InputError(f"It is not valid YAML: {problem}") from None


def require_within_limits(text: str) -> None:
    """Measure the YAML without building it. One that cannot be parsed raises `YAMLError`."""
    anchors: dict[str | None, tuple[int, int]] = {}  # The characters and levels that each names.
    unclosed: list[tuple[str | None, int]] = []  # Each one's anchor, and the size before it.
    levels = [0]  # Those found so far inside the document, and inside each unclosed value.
    size = values = 0
    for event in _events(text):
        inner = 0
        if isinstance(event, yaml.CollectionStartEvent):
            anchors[event.anchor] = LARGEST_FILE + 1, 0  # An alias inside it would never end.
            unclosed.append((event.anchor, size))
            levels.append(0)
            size += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = unclosed.pop()
            inner = levels.pop() + 1
            anchors[anchor] = size - before, inner
        elif isinstance(event, yaml.ScalarEvent):
            anchors[event.anchor] = len(event.value) + 1, 0
            size += len(event.value) + 1
        elif isinstance(event, yaml.AliasEvent):
            characters, inner = anchors.get(event.anchor, (0, 0))
            size += characters
        levels[-1] = max(levels[-1], inner)
        values += isinstance(event, yaml.NodeEvent)
        if values > MOST_VALUES:
            raise InputError(f"It holds more than the limit of {MOST_VALUES:,} keys and values.")
        if len(unclosed) + inner > MOST_LEVELS:
            raise _too_deep()
        if size > LARGEST_FILE:
            raise InputError(
                "With its aliases written out, it is larger than the limit of "
                f"{LARGEST_FILE // 2**20} MB. Use fewer aliases inside what other aliases name."
            )


def _events(text: str) -> Iterable[yaml.Event]:
    loader = VerbatimLoader(text)
    try:
        while loader.check_event():
            yield loader.get_event()  # type: ignore[no-untyped-call]
    except (ValueError, OverflowError):  # As from the escape \U99999999.
        problem = "found a number that is too large"
        raise yaml.MarkedYAMLError(problem=problem, problem_mark=loader.get_mark()) from None


def _require_once(keys: Iterable[yaml.Node]) -> None:
    lines: dict[str, int] = {}
    for key in keys:
        if not isinstance(key, yaml.ScalarNode):  # YAML's own error follows.
            continue
        if key.value in lines:
            raise InputError(
                f"{key.value}: this key is given twice, first in line {lines[key.value]}. Keep one."
            )
        lines[key.value] = key.start_mark.line + 1


def _whole_text(text: str, place: str) -> str:
    """Text that a path or a query can hold. JSON escapes an emoji as two halves, joined here."""
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
    if found := NO_TEXT.search(text):
        raise _odd_character(place, ord(found[0]))
    return text


def _odd_character(place: str, code: int) -> InputError:
    return InputError(f"{place} holds the character U+{code:04X}, which is no text. Remove it.")


def _too_deep() -> InputError:
    return InputError(f"It is nested deeper than the limit of {MOST_LEVELS} levels.")


def section_of(text: str, name: str) -> dict[str, Any]:
    """The document with this one of its top keys alone. The others are not looked at."""
    try:
        top = json.loads(text, parse_int=str, parse_float=str, object_pairs_hook=tuple)
    except RecursionError:
        raise _too_deep() from None
    except ValueError:
        values = load_yaml(text, only=name)
    else:
        pairs = top if isinstance(top, tuple) else ()
        values = _from_pairs(tuple(pair for pair in pairs if pair[0] == name))
    return {name: values[name]} if isinstance(values, dict) and name in values else {}


def load_json(data: bytes) -> Any:
    """JSON with its numbers as numbers. What is no JSON raises `ValueError`."""
    try:
        return _from_pairs(json.loads(data, object_pairs_hook=tuple))
    except RecursionError:
        raise _too_deep() from None


def _from_pairs(value: Any, level: int = 1) -> Any:
    """JSON whose objects were read as tuples of pairs, with mappings in their place."""
    if isinstance(value, str):
        return value if value.isascii() and "\0" not in value else _whole_text(value, "A value")
    if not isinstance(value, list | tuple):
        return value
    if level > MOST_LEVELS:
        raise _too_deep()
    if isinstance(value, list):
        return [_from_pairs(part, level + 1) for part in value]
    mapping = {}
    for key, part in value:
        if key in mapping:
            raise InputError(f"{key}: this key is given twice. Keep one.")
        mapping[key] = _from_pairs(part, level + 1)
    return mapping
