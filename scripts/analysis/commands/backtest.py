"""`backtest`: hide most outcomes of a finished experiment many times, and score each estimator."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...common.errors import InputError, flag
from ...common.version import __version__
from ...lib.estimate import Array, EstimationError
from ...lib.fit import Fit, Settings
from ...lib.streams import generator
from ...methods.registry import METHODS, full_data_target
from ...methods.staged.data import StagedData
from ...methods.staged.fit import as_estimate, fit_staged
from ...montecarlo import scoring
from ...montecarlo.masking import MINIMUM_ARM_LABELS, Finished, Splits, split_counts
from ...montecarlo.scoring import Columns, columns_of, join
from .. import results
from ..engine.review import past_sample, spec_of
from ..estimates.paper_rows import methods_for
from ..loading.metrics import load
from ..options import BacktestOptions
from ..results import Notice, notice
from ..sample.design import Design, no_variation
from ..sample.pair import Pair
from ..sample.units import enrolled_by
from .display import Backtest
from .provenance import source_of, stored

METRICS = ("bias", "rel_bias", "rmse", "coverage", "width", "power", "wrong_sign", "re")
BATCH_VALUES = 20_000_000


def backtest(data: Any, options: BacktestOptions) -> Backtest:
    """Hide most outcomes of a finished experiment many times, and score each estimator.

    `data` is a path or a data frame, with a row per unit. Bad input raises `InputError`.
    """
    (columns,) = load(data, [spec_of(options)])
    units = enrolled_by(columns, review=None)
    sample, notices = past_sample(units.without(~units.labeled, "without_outcome"))
    if count := sample.left_out["without_outcome"]:
        message = f"{count:,} rows have no outcome and are left out, so the target is the others'."
        notices.append(notice("missing_outcomes", message))
    comparisons = []
    for name in sample.arms.comparisons(options.pool):
        pair = Pair(sample, name)
        if not any(map(np.ptp, pair.outcomes.values())):
            raise no_variation(options.outcome)
        warnings = notices + list(topped_up(pair, options.labeled))
        try:
            comparisons.append(score(pair, options, warnings))
        except EstimationError as error:
            raise InputError(f"{error} Raise {flag('labeled')}.") from None
    return Backtest(
        format=1,
        version=__version__,
        data=source_of(data, columns, sample.left_out),
        options=stored(columns.spec, BacktestOptions),
        comparisons=comparisons,
    )


def topped_up(pair: Pair, share: float) -> Iterator[Notice]:
    for side, outcomes in pair.outcomes.items():
        if share * len(outcomes) < MINIMUM_ARM_LABELS:
            yield notice(
                "few_labels",
                f"--labeled {share:g} would leave arm '{pair.names[side]}' under "
                f"{MINIMUM_ARM_LABELS} labels, so the splits keep more than that share.",
            )


def score(pair: Pair, options: BacktestOptions, warnings: list[Notice]) -> results.Masked:
    treated, control = (side.mean(dtype=float) for side in pair.outcomes.values())
    target = float(treated - control)
    stages = Design.of(pair).stages
    splits = replicate(pair, stages, options, target)
    whole = partial(Fit, pair.pieces("ols"), Settings(stages=[stages]))
    diagnostic = splits.pop("diagnostic")
    methods = {}
    for method, columns in splits.items():
        columns["tau"][:] = full_data_target(METHODS[method], target, whole)
        with np.errstate(all="ignore"):
            measured = scoring.estimator(columns, splits)
            methods[method] = {"target": float(columns["tau"][0])} | {
                name + suffix: float(value) if np.isfinite(value) else None
                for name in METRICS
                for suffix, value in (("", measured[name].value), ("_mcse", measured[name].mcse))
            }
    rejection = {
        str(alpha): scoring.rejections(diagnostic, alpha)["rejection"].value
        for alpha in scoring.TEST_LEVELS
    }
    scores = {"methods": methods, "diagnostic": {"rejection": rejection}, "warnings": warnings}
    return results.Masked.model_validate(
        pair.names | {"units": len(pair.rows), "target": target} | scores
    )


def replicate(
    pair: Pair, stages: StagedData, options: BacktestOptions, target: float
) -> dict[str, Columns]:
    order = np.argsort(pair.treated, kind="stable")
    rows = np.ascontiguousarray(pair.values(order))
    data = Finished(lambda: [rows], np.bincount(pair.treated)[None], pair.layout)
    methods = [*methods_for(pair), "diagnostic"]
    parts = []
    batch = max(BATCH_VALUES // max(rows.size, 200 * pair.layout.width**2), 1)
    for start in range(0, options.replications, batch):
        numbers = range(start, min(start + batch, options.replications))
        rngs = [generator(options.seed, number) for number in numbers]
        pieces = Splits(
            data, rngs, [split_counts(rng, data.sizes, options.labeled) for rng in rngs]
        )
        if options.learner != "ols":
            grown = [pair.learned(piece, options.learner) for _, piece in pieces(False)]
            fit = Fit.of(grown, Settings(options.alpha))
        else:
            fit = Fit(pieces, Settings(options.alpha))
        estimates = {method: METHODS[method](fit) for method in methods}
        labeled = (pair.rows[order[pieces.labeled_rows[split, 0]]] for split in range(len(rngs)))
        estimates["staged"] = as_estimate(
            [fit_staged(masked(stages, kept)) for kept in labeled], options.alpha
        )
        parts.append(
            {method: columns_of(estimates[method], target, options.alpha) for method in estimates}
        )
    return join(parts)


def masked(stages: StagedData, labeled: Array) -> StagedData:
    """With the outcome known in these rows alone."""
    depth = np.minimum(stages.depth, len(stages.widths) - 2)
    depth[labeled] += 1
    return replace(stages, depth=depth)
