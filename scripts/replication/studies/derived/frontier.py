"""Each method's efficiency with a valid surrogate and coverage without one (Chen 2026, fig. 4)."""

from collections.abc import Iterable
from math import hypot
from statistics import fmean

from ...records.compared import compared
from ...records.job import Job
from ...records.scenario import Scenario
from ...records.summary import Row, Summary

CELLS: dict[str, dict[str, Scenario]] = {
    "re": {"dgp1": {"pi_l": 0.2}, "dgp5": {"labeling": "mcar", "q": 0.1}},
    "coverage": {
        "dgp2": {"rho": 0.4, "pi_l": 0.2},
        "dgp3": {"beta_low": 0, "pi_l": 0.1},
        "dgp4": {"delta_beta": 0.2, "pi_l": 0.2},
        "dgp9": {"pi_l": 0.2},
    },
}


def derive(job: Job) -> Iterable[Row]:
    return means(Summary.read(job.inputs))


def means(summary: Summary) -> Iterable[Row]:
    """Of each method that has a score in every cell. One that always fails there has no RE."""
    in_study = [compared(summary.of(study)) for cells in CELLS.values() for study in cells]
    in_all = [one for one in in_study[0] if all(one in methods for methods in in_study)]
    for metric, cells in CELLS.items():
        for method, settings in in_all:
            rows = [
                row
                for study, cell in cells.items()
                if (row := summary.of(study).find(metric, method, **cell | settings))
            ]
            if len(rows) < len(cells):
                continue
            # The designs share no draws, so their errors add in quadrature. DGPs 1 to 5 do share
            # a library, so those spreads add outright, which bounds the spread of the mean.
            yield Row(
                settings,
                method,
                f"mean_{metric}",
                fmean(row.value for row in rows),
                mcse=hypot(*(row.mcse for row in rows)) / len(rows),
                replications=min(row.replications for row in rows),
                library_sd=fmean(row.library_sd for row in rows),
            )
