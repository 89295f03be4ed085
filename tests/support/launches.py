"""Made-up launches with two goals and a guardrail, which move together within a unit."""

import pandas as pd

ENROLLING, WINDOW, EARLY = 6, 6, 3  # Days.
END = ENROLLING + WINDOW - 1
MARGIN = 0.1
LOOKS = {"looks": "1d", "end": END, "review": END}


def units(rng, n=3000, lift=0.0, harm=0.0, arms=2):
    """Totals at two ages. Arm 1 orders more by `lift`, and visits less by `harm`."""
    arm = rng.integers(arms, size=n)
    keen = rng.gamma(2, 0.5, n)
    table = {
        "arm": arm,
        "day": rng.integers(ENROLLING, size=n),
        "device": rng.choice(["phone", "laptop", "tablet"], n, p=[0.5, 0.35, 0.15]),
        "before": rng.poisson(2 * keen),
    }
    orders = rng.poisson(0.6 * keen * (1 + lift * (arm == 1)), (2, n))
    gained = {
        "orders": orders,
        "revenue": orders * rng.lognormal(3, 0.6, (2, n)),
        "visits": rng.poisson(3 * keen * (1 - harm * (arm == 1)), (2, n)),
    }
    for name, (first, second) in gained.items():
        table |= {f"early_{name}": first, name: first + second}
    return pd.DataFrame(table)


def launch(table, signals=True, **options):
    """Without `signals`, each metric has only its matured units and the covariate."""
    metrics = {
        "orders": {"role": "goal"},
        "revenue": {"role": "goal"},
        "visits": {"role": "guardrail", "margin": f"{MARGIN:.0%}"},
    }
    for name in metrics if signals else ():
        metrics[name] |= {"surrogates": f"early_{name}", "known_after": f"{EARLY}d"}
    shared = {"treatment": "arm", "control": 0, "enrolled": "day", "covariates": "before"}
    shared |= {"window": f"{WINDOW}d", "review": WINDOW + 1}
    return {"file": table, "metrics": metrics} | shared | options
