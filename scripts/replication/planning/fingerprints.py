"""Digests of the code that a job can run, found by following names from its modules.

Where it cannot be told which part of a module or a registry is meant, all of it counts.
"""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from functools import cache, cached_property
from pathlib import Path

from ..records.digest import digest
from .launch import IS_CHECKOUT, PACKAGE
from .statements import ANY_KEY, Counts, Import, Mention, Statement, statements

OWN_NAMES = ("surrogate_metrics", "scripts")
INTROSPECTION = {"globals", "eval", "exec"}
COMMON = ""  # The part of a job's code that runs whatever its study names.


def fingerprint(*modules: str) -> str:
    """Of these modules of the package and all that they use, less comments and docstrings."""
    return digest(_reach(modules, by_name=False).digests)


@cache
def fingerprint_of_entry(modules: tuple[str, ...], name: str) -> str:
    """Of what a method, design or learner adds to the `COMMON` code of a job.

    `modules` must look up in a registry nothing but the names that the job is given.
    """
    common = _reach(modules, by_name=True)
    if name == COMMON:
        return digest(common.digests)
    return digest(sorted(common.with_entry(name).digests.items() - common.digests.items()))


def fingerprint_of_file(path: Path | str) -> str:
    """Of a user's file and what it uses: beside it, in the working folder or in this package."""
    file = Path(path).absolute()
    reach = Reach(Finder([file.parent, file.resolve().parent, Path.cwd()]))
    reach.take_whole(reach.finder.at(file.with_suffix("")))
    return digest(reach.digests)


def sources(*modules: str) -> set[Path]:
    """The files that a job of these modules may import."""
    return {module.file for module in _reach(modules, by_name=False).imported if module.file}


class Module:
    """A source file, a package, or a folder that can be imported from."""

    def __init__(self, stem: Path) -> None:
        self.stem = stem
        files = (stem / "__init__.py", stem.with_name(f"{stem.name}.py"))
        self.file = next((file for file in files if file.is_file()), None)
        self.is_package = self.file == files[0] or (not self.file and stem.is_dir())
        self.is_ours = stem.is_relative_to(PACKAGE)

    @cached_property
    def statements(self) -> list[Statement]:
        return statements(self.file.read_bytes()) if self.file else []

    @cached_property
    def definitions(self) -> dict[str, list[Statement]]:
        by_name = defaultdict(list)
        for statement in self.statements:
            for name in statement.defines:
                by_name[name].append(statement)
        return dict(by_name)

    @cached_property
    def label(self) -> str:
        """The same wherever the package and the working folder lie."""
        if self.is_ours:
            return f"package:{self.stem.relative_to(PACKAGE).as_posix()}"
        return os.path.relpath(self.stem)

    @cached_property
    def templates(self) -> list[str]:
        """Digests of the files in the `templates` folder beside one of the package's modules."""
        if self.is_package or not self.is_ours:
            return []
        files = sorted(self.stem.parent.glob("templates/[!.]*.*"))
        return [digest(file.read_text("utf-8")) for file in files]


class Finder:
    """Resolves imports to the package's modules, and to those in `folders`."""

    def __init__(self, folders: list[Path]) -> None:
        self.folders = list(dict.fromkeys(folders))
        self.at = cache(lambda stem: _ours(stem) if stem.is_relative_to(PACKAGE) else Module(stem))
        self.child = cache(self._child)
        self.routes = cache(self._routes)

    def _child(self, package: Module, name: str) -> Module | None:
        child: Module = self.at(package.stem / name)
        return child if child.file or child.is_package else None

    def _routes(self, module: Module, wanted: Import) -> list[list[Module]]:
        """For each place where an import may be found, the modules that it runs, in order."""
        if wanted.level:
            starts = list((module.file or module.stem).parents)[wanted.level - 1 : wanted.level]
        else:
            starts = [folder / wanted.loads[0] for folder in self.folders]
            starts += [PACKAGE] if wanted.loads[0] in OWN_NAMES else []
        routes = []
        for start in starts:
            route = [self.at(start)]
            for name in wanted.loads[0 if wanted.level else 1 :]:
                if not (child := route[-1].is_package and self.child(route[-1], name)):
                    break
                route.append(child)
            if route[0].file or route[0].is_package:
                routes.append(route)
        return routes


class Reach:
    """The statements that can run, given where a job starts."""

    def __init__(self, finder: Finder) -> None:
        self.finder = finder
        self.dispatchers: list[Module] = []  # They look up only the names that a job is given.
        self.lookups: set[tuple[Module, str]] = set()  # The registries in which they do.
        self.imported: set[Module] = set()
        self.used: set[Module] = set()
        self.counted: set[Statement] = set()
        self.followed: set[tuple[Module, Mention, bool]] = set()
        self.waiting: list[tuple[Module, Statement]] = []

    def start(self, modules: list[Module], by_name: bool) -> None:
        self.dispatchers = modules if by_name else []
        for module in modules:
            self._import(module)
            self._count(module, module.statements)
            # Another module may call a function that this one only imports.
            mentioned = {one[0] for statement in module.statements for one in statement.mentions}
            for name in module.definitions.keys() - mentioned:
                self._follow(module, (name,))
        self._finish()

    def take_whole(self, module: Module) -> None:
        """With all that it imports, since the function that is asked of it may be one of those."""
        self._follow(module, ())
        self._finish()

    def with_entry(self, name: str) -> "Reach":
        wider = Reach(self.finder)
        for field, value in vars(self).items():
            if field not in ("finder", "digests"):
                setattr(wider, field, copy(value))
        lookups: set[tuple[Module, str]] = set()
        while new := wider.lookups - lookups:
            lookups |= new
            for module, registry in new:
                wider._follow(module, (registry, f"[{name}]"))
            wider._finish()
        return wider

    @cached_property
    def digests(self) -> dict[str, str]:
        """By module, of the statements that count, in their order."""
        digests = {}
        for module in sorted(self.imported, key=lambda module: module.label):
            if parts := [one.digest for one in module.statements if one in self.counted]:
                digests[module.label] = digest("".join(parts + module.templates))
        return digests

    def _count(self, module: Module, statements: Iterable[Statement]) -> None:
        for statement in statements:
            if statement not in self.counted:
                self.counted.add(statement)
                self.waiting.append((module, statement))

    def _finish(self) -> None:
        while self.waiting:
            module, statement = self.waiting.pop()
            by_name = module in self.dispatchers
            for mention in statement.mentions:
                if mention[0] in INTROSPECTION or mention[:2] == ("sys", "modules"):
                    self._follow(module, ())
                elif mention[0] in module.definitions:
                    self._follow(module, mention, by_name)
            for wanted in statement.imports:
                self._load(module, wanted)
                uses = [one[1:] for one in statement.mentions if one[0] == wanted.alias]
                if wanted.alias == "*" or (statement.is_definition and not uses):
                    uses = [()]
                for use in uses:
                    self._follow_import(module, wanted, use, by_name)

    def _import(self, module: Module) -> None:
        """What merely importing a module runs: its packages, its imports and its side effects."""
        if module in self.imported:
            return
        self.imported.add(module)
        if module.is_ours and module.stem != PACKAGE:
            self._import(self.finder.at(module.stem.parent))
        for statement in module.statements:
            if statement.counts is Counts.IF_MODULE_IS_IMPORTED:
                self._count(module, [statement])
            if not statement.is_definition:
                for wanted in statement.imports:
                    self._load(module, wanted)

    def _load(self, module: Module, wanted: Import) -> None:
        for route in self.finder.routes(module, wanted):
            for step in route:
                self._import(step)

    def _follow_import(self, module: Module, wanted: Import, use: Mention, by_name: bool) -> None:
        path = wanted.binds if wanted.level else wanted.binds[1:]
        for route in self.finder.routes(module, wanted):
            self._follow(route[0], path + use, by_name)

    def _follow(self, module: Module, mention: Mention, by_name: bool = False) -> None:
        """Count what a mention refers to. An empty one is the module as a whole."""
        if (module, mention, by_name) in self.followed:
            return
        self.followed.add((module, mention, by_name))
        self._import(module)
        if module not in self.used:
            self.used.add(module)
            eager = (one for one in module.statements if one.counts is Counts.IF_MODULE_IS_USED)
            self._count(module, eager)
        if not mention:
            self._follow_all(module)
            return
        name, use = mention[0], mention[1:]
        child = self.finder.child(module, name) if module.is_package else None
        if child:
            self._follow(child, use, by_name)
        elif name not in module.definitions:  # It comes from `__getattr__`, a `*` or a loop.
            self._follow_all(module, submodules=False)
        for statement in self._meant(module, name, use, by_name):
            self._count(module, [statement])
            for wanted in statement.imports:
                if wanted.alias == name:
                    self._follow_import(module, wanted, use, by_name)

    def _follow_all(self, module: Module, submodules: bool = True) -> None:
        self._count(module, module.statements)
        for name in module.definitions:
            self._follow(module, (name,))
        if module.is_package and submodules:
            for path in module.stem.iterdir():
                is_module = path.stem.isidentifier() and not path.stem.startswith("__")
                if is_module and (child := self.finder.child(module, path.stem)):
                    self._follow(child, ())

    def _meant(self, module: Module, name: str, use: Mention, by_name: bool) -> Iterator[Statement]:
        """The statements that define a name. Of a registry, only the entries that may be meant."""
        key = use[0] if use and use[0].startswith("[") else None
        for statement in module.definitions.get(name, []):
            if statement.key is None or key in (None, f"[{statement.key}]"):
                yield statement
            elif key == ANY_KEY and by_name:
                self.lookups.add((module, name))
            elif key == ANY_KEY:
                yield statement


_ours = cache(Module)
_package_finder = cache(lambda: Finder([PACKAGE.parent] if IS_CHECKOUT else []))


@cache
def _reach(modules: tuple[str, ...], by_name: bool) -> Reach:
    reach = Reach(_package_finder())
    reach.start([_ours(PACKAGE.joinpath(*module.split("."))) for module in modules], by_name)
    return reach
