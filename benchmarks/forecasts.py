"""How often a forecast covers the true effect, from `learn` to `analyze`: [RUNS] [NAME ...]."""

import sys

import numpy as np
from portfolios import EARLY, LOGGED, OPTIONS, SMALL, as_log, past, small_past, small_trial, trial

from scripts import analyze, learn

from .measure import check, run

# The shape of every experiment, and the options that it needs.
ALIKE = {
    "very unequal sizes": ({"sizes": (200, 30_000)}, {}),
    "shared controls": ({"experiments": 8, "arms": 4, "n": 6000}, {}),
    "rare conversions": ({"kind": "any", "rate": 0.0004, "n": 6000, "spread": 0.3}, {}),
    "long-tailed revenue": ({"kind": "revenue"}, {}),
    "clusters": ({"experiments": 10, "group": 50}, {"cluster": "branch"}),
    "ramps": ({"experiments": 10, "shares": (0.1, 0.3, 0.5)}, {"enrolled": "joined"}),
    "a log": ({"experiments": 8, "n": 1500}, {}),
}
# The share of an early lift that lasts: in the past experiments, and in the new one.
UNLIKE = {
    "lasted, now fades": ((1, 1), (0, 0)),
    "lasted, now reverses": ((1, 1), (-1, -1)),
    "faded, now lasts": ((0, 0), (1, 1)),
}
# Records of 60 experiments with 8 to 30 units an arm.
SMALL_ONES = {
    "small, normal": {},
    "small, 0/1": {"kind": "binary"},
    "small, skewed": {"kind": "skewed"},
    "small, rare 0/1": {"kind": "binary", "rate": 0.1},
    "small, unequal scales, reversing": {"scales": 3, "slope": -0.5},
}
NEW_PER_RECORD = 4


def once(rng, name: str) -> list[bool]:
    """Whether the forecast covers, calls the right sign, calls the wrong one, and is withheld."""
    shape, options = ALIKE.get(name, ({}, {}))
    own = {key: value for key, value in shape.items() if key not in ("experiments", "sizes")}
    if name in UNLIKE:
        shape, own = ({"lasting": lasting} for lasting in UNLIKE[name])
    table, (new, truth) = past(rng, **shape), trial(rng, **own)
    options, of_past, of_new = OPTIONS | options, {}, {}
    if name == "a log":
        options = LOGGED
        table, of_past["events"] = as_log(rng, table)
        new, of_new["events"] = as_log(rng, new)
    record = learn(table, experiment="test", **options | of_past)
    found = analyze(new, past=record, **options | EARLY | of_new).comparisons[0]
    sign = (found.headline.lower > 0) - (found.headline.upper < 0)
    covers = found.headline.lower <= truth <= found.headline.upper
    return [covers, sign * truth > 0, sign * truth < 0, found.conclusion == "withheld"]


def small_once(rng, name: str) -> np.ndarray:
    """By [record, new experiment]: covers, calls the right sign, the wrong one, and the width.

    The first record is from all experiments, and the second from the large ones. It is NaN if
    they are too few.
    """
    shape = dict(SMALL_ONES[name])
    scales = shape.pop("scales", 1)
    table = small_past(rng, scales=scales, **shape)
    large = table.groupby("test").filter(
        lambda one: len(one) >= 40 and len(one) - one.y.value_counts().max() >= 10
    )
    news = [
        small_trial(rng, 1000, scale=scales ** rng.uniform(-1, 1), **shape)
        for _ in range(NEW_PER_RECORD)
    ]
    scores = np.full((2, NEW_PER_RECORD, 4), np.nan)
    for rows, experiments in zip(scores, (table, large), strict=True):
        if experiments.test.nunique() < 5:
            continue
        record = learn(experiments, experiment="test", **SMALL)
        for row, (new, truth) in zip(rows, news, strict=True):
            found = analyze(new.drop(columns="y"), past=record, **SMALL).comparisons[0].headline
            sign = (found.lower > 0) - (found.upper < 0)
            covers = found.lower <= truth <= found.upper
            row[:] = covers, sign * truth > 0, sign * truth < 0, found.upper - found.lower
    return scores


def small_records(name: str, runs: int) -> list[bool]:
    rng = np.random.default_rng(0)
    pooled, dropped = np.swapaxes([small_once(rng, name) for _ in range(runs)], 0, 1)
    for label, scores in (("all", pooled), ("only the large", dropped)):
        made = scores[~np.isnan(scores[:, 0, 0])]
        print(f"{name}, from {label}: {len(made)} records of {runs}", end="")
        if len(made) > 1:
            covers, right, wrong, _ = made.mean(axis=(0, 1))
            error = made[..., 0].mean(axis=1).std(ddof=1) / len(made) ** 0.5
            print(f", covers {covers:.3f} ± {error:.3f}, right {right:.3f}", end=", ")
            print(f"wrong {wrong:.3f}, median width {np.median(made[..., 3]):.3g}", end="")
        print(flush=True)
    covers, _, wrong, _ = pooled.mean(axis=(0, 1))
    return [check("  Coverage", covers, least=0.93), check("  Wrong signs", wrong, most=0.03)]


def main() -> list[bool]:
    runs, results = int(sys.argv[1]) if sys.argv[1:] else 300, []
    for name in sys.argv[2:] or [*ALIKE, *UNLIKE, *SMALL_ONES]:
        if name in SMALL_ONES:
            results += small_records(name, runs)
            continue
        rng = np.random.default_rng(0)
        covers, right, wrong, withheld = np.mean([once(rng, name) for _ in range(runs)], axis=0)
        print(f"{name}: covers {covers:.3f}, right {right:.3f}, wrong {wrong:.3f}", end=", ")
        print(f"withheld {withheld:.3f}", flush=True)
        if name in ALIKE:
            results.append(check("  Coverage", covers, least=0.93))
            results.append(check("  Wrong signs", wrong, most=0.03))
    return results


if __name__ == "__main__":
    run(main)
