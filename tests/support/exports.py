"""Made-up exports for `analyze`, and its command line run in-process."""

import numpy as np
import pandas as pd

import scripts
from scripts.cli import main

ROLES = {"treatment": "arm", "outcome": "y", "surrogates": ["s"], "covariates": ["x"]}
FLAGS = ["--treatment", "arm", "--outcome", "y", "--surrogates", "s", "--covariates", "x"]


def export(n=4000, labeled=0.25, direct=0.0, seed=0):
    """DGP 2, with a true effect of 0.15 + `direct`."""
    rng = np.random.default_rng(seed)
    arm, x = rng.integers(2, size=n), rng.standard_normal(n)
    s = 5 + x + 0.3 * arm + 2 * rng.standard_normal(n)
    y = 0.5 * s + 0.2 * x + direct * arm + rng.standard_normal(n)
    y[rng.permutation(n) >= labeled * n] = np.nan
    return pd.DataFrame({"arm": arm, "x": x, "s": s, "y": y})


def first(frame, **options):
    """The first comparison, after a round of everything that renders it."""
    analysis = scripts.analyze(frame, **ROLES | options)
    assert "nan" not in (str(analysis) + analysis.to_json() + analysis.to_html()).lower().split()
    return analysis.to_dict()["comparisons"][0]


def codes(comparison):
    return {warning["code"] for warning in comparison["warnings"]}


def command(capsys, *arguments):
    status = main(list(map(str, arguments)))
    printed = capsys.readouterr()
    return status, printed.out + printed.err
