"""Studies in the config: simulated or masked ones, derived ones, and the funnels that some use."""

from collections.abc import Callable
from functools import cached_property
from inspect import signature
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from ...common.strict import Strict
from ...methods.registry import METHODS
from ..designs import BINARY, DESIGNS, TALLIED
from ..designs.portfolio import portfolio
from ..records.scenario import DEFAULTS, Scenario, cross, label
from ..studies.masking import ON_SPLITS
from ..studies.procedures import NEED_ROWS, PROCEDURES, SWEPT
from ..studies.simulation import NOT_FOR_DESIGNS
from .parameters import check_arguments, check_values, unknown

Name = Annotated[str, StringConstraints(pattern=r"^[a-z][a-z0-9_]*$")]
Level = int | Annotated[float, Field(allow_inf_nan=False)] | Name
Setting = Literal["b", "bound", "c", "cost"]


class Study(Strict):
    """Scenarios that are each run many times."""

    kind: Literal["simulation", "portfolio", "masking"] = Field(
        "simulation", description="The module of `studies` that runs it."
    )
    grid: list[dict[Name, Level | list[Level]]] = Field(
        min_length=1, description="Each entry is a full cross, and may set its own `replications`."
    )
    replications: int = Field(ge=2, description="R at `scale` 1.")
    methods: list[Name] = Field(min_length=1, description="The estimators to run on every draw.")
    variants: dict[Setting, Annotated[list[int | float], Field(min_length=1)]] = Field(
        {}, description="Settings that are all tried on the same draws."
    )
    stream: str = Field(
        "", description="Studies with the same stream share equal scenarios' draws."
    )
    common: list[Name] = Field([], description="Parameters across which the draws are the same.")
    dataset: Name | None = Field(None, description="The data set or testbed that it needs.")
    optional: bool = Field(False, description="Whether it runs only as `snakemake NAME`.")
    counted: bool = Field(False, description="Whether its cells are among the paper's 514.")
    cost: float = Field(1, gt=0, description="Milliseconds a replication at n = 10,000 takes.")

    @cached_property
    def scenarios(self) -> list[tuple[Scenario, int]]:
        """Each scenario, with the defaults written out, and its number of replications."""
        found = []
        for scenario in (scenario for entry in self.grid for scenario in cross(entry)):
            replications = scenario.pop("replications", self.replications)
            if not isinstance(replications, int) or replications < 2:
                raise ValueError(f"replications must be a whole number from 2, not {replications}")
            taken = signature(self.design(scenario)).parameters
            unset = [
                key for key in ("n", "pi_l") if key in taken and taken[key].default is not None
            ]
            found.append(({key: DEFAULTS[key] for key in unset} | scenario, replications))
        return found

    def design(self, scenario: Scenario) -> Callable[..., Any]:
        if self.kind != "simulation":
            return portfolio if self.kind == "portfolio" else _split
        if str(scenario.get("dgp")) not in DESIGNS:
            raise ValueError(unknown("dgp", scenario.get("dgp"), DESIGNS))
        return DESIGNS[str(scenario["dgp"])]

    @model_validator(mode="after")
    def _runnable(self) -> Self:
        procedures = {"simulation": [*PROCEDURES], "portfolio": [], "masking": [*ON_SPLITS]}
        known = [*METHODS, *procedures[self.kind]]
        for method in self.methods:
            if method not in known:
                raise ValueError(unknown("method", method, known))
            swept = SWEPT.get(method)
            if swept and not all(swept in one | self.variants for one, _ in self.scenarios):
                raise ValueError(f"{method} needs a list of values in variants.{swept}")
        if "refit_bootstrap" in self.methods and {"si", "ppi", "diagnostic"} - {*self.methods}:
            raise ValueError(
                "refit_bootstrap is compared with si, ppi and diagnostic. List them too"
            )
        for setting in cross({str(key): values for key, values in self.variants.items()}):
            check_values(setting)
        if self.kind == "masking" and not self.dataset:
            raise ValueError("a masking study needs a dataset")
        others = {"simulation": NOT_FOR_DESIGNS, "portfolio": {"dgp"}, "masking": {"model"}}[
            self.kind
        ]
        for scenario, _ in self.scenarios:
            check_arguments(self.design(scenario), scenario, others)
            check_values(scenario)
            if self.kind == "masking":
                _check_subsample(scenario)
            else:
                _check_design(scenario, self.methods)
            if "pool" in signature(self.design(scenario)).parameters and not self.dataset:
                raise ValueError(f"dgp {scenario['dgp']} needs a testbed as its dataset")
        for listed in (self.methods, [label(scenario) for scenario, _ in self.scenarios]):
            if repeated := [entry for entry in listed if listed.count(entry) > 1]:
                raise ValueError(f"'{repeated[0]}' is listed twice")
        return self


def _split(
    pi_l: float,
    n: int | None = None,
    events: float | None = None,
    treated_share: float | None = None,
) -> None:
    """The parameters of a masking study. Without `n` or `events`, it uses every row.

    `events` sizes the subsample by the labeled events that its control arm expects.
    """


def _check_design(scenario: Scenario, methods: list[str]) -> None:
    dgp = scenario.get("dgp")
    if dgp in TALLIED and ("model" in scenario or NEED_ROWS.intersection(methods)):
        raise ValueError(f"dgp {dgp} has no rows for a model, cross_ppi or a bootstrap to use")
    if dgp in TALLIED and "cuped" in methods:
        raise ValueError(f"dgp {dgp} has no covariate for cuped to adjust for")
    if "ppi_binary" in methods and dgp not in BINARY:
        raise ValueError(f"ppi_binary needs a 0/1 outcome. Choose a dgp from: {', '.join(BINARY)}")


def _check_subsample(scenario: Scenario) -> None:
    given = scenario.keys() - {"pi_l", "model"}
    if given not in (set(), {"n"}, {"n", "treated_share"}, {"events", "treated_share"}):
        raise ValueError(f"'{label(scenario)}' needs treated_share with one of n and events")


class Derived(Strict):
    """Numbers computed from other studies or from a data set, with no draws of their own."""

    module: Name = Field(description="The module of `studies.derived` that computes it.")
    studies: list[Name] = Field([], description="The studies whose summaries it reads.")
    shards: bool = Field(False, description="Whether it reads their shards too.")
    dataset: Name | None = Field(None, description="The data set or testbed that it reads.")
    reproducible: bool = Field(True, description="If not, it stays out of results/summary.csv.")
    options: dict[str, Any] = Field({}, description="Passed to the module.")


class Testbed(Strict):
    """A logistic funnel and a pool of covariate rows, for studies with `dgp: funnel`."""

    dataset: Name = Field(description="The data that both stages are fitted to.")
    visit_rows: int = Field(2_000_000, ge=100, description="The sample for the visit stage.")
    pool_rows: int = Field(500_000, ge=100, description="The most rows that the pool holds.")
    covariates_file: str = Field("", description="A parquet file in `data_dir`, used without it.")
    visit: list[float] = Field([], description="Coefficients to go with that file.")
    conversion: list[float] = Field([], description="The same for the second stage.")
