"""A source file as top-level statements: what each defines, mentions and imports."""

import ast
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from hashlib import sha256
from typing import NamedTuple

# Dictionaries from which a study picks by name. Each of their entries is a statement of its own.
REGISTRIES = ("METHODS", "DESIGNS", "PROCEDURES", "LEARNERS")
PLAIN_DECORATORS = {"cache", "lru_cache", "dataclass", "contextmanager"}  # They register nothing.
ANY_KEY = "[?]"

Mention = tuple[str, ...]  # `a.b["c"]` is ("a", "b", "[c]"), and `a[b]` is ("a", ANY_KEY).


class Counts(Enum):
    """When a statement can bear on a result."""

    IF_MENTIONED = auto()
    IF_MODULE_IS_USED = auto()
    IF_MODULE_IS_IMPORTED = auto()


class Import(NamedTuple):
    alias: str  # The name that it binds, or "*".
    level: int  # Its leading dots.
    loads: Mention
    binds: Mention  # `import a.b` loads a.b, and binds a.


@dataclass(eq=False)
class Statement:
    digest: str
    mentions: set[Mention]
    imports: list[Import]
    calls: bool
    defines: list[str] = field(default_factory=list)
    key: str | None = None  # Of an entry in the registry that it defines.
    counts: Counts = Counts.IF_MENTIONED
    is_definition: bool = False  # If so, its imports wait until it is used.


def statements(source: bytes) -> list[Statement]:
    try:
        body = ast.parse(source).body
    except (SyntaxError, ValueError):  # The job that imports it will say what is wrong.
        broken = Statement(sha256(source).hexdigest(), set(), [], calls=False)
        broken.counts = Counts.IF_MODULE_IS_IMPORTED
        return [broken]
    registries: set[str] = set()
    found = [part for node in body for part in _split(node, registries)]
    mentioned = {mention[0] for statement in found for mention in statement.mentions}
    for statement in found:
        # An import or a call whose result nothing reads may be there for its side effect.
        is_read = statement.key is not None or mentioned.intersection(statement.defines)
        if is_read or statement.is_definition:
            continue
        packages = {one.loads[0] for one in statement.imports if not one.level}
        if statement.calls or packages - sys.stdlib_module_names:
            statement.counts = Counts.IF_MODULE_IS_IMPORTED
        elif packages and statement.counts is Counts.IF_MENTIONED:
            statement.counts = Counts.IF_MODULE_IS_USED
    return found


def _split(node: ast.stmt, registries: set[str]) -> Iterator[Statement]:
    match node:
        case ast.Expr(ast.Constant()):
            pass
        case ast.If(test=ast.Name("TYPE_CHECKING")):
            for inner in node.orelse:
                yield from _split(inner, registries)
        case ast.Import() | ast.ImportFrom():
            for alias in node.names:
                if isinstance(node, ast.Import):
                    statement = _read(ast.Import([alias]))
                else:
                    statement = _read(ast.ImportFrom(node.module, [alias], node.level))
                statement.defines = [statement.imports[0].alias]
                if alias.name == "*":
                    statement.counts = Counts.IF_MODULE_IS_IMPORTED
                yield statement
        case ast.FunctionDef() | ast.ClassDef():
            statement = _read(node)
            statement.defines = [node.name]
            statement.is_definition = True
            if not all(map(_is_plain, node.decorator_list)):
                statement.counts = Counts.IF_MODULE_IS_IMPORTED
            elif isinstance(node, ast.ClassDef):
                statement.counts = Counts.IF_MODULE_IS_USED
            yield statement
        case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value) if value:
            if name in REGISTRIES and (entries := _entries(value)):
                registries.add(name)
                yield from (_entry(name, key, entry) for key, entry in entries)
                return
            yield _assignment(node, [name])
        case ast.Assign([ast.Tuple(targets)]) if all(isinstance(one, ast.Name) for one in targets):
            yield _assignment(node, [ast.unparse(target) for target in targets])
        case ast.Assign([ast.Subscript(ast.Name(name), ast.Constant(str(key)))], value) if (
            name in registries
        ):
            yield _entry(name, key, value)
        case _:
            statement = _read(node)
            statement.defines = [one.alias for one in statement.imports]
            statement.counts = Counts.IF_MODULE_IS_IMPORTED
            yield statement


def _assignment(node: ast.Assign | ast.AnnAssign, names: list[str]) -> Statement:
    statement = _read([names, node.value, getattr(node, "annotation", None)])
    statement.defines = names
    if statement.calls:
        statement.counts = Counts.IF_MODULE_IS_USED
    return statement


def _entries(node: ast.expr) -> list[tuple[str, ast.expr]]:
    """Those of a dictionary whose keys are all written out."""
    if not isinstance(node, ast.Dict):
        return []
    keys = [str(key.value) for key in node.keys if isinstance(key, ast.Constant)]
    return list(zip(keys, node.values, strict=True)) if len(keys) == len(node.keys) else []


def _entry(registry: str, key: str, value: ast.expr) -> Statement:
    statement = _read([registry, key, value])
    statement.defines = [registry]
    statement.key = key
    return statement


def _is_plain(decorator: ast.expr) -> bool:
    function = decorator.func if isinstance(decorator, ast.Call) else decorator
    return ast.unparse(function).rpartition(".")[2] in PLAIN_DECORATORS


def _read(tree: object) -> Statement:
    """A syntax tree's digest, less docstrings, and what it refers to: all from a single walk.

    `ast.dump` would differ between Pythons, which add fields. Here an empty field is left out.
    """
    words: list[str] = []
    mentions: set[Mention] = set()
    imports: list[Import] = []
    taken: dict[ast.AST, Mention] = {}  # The attributes and keys that are taken of a node.
    calls = False
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, list):
            items = [item for item in node if not _is_docstring(item)]
            words.append(f"[{len(items)}]")
            waiting += items
            continue
        if not isinstance(node, ast.AST):
            words.append(ascii(node))
            continue
        words.append(type(node).__name__)
        for name in node._fields:
            if (value := getattr(node, name, None)) not in (None, []):
                words.append(name)
                waiting.append(value)
        if isinstance(node, ast.Name):
            mentions.add((node.id, *taken.get(node, ())))
        elif isinstance(node, ast.Attribute):
            taken[node.value] = (node.attr, *taken.get(node, ()))
        elif isinstance(node, ast.Subscript):
            key = node.slice
            taken[node.value] = (f"[{key.value!s}]" if isinstance(key, ast.Constant) else ANY_KEY,)
        elif isinstance(node, ast.Compare) and isinstance(node.ops[0], ast.In | ast.NotIn):
            taken[node.comparators[0]] = (ANY_KEY,)
        elif isinstance(node, ast.Call | ast.Import | ast.ImportFrom):
            calls = calls or isinstance(node, ast.Call)
            imports += _imports(node)
    return Statement(sha256(" ".join(words).encode()).hexdigest(), mentions, imports, calls)


def _imports(node: ast.AST) -> Iterator[Import]:
    match node:
        case ast.Import(names):
            for alias in names:
                path = tuple(alias.name.split("."))
                yield Import(alias.asname or path[0], 0, path, path if alias.asname else path[:1])
        case ast.ImportFrom(module, names, level):
            for alias in names:
                path = tuple(module.split(".")) if module else ()
                path += () if alias.name == "*" else (alias.name,)
                yield Import(alias.asname or alias.name, level, path, path)
        case ast.Call(
            ast.Name("import_module" | "__import__") | ast.Attribute(attr="import_module"),
            [ast.Constant(str(text)), *_],
        ):
            path = tuple(text.lstrip(".").split("."))
            yield Import("*", len(text) - len(text.lstrip(".")), path, path)


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
