"""How often `analyze` covers a known effect, from end to end: checks, choices and all.

The designs with rare columns run the staged estimator alone, and also check its standard error.

`python -m benchmarks.coverage [RUNS] [NAME ...]`
"""

import sys

import numpy as np
from ordinary import DATED, ROLES, draw
from rare import RARE_COLUMNS, calibration

from scripts import analyze

from .measure import run

SOME, TIMED = {"labeled": 0.3}, {"enrolled": "joined"}
STRATA, CLUSTERS = {"strata": "region"}, {"cluster": "site"}
GRADUAL, UNEQUAL = tuple(np.linspace(0.05, 0.5, 28)), (-0.3, 0, 0.2)
REVENUE, RARE = {"kind": "revenue", "n": 20_000}, {"kind": "binary", "n": 20_000, "rate": 0.004}
DESIGNS = {
    "small": ({"n": 400} | SOME, {"covariates": "x"}),
    "gradual_ramp": ({"shares": GRADUAL, "trend": 1} | SOME, TIMED),
    "slight_ramp": ({"shares": (0.45, 0.5), "trend": 0.5} | SOME, TIMED),
    "ramp_from_1%": ({"shares": (0.01, 0.1, 0.5, 0.5), "trend": 1}, DATED),
    "ramp_after_labels": ({"shares": (0.2, 0.2, 0.2, 0.5), "trend": 1}, DATED),
    "pause": ({"shares": (0.5, 0.5, 0.5, 0, 0.5, 0.5, 0.5), "trend": 1}, DATED),
    "60_strata": ({"by_region": UNEQUAL * 20} | SOME, STRATA),
    "600_strata": ({"by_region": UNEQUAL * 200} | SOME, STRATA),
    "12_clusters": ({"size": 200, "n": 2400} | SOME, CLUSTERS),
    "uneven_clusters": ({"size": 0, "shares": (0.3,)} | SOME, CLUSTERS),
    "clusters_in_strata": ({"size": 100, "by_region": (-0.2, 0.2)}, DATED | STRATA | CLUSTERS),
    "all_at_once": (
        {"shares": (0.35, 0.6), "by_region": (-0.2, 0.2), "size": 5, "late": 4, "trend": 1},
        DATED | STRATA | CLUSTERS | {"covariates": "x"},
    ),
    "selected_and_late": ({"selection": 1.5, "late": 6}, DATED | {"covariates": "x"}),
    "counts_ramp": ({"kind": "count", "shares": (0.1, 0.5), "trend": 1, "lift": 0}, DATED),
    "counts_5%": ({"kind": "count", "shares": (0.05,)} | SOME, {}),
    "revenue_5%": (REVENUE | {"shares": (0.05,), "lift": 0} | SOME, {}),
    "revenue_90%": (REVENUE | {"shares": (0.9,), "lift": 0, "sigma": 1.8} | SOME, {}),
    "revenue_10%_lifted": (REVENUE | {"shares": (0.1,), "lift": 0.5} | SOME, {}),
    "revenue_ramp": (REVENUE | {"shares": (0.1, 0.5), "lift": 0, "trend": 1}, DATED),
    "revenue_clusters": (REVENUE | {"size": 200, "lift": 0} | SOME, CLUSTERS),
    "rare_strata": (RARE | {"by_region": (-0.3, 0.2)} | SOME, STRATA),
    "rare_10%_late": (RARE | {"shares": (0.1,), "late": 4}, DATED),
    "binary_clusters": ({"kind": "binary", "size": 150, "rate": 0.1} | SOME, CLUSTERS),
}


def score(name: str, runs: int) -> bool:
    settings, options = DESIGNS[name]
    rows, seed = [], 0
    while len(rows) < runs:
        (frame, effect), seed = draw(seed, **settings), seed + 1
        if frame.groupby("arm").site.nunique().reindex([0, 1], fill_value=0).min() < 2:
            continue  # No experiment at all, rather than a failed one.
        (found,) = analyze(frame, **ROLES | options).comparisons
        ours, plain = found.headline, found.estimates.get("lo", found.headline)
        errors = [(interval.estimate - effect) ** 2 for interval in (ours, plain)]
        margin = (ours.upper - ours.lower) / 2
        wrong = [ours.lower > effect, ours.upper < effect, found.conclusion == "withheld"]
        rows.append([*wrong, *errors, margin])
    above, below, withheld, ours, plain, _ = np.mean(rows, axis=0)
    margin = np.median(rows, axis=0)[-1]
    met = 1 - above - below >= 0.93 and max(above, below) <= 0.045 and withheld <= 0.02
    print(
        f"{name:20} covers {1 - above - below:.3f}, above {above:.3f}, below {below:.3f}, withheld "
        f"{withheld:.3f}, RMSE over labeled-only's {(ours / plain) ** 0.5:.2f}, median margin over "
        f"1.96 RMSE {margin / ours**0.5 / 1.96:.2f}{'' if met else ': MISSED'}",
        flush=True,
    )
    return met


def score_rare(name: str, runs: int) -> bool:
    found = calibration(RARE_COLUMNS[name], runs)
    met = found.coverage >= 0.93 and 0.95 <= found.stated_over_real <= 1.2
    print(
        f"{name:20} covers {found.coverage:.3f}, spread {found.spread:.3f}, mean standard error "
        f"over spread {found.stated_over_real:.2f}{'' if met else ': MISSED'}",
        flush=True,
    )
    return met


def main() -> list[bool]:
    runs = int(sys.argv[1]) if sys.argv[1:] else 1000
    names = sys.argv[2:] or [*DESIGNS, *RARE_COLUMNS]
    return [score_rare(name, runs) if name in RARE_COLUMNS else score(name, runs) for name in names]


if __name__ == "__main__":
    run(main)
