"""Made-up launches with two goals and a guardrail, which move together within a unit."""

import numpy as np
import pandas as pd

from scripts import decide, plan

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


def rivals(rng, lifts, n=400, shares=None, cluster=1):
    """Arms 1, 2, ... raise `sales` by their `lifts`. Each `shop` of `cluster` units has one arm."""
    arm = rng.choice(len(lifts) + 1, n // cluster, p=shares).repeat(cluster)
    shop = np.arange(len(arm)) // cluster
    before = rng.normal(size=len(arm))
    shared = rng.normal(size=len(arm))[shop]
    sales = 10 + np.array([0, *lifts])[arm] + before + shared + rng.normal(0, 0.5, len(arm))
    day = rng.integers(3, size=len(arm))
    table = pd.DataFrame({"arm": arm, "shop": shop, "day": day, "before": before, "sales": sales})
    return {"file": table, "treatment": "arm", "control": 0, "metrics": {"sales": {"role": "goal"}}}


RIVALS_LOOKS = {"enrolled": "day", "window": "2d", "looks": "2,3,4", "review": 4}
GOAL = {"role": "goal", "effect": "15%"}
GUARDRAILS = {
    "visits": {"role": "guardrail", "margin": "7%"},
    "returns": {"role": "guardrail", "better": "lower", "margin": "20%"},
}
PLANS = {  # The metrics, the arms, and the units a day.
    "guardrails": ({"orders": GOAL} | GUARDRAILS, 2, 300),
    "two_goals": ({"orders": GOAL, "revenue": GOAL}, 2, 250),
    "five_arms": ({"orders": GOAL}, 5, 800),
}
PLANNED_DAYS = 24


def enrolling(rng, daily, days=PLANNED_DAYS, **truth):
    """So many units on each day, with returns that no arm changes."""
    table = units(rng, daily * days, **truth)
    return table.assign(day=np.arange(len(table)) // daily, returns=rng.poisson(0.4, len(table)))


def to_plan(table, metrics, **options):
    def signal(name):
        early = f"early_{name}"
        return {"surrogates": early, "known_after": f"{EARLY}d"} if early in table else {}

    metrics = {name: keys | signal(name) for name, keys in metrics.items()}
    return launch(table, metrics=metrics, review=None) | options


def shipped_as_planned(name, runs, looks=None):
    """The planned day, the chance that is promised for it, and the share that `decide` ships."""
    metrics, arms, daily = PLANS[name]
    rng = np.random.default_rng(0)
    options = {"split": ",".join(["1"] * arms), "looks": looks}
    past = enrolling(rng, 8000)
    planned = plan(to_plan(past, metrics, **options), daily=daily, days=PLANNED_DAYS)
    ready = planned.ready["staged"]
    options |= {"review": ready} | ({"end": planned.days[-1].day} if looks else {})
    shipped = 0
    for _ in range(runs):
        table = enrolling(rng, daily, lift=0.15, arms=arms)
        history = decide(to_plan(table, metrics, **options)).comparisons[0].history
        shipped += next((one.decision for one in history if one.decision != "wait"), "") == "ship"
    promised = next(day.power["staged"] for day in planned.days if day.day == ready)
    return ready, promised, shipped / runs
