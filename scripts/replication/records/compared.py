"""The methods that some studies compare, for the tables and figures that show them all."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from ...common.methods import LABELS
from .scenario import Scenario, label
from .summary import Summary

PRIMARY = ("lo", "ns", "si", "ppi", "cp", "aipw")
ABLATIONS = {"si_plugin_var", "si_delta_var", "ppi_plugin_lambda", "ppi_plugin_var"}
ABLATIONS |= {"ppi_clipped", "ppi_per_arm", "ppi_plugin_all"}
# Variants that the paper's studies run for a side question, such as `ppi_ablation`'s.
SIDE_METHODS = {f"dgp{number}": ABLATIONS for number in range(1, 7)} | {
    "dgp9": {"ppi_clipped", "hybrid"},
    "dgp11": {"ppi_plugin_lambda", "ppi_plugin_all"},
    "hillstrom": {"si_plugin_var", "hybrid_plugin_var"},
}
# Every estimator has one of these, and no diagnostic has.
SCORES = {"coverage", "mean_coverage", "regret"}

Titles = Mapping[str, str]  # Of the methods that the config defines, by name.


class Compared(NamedTuple):
    """A method at one value of each of its own settings."""

    method: str
    settings: Scenario


def compared(summary: Summary) -> list[Compared]:
    """The paper's primary methods among them come first."""
    rows = [row for row in summary.rows if row.metric in SCORES]
    parameters: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for row in rows:
        parameters[row.study][row.method].update(row.scenario)
    # A parameter that only some of a study's methods have is a setting of those.
    shared = {study: set.intersection(*keys.values()) for study, keys in parameters.items()}
    methods = {}
    for row in rows:
        if row.method not in SIDE_METHODS.get(row.study, ()):
            settings = {key: row.scenario[key] for key in row.scenario.keys() - shared[row.study]}
            methods[row.method, label(settings)] = Compared(row.method, settings)
    places = {method: place for place, method in enumerate(PRIMARY)}
    return sorted(methods.values(), key=lambda one: places.get(one.method, len(PRIMARY)))


def title_of(method: str, titles: Titles) -> str:
    return titles.get(method) or LABELS.get(method, method)
