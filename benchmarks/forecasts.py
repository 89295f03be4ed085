"""How often a forecast covers the true effect, from `learn` to `analyze`: [RUNS] [NAME ...]."""

import sys

import numpy as np
from portfolios import EARLY, LOGGED, OPTIONS, as_log, past, trial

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


def main() -> list[bool]:
    runs, results = int(sys.argv[1]) if sys.argv[1:] else 300, []
    for name in sys.argv[2:] or [*ALIKE, *UNLIKE]:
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
