"""`backtest`: hide most outcomes of a finished experiment many times, and score each estimator."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..errors import InputError
from ..lib.estimate import EstimationError
from ..lib.fit import Fit, Settings
from ..lib.masking import MINIMUM_ARM_LABELS, Finished, Splits, split_counts
from ..lib.methods import METHODS
from ..studies import metrics
from ..studies.block import Columns, columns_of, generator
from ..studies.shards import join
from .comparison import methods_for, no_variation
from .narrative import Json
from .notice import Notice, notice
from .options import BacktestOptions, checked
from .pair import Pair, boosted
from .result import Backtest
from .sample import load
from .workflow import heading

METRICS = ("bias", "rel_bias", "rmse", "coverage", "width", "power", "wrong_sign", "re")
BATCH_VALUES = 20_000_000


def backtest(data: Any, /, **options: Any) -> Backtest:
    """The options are those of `surrogate-metrics backtest --help`, with underscores."""
    settings = checked(BacktestOptions, options)
    sample = load(data, settings)
    notices = list(sample.notices)
    if count := sample.left_out["without_outcome"]:
        message = f"{count:,} rows have no outcome and are left out, so the target is the others'."
        notices.append(notice("missing_outcomes", message))
    comparisons = []
    for name, arms in sample.arms.comparisons(settings.pool).items():
        pair = Pair(sample, name, arms, settings.seed)
        if not any(map(np.ptp, pair.outcomes.values())):
            raise no_variation(settings.outcome)
        warnings = notices + list(topped_up(pair, settings.labeled))
        try:
            comparisons.append(pair.names | score(pair, settings) | {"warnings": warnings})
        except EstimationError as error:
            raise InputError(f"{error} Raise --labeled.") from None
    return Backtest(heading(data, sample, settings) | {"comparisons": comparisons})


def topped_up(pair: Pair, share: float) -> Iterator[Notice]:
    for side, outcomes in pair.outcomes.items():
        if share * len(outcomes) < MINIMUM_ARM_LABELS:
            yield notice(
                "few_labels",
                f"--labeled {share:g} would leave arm '{pair.names[side]}' under "
                f"{MINIMUM_ARM_LABELS} labels, so the splits keep more than that share.",
            )


def score(pair: Pair, settings: BacktestOptions) -> Json:
    treated, control = (values.mean(dtype=float) for values in pair.outcomes.values())
    results = replicate(pair, settings, float(treated - control))
    diagnostic = results.pop("diagnostic")
    if "ppi_cuped" in results:
        # The difference in means holds the very imbalance that this estimator removes.
        results["ppi_cuped"]["tau"][:] = METHODS["ppi_cuped"](Fit(pair.pieces("ols"))).value
    methods = {}
    with np.errstate(all="ignore"):
        for method, columns in results.items():
            measured = metrics.estimator(columns, results)
            methods[method] = {"target": float(columns["tau"][0])} | {
                name + suffix: float(value) if np.isfinite(value) else None
                for name in METRICS
                for suffix, value in (("", measured[name].value), ("_mcse", measured[name].mcse))
            }
    rejection = {
        str(alpha): float(metrics.rejections(diagnostic, alpha)["rejection"].value)
        for alpha in metrics.TEST_LEVELS
    }
    return {
        "units": len(pair.rows),
        "target": float(treated - control),
        "methods": methods,
        "diagnostic": {"rejection": rejection},
    }


def replicate(pair: Pair, settings: BacktestOptions, target: float) -> dict[str, Columns]:
    rows = np.ascontiguousarray(pair.values(np.argsort(pair.treated, kind="stable")))
    data = Finished(lambda: [rows], np.bincount(pair.treated)[None], pair.layout)
    methods, parts = [*methods_for(pair), "diagnostic"], []
    batch = max(BATCH_VALUES // max(rows.size, 200 * pair.layout.width**2), 1)
    for start in range(0, settings.replications, batch):
        numbers = range(start, min(start + batch, settings.replications))
        rngs = [generator(settings.seed, number) for number in numbers]
        pieces = Splits(
            data, rngs, [split_counts(rng, data.sizes, settings.labeled) for rng in rngs]
        )
        if settings.learner == "gbt":
            grown = [boosted(piece) for _, piece in pieces(False)]
            fit = Fit.of(grown, Settings(settings.alpha))
        else:
            fit = Fit(pieces, Settings(settings.alpha))
        parts.append(
            {one: columns_of(METHODS[one](fit), target, settings.alpha) for one in methods}
        )
    return join(parts)
