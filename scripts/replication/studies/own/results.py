"""Read a scenario's shards of all methods together, and score those that may have failed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ....lib.estimate import Array
from ....montecarlo import scoring
from ....montecarlo.scoring import Columns, Metrics, Results
from ....montecarlo.statistic import mean
from ...records.scenario import Scenario
from .. import metrics, shards


def read_all(paths: Iterable[Path]) -> Iterator[tuple[Scenario, Results]]:
    """As `shards.read_all`, where a user's method has a folder inside the scenario's."""
    folders: dict[Path, list[Path]] = defaultdict(list)
    for path in paths:
        folders[path.parent].append(path)
    by_scenario: dict[Path, list[list[Path]]] = defaultdict(list)
    for folder, blocks in folders.items():
        is_own = "own" in shards.read_origin(blocks[0])["spec"]
        by_scenario[folder.parent if is_own else folder].append(blocks)
    for methods in by_scenario.values():
        results: Results = {}
        for blocks in methods:
            results |= scoring.join([_read(path) for path in blocks])
        yield shards.read_origin(methods[0][0])["spec"]["scenario"], results


def _read(path: Path) -> Results:
    """A block in which every draw failed has the same columns as the others."""
    results = shards.read(path)
    for columns in results.values():
        if "failures" in columns and "tau" in columns:
            for name in shards.ALWAYS:
                columns.setdefault(name, np.full(len(columns["tau"]), np.nan))
    return results


def scores(columns: Columns, others: Results) -> Metrics:
    """A failed draw does not cover. The other metrics rest on the draws that gave an answer."""
    if "regret" in columns:
        return metrics.decisions(columns)
    answered = ~np.isnan(columns["estimate"])
    measured = {}
    if answered.sum() >= 2:
        same_draws = {name: _on(others[name], answered) for name in others.keys() & {"lo", "cuped"}}
        measured = scoring.estimator(_on(columns, answered), same_draws)
        if "lo" in same_draws:
            measured["relative_width"] = measured["width"] / scoring.width(same_draws["lo"])
    tau, lower, upper = columns["tau"], columns["lower"], columns["upper"]
    decision = (lower > 0).astype(int) - (upper < 0)
    over_all = {
        "coverage": mean((lower <= tau) & (tau <= upper)),
        "power": mean(decision != 0),
        "cdr": mean(answered & (decision == np.sign(tau))),
        "target": mean(tau),
    }
    return measured | over_all


def _on(columns: Columns, draws: Array) -> Columns:
    return {name: values[draws] for name, values in columns.items()}
