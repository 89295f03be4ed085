"""The median wall time of each step of an analysis of DGP 1, on this machine."""

import platform
from collections import defaultdict
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np

from ....common.trees import with_trees
from ....lib.bootstrap import LABELED_BY_ARM, bootstrap, with_fixed_index
from ....lib.experiment import Experiment
from ....lib.fit import Fit
from ....lib.streams import generator, stream_key
from ....methods.registry import METHODS
from ...designs.linear import valid_surrogate
from ...records.job import Job
from ...records.summary import Row

UNUSED_PACKAGES = ("pandas", "sklearn", "matplotlib")


def derive(job: Job) -> Iterator[Row]:
    options = job.spec["options"]
    source = f"DGP 1, timed on one core of {machine()}"
    replications = max(round(options["replications"] * min(job.spec["stamp"]["scale"], 1)), 2)
    rng = generator(stream_key(job.spec["seed"], "timing"))
    import_module("lightgbm")  # Or the first fit's time would include it.
    for n in options["n"]:
        times = defaultdict(list)
        for _ in range(replications):
            for name, step in steps(rng, valid_surrogate(rng, n, 0.2).experiment).items():
                started = perf_counter()
                step()
                times[name].append(1000 * (perf_counter() - started))
        for name, values in times.items():
            yield Row({"n": n}, name, "milliseconds", median(values), 0, replications, 0, source)


def steps(rng: np.random.Generator, experiment: Experiment) -> dict[str, Callable[[], object]]:
    """In this order, no estimator's time includes the fit or an earlier estimator's work."""
    fit = Fit.of([experiment])
    _ = fit.arms

    def resampled() -> object:
        fixed = with_fixed_index(experiment, fit.coefficients[0])
        return METHODS["ppi_plugin_all"](bootstrap(rng, fixed, LABELED_BY_ARM, 200))

    return {
        "fit_ols": lambda: Fit.of([experiment]).arms,
        "fit_gbt": lambda: with_trees(experiment),
        "ppi": lambda: METHODS["ppi"](fit),
        "si": lambda: METHODS["si"](fit),
        "hybrid": lambda: METHODS["hybrid"](fit),
        "ppi_bootstrap": resampled,
    }


def machine() -> str:
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    processor = next(models, platform.processor() or "an unnamed processor")
    return f"{processor} ({platform.system()} {platform.machine()}, NumPy {np.__version__})"
