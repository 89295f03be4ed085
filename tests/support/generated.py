"""A made-up experiment in Criteo's file format, from a funnel with known coefficients."""

from itertools import pairwise

import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy.special import expit

FEATURES = [f"f{number}" for number in range(12)]
TREATED_SHARE = 0.85
MEANS, SPREADS = np.linspace(-4, 18, 12), np.geomspace(0.05, 6, 12)
PIECE_ROWS = 200_000


def raw(at_means, per_spread, treatment):
    """Coefficients of (1, f0, …, f11, T), from those of the standardised covariates."""
    slopes = per_spread / SPREADS
    return np.array([at_means - slopes @ MEANS, *slopes, treatment])


# About 5% visit, and 6% of visitors convert.
VISIT = raw(-3.6, np.linspace(-0.45, 0.45, 12), 0.25)
CONVERSION = raw(-3.3, 0.3 * np.cos(np.arange(12)), 0.4)


def pieces(rows, seed=0):
    """Tables with the control rows last and f0 rising, so that no stretch is a fair sample."""
    rng = np.random.default_rng(seed)
    for start, stop in pairwise([*range(0, rows, PIECE_ROWS), rows]):
        place = np.arange(start, stop) / rows
        treated = place < TREATED_SHARE
        within_arm = np.where(
            treated, place / TREATED_SHARE, (place - TREATED_SHARE) / (1 - TREATED_SHARE)
        )
        scores = rng.standard_normal((12, len(place)))
        scores[0] = 12**0.5 * (within_arm - 0.5)
        features = MEANS[:, None] + SPREADS[:, None] * scores
        design = np.vstack([np.ones(len(place)), features, treated])
        visit = rng.random(len(place)) < expit(VISIT @ design)
        conversion = visit & (rng.random(len(place)) < expit(CONVERSION @ design))
        flags = {"treatment": treated, "conversion": conversion, "visit": visit}
        flags["exposure"] = treated & (rng.random(len(place)) < 0.04)
        columns = dict(zip(FEATURES, features, strict=True))
        yield pa.table(columns | {name: flag.astype(np.int8) for name, flag in flags.items()})


def write(path, rows, seed=0):
    """As CSV, gzipped if the name ends in .gz."""
    with pa.output_stream(path) as file:
        for number, table in enumerate(pieces(rows, seed)):
            options = csv.WriteOptions(include_header=not number, quoting_header="none")
            csv.write_csv(table, file, options)
    return path


def settings(file, **dataset):
    """Config that takes the file through all that Criteo goes through, under a name of its own."""
    own = {"dataset": "made_up"}
    entry = {"like": "criteo", "title": "A made-up experiment", "files": [file]}
    return {
        "datasets": {"made_up": entry | dataset},
        "testbeds": {"made_up_pool": {"like": "criteo_pool"} | own},
        "studies": {f"made_up_{one}": {"like": f"criteo_{one}"} | own for one in ("full", "scale")},
        "derived": {
            f"made_up_{one}": {"like": f"criteo_{one}"} | own for one in ("descriptive", "logit")
        },
    }
