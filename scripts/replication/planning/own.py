"""Methods and designs of the user's own in the config, checked without running their files."""

import ast
import re
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from inspect import Parameter, Signature
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...common.methods import LOOKS
from ...common.strict import Strict
from ...methods.registry import METHODS
from ..designs import DESIGNS
from ..records.compared import PRIMARY
from ..records.scenario import DEFAULTS, Scenario, cross, label
from ..studies.procedures import PROCEDURES, SWEPT
from ..studies.simulation import NOT_FOR_DESIGNS
from .fingerprints import fingerprint_of_file
from .parameters import unknown
from .study import Level, Name, Study

Keyword = Annotated[str, Field(pattern=r"^[A-Za-z_][A-Za-z0-9_]*$")]
SCIENTIFIC = re.compile(r"[+-]?\d+(\.\d*)?[eE][+-]?\d+")  # YAML reads 1e-3 as text.


class OwnMethod(Strict):
    """An estimator in the user's file."""

    function: str = Field(description="As `mine.py:knn_aipw`, relative to the working folder.")
    title: str = Field("", coerce_numbers_to_str=True, description="Default: its name.")
    settings: dict[Keyword, list[Any]] = Field({}, description="Keywords, swept as a full cross.")
    aim: Literal["difference", "adjusted", "own"] | None = Field(
        None, description="Its target on masked data. Default: see `studies.own.aim.nearest`."
    )
    cost: float = Field(20, gt=0, description="Milliseconds that a call takes at n = 10,000.")

    @field_validator("settings", mode="before")
    @classmethod
    def _listed(cls, settings: Any) -> Any:
        if not isinstance(settings, dict):
            return settings
        return {key: _values(key, values) for key, values in settings.items()}

    @model_validator(mode="after")
    def _callable(self) -> Self:
        check_function(self.function, ["data", "rng"], self.settings)
        return self

    @cached_property
    def variants(self) -> dict[str, dict[str, Any]]:
        """Each combination of settings, by its label."""
        crossed = product(*self.settings.values())
        combinations = (dict(zip(self.settings, values, strict=True)) for values in crossed)
        return {label({key: str(one[key]) for key in one}): one for one in combinations}


def _values(key: str, given: Any) -> list[Any]:
    values = given if isinstance(given, list) else [given]
    values = [float(v) if isinstance(v, str) and SCIENTIFIC.fullmatch(v) else v for v in values]
    if not values:
        raise ValueError(f"{key} needs at least one value")
    for value in values:
        is_plain = value is None or isinstance(value, str | int | float)
        if not is_plain or ";" in str(value) or value != value:
            raise ValueError(
                f"{key} takes numbers, true, false, null, or text without a semicolon, not {value}"
            )
    labels = [label({key: str(value)}) for value in values]
    if repeated := [one for one in labels if labels.count(one) > 1]:
        raise ValueError(f"'{repeated[0]}' is listed twice")
    return values


class OwnDesign(Strict):
    """A data-generating process in the user's file. It becomes a study of the same name."""

    function: str = Field(description="As `mine.py:heavy_tails`, relative to the working folder.")
    settings: dict[Name, Level | Annotated[list[Level], Field(min_length=1)]] = Field(
        {}, description="Keywords, whose full cross gives its scenarios."
    )
    replications: int = Field(500, ge=2, description="R at `scale` 1.")
    methods: list[Name] = Field(list(PRIMARY), min_length=1, description="As in a study.")
    cost: float = Field(5, gt=0, description="Milliseconds that a replication takes.")

    @model_validator(mode="after")
    def _callable(self) -> Self:
        for key in self.settings.keys() & {*NOT_FOR_DESIGNS, "method", "metric", "replications"}:
            raise ValueError(f"the pipeline reads a setting named {key} itself. Rename it")
        for key, values in self.settings.items():
            _values(key, values)
        check_function(self.function, ["rng"], self.settings)
        return self

    def study(self, name: str) -> "DesignStudy":
        return DesignStudy.model_construct(
            grid=[{"dgp": name, **self.settings}],
            replications=self.replications,
            methods=list(dict.fromkeys(self.methods)),
            cost=self.cost,
        )


class DesignStudy(Study):
    """Its parameters mean what the user's function makes of them, so they have no defaults."""

    @cached_property
    def scenarios(self) -> list[tuple[Scenario, int]]:
        return [(scenario, self.replications) for scenario in cross(self.grid[0])]


def check_names(
    methods: Mapping[str, OwnMethod], designs: Mapping[str, OwnDesign], studies: Mapping[str, Study]
) -> None:
    """No name may stand for two things in a summary."""
    for name in methods.keys() & {*METHODS, *PROCEDURES, *LOOKS}:
        raise ValueError(f"methods.{name}: a shipped method has this name. Choose another")
    known = {*METHODS, *methods} - SWEPT.keys()
    for name, design in designs.items():
        if name in DESIGNS:
            raise ValueError(f"designs.{name}: a shipped design has this name. Choose another")
        for method in set(design.methods) - known:
            raise ValueError(f"designs.{name}: {unknown('method', method, known)}")
    for name, study in studies.items():
        taken = {"method", "metric", *(key for entry in study.grid for key in entry), *DEFAULTS}
        for method in methods.keys() & study.methods:
            for key in methods[method].settings.keys() & taken:
                raise ValueError(
                    f"studies.{name}: its summary could not tell the setting {key} of {method} "
                    "from the parameter of that name. Rename the setting"
                )


@cache
def fingerprint_of(function: str) -> str:
    """Of this function and what it uses, so that another one in its file reruns nothing."""
    file, _, name = function.rpartition(":")
    return fingerprint_of_file(Path(file).expanduser(), name)


def check_function(function: str, arguments: list[str], settings: Iterable[str]) -> None:
    """What the file's text shows. A job checks the rest, once it has imported the file."""
    file, _, name = function.rpartition(":")
    if not file.endswith(".py") or not name.isidentifier():
        raise ValueError(f"write `function` as FILE.py:NAME, not '{function}'")
    path = Path(file).expanduser()
    if not path.is_file():
        raise ValueError(f"there is no file {file}. Its path is relative to {Path.cwd()}")
    try:
        module = ast.parse(path.read_bytes(), file)
    except (SyntaxError, ValueError, OSError) as error:
        raise ValueError(f"{file} cannot be read as Python: {error}") from None
    bindings = [node for node in ast.walk(module) if _bound_name(node) in (name, "*")]
    if not bindings:
        defined = [node.name for node in module.body if isinstance(node, ast.FunctionDef)]
        problem = unknown("function", name, defined) if defined else "there is no function"
        raise ValueError(f"in {file}, {problem}")
    definition = bindings[0]
    if (
        len(bindings) == 1
        and isinstance(definition, ast.FunctionDef)
        and not definition.decorator_list
    ):
        try:
            _signature(definition.args).bind(*arguments, **dict.fromkeys(settings))
        except TypeError as error:
            raise ValueError(
                f"{name}({ast.unparse(definition.args)}) cannot be called as "
                f"{name}({', '.join([*arguments, *settings])}): {error}. "
                "Change the function, or its `settings`"
            ) from None


def _bound_name(node: ast.AST) -> str | None:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return node.name
    if isinstance(node, ast.alias):
        return node.asname or node.name
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
        return node.id
    return None


def _signature(arguments: ast.arguments) -> Signature:
    def parameter(argument: ast.arg, kind: Any, default: ast.expr | None = None) -> Parameter:
        return Parameter(argument.arg, kind, default=default or Parameter.empty)

    kinds = [(one, Parameter.POSITIONAL_ONLY) for one in arguments.posonlyargs]
    positional = [*kinds, *((one, Parameter.POSITIONAL_OR_KEYWORD) for one in arguments.args)]
    defaults = [*[None] * (len(positional) - len(arguments.defaults)), *arguments.defaults]
    parameters = [
        parameter(*one, default) for one, default in zip(positional, defaults, strict=True)
    ]
    if arguments.vararg:
        parameters.append(parameter(arguments.vararg, Parameter.VAR_POSITIONAL))
    for one, default in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True):
        parameters.append(parameter(one, Parameter.KEYWORD_ONLY, default))
    if arguments.kwarg:
        parameters.append(parameter(arguments.kwarg, Parameter.VAR_KEYWORD))
    return Signature(parameters)
