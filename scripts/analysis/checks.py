"""Does the workflow apply? Each check yields warnings, and none stops the analysis."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from ..lib.arms import Arms
from ..lib.estimate import divide
from ..lib.index import pseudo_inverse
from .notice import Notice, notice
from .pair import Pair
from .sample import Sample

# Strict, since several checks run on every experiment and most experiments are sound.
LEVEL = 0.001
FEW_LABELS = 50
FEW_EVENTS = 30
WAVES = 5


def sample_ratio(sample: Sample, split: str) -> Iterator[Notice]:
    sizes = sample.arms.sizes
    expected = sizes.sum() * sample.arms.planned_shares(split)
    if (p := chdtrc(len(sizes) - 1, ((sizes - expected) ** 2 / expected).sum())) < LEVEL:
        arms = zip(sample.arms.names, sizes, expected, strict=True)
        found = "; ".join(f"'{name}' has {size:,}, not {plan:,.0f}" for name, size, plan in arms)
        yield notice(
            "sample_ratio_mismatch",
            f"The arms do not match the planned split (p = {p:.1g}): {found}. Assignment or "
            "logging may be broken, which no estimator repairs.",
        )


def repeated_units(sample: Sample, column: str) -> Iterator[Notice]:
    codes, _ = sample.sheet.labels(column)
    if repeated := int((np.bincount(codes[(sample.arms.codes >= 0) & (codes >= 0)]) > 1).sum()):
        yield notice(
            "repeated_units",
            f"{repeated:,} ids in '{column}' have several rows. Rows count as independent, so the "
            "intervals are too narrow. Aggregate to one row a unit.",
        )


def scarcity(pair: Pair) -> Iterator[Notice]:
    for side, outcomes in pair.outcomes.items():
        name = pair.names[side]
        if len(outcomes) < FEW_LABELS:
            yield notice(
                "few_labels",
                f"Arm '{name}' has only {len(outcomes)} labeled units. Below {FEW_LABELS}, the "
                "intervals tend to be too narrow, and the diagnostic warns too often.",
            )
        # A value that most units share is the median, however the outcome is coded.
        usual = np.quantile(outcomes, 0.5, method="lower")
        rare = np.count_nonzero(outcomes != usual)
        if rare < FEW_EVENTS and rare <= len(outcomes) / 2:
            kind, trust = f"outcomes other than {usual:g}", "Wait, or code a yes/no outcome as 0/1."
            if pair.binary:
                kind = "units without the event" if usual else "events"
                trust = "Only the primary interval allows for that."
            yield notice(
                "few_events",
                f"Arm '{name}' has {rare} labeled {kind}. Below {FEW_EVENTS}, intervals from the "
                f"normal approximation cover too seldom. {trust}",
            )


def labeled_shares(pair: Pair) -> Iterator[Notice]:
    units, labels = np.array([list(side.values()) for side in pair.counts.values()]).T
    shares, pooled = labels / units, labels.sum() / units.sum()
    statistic = divide((shares[0] - shares[1]) ** 2, pooled * (1 - pooled) * (1 / units).sum())
    if (p := chdtrc(1, statistic)) < LEVEL:
        yield notice(
            "labeled_share_differs",
            f"{shares[0]:.1%} of '{pair.names['treated']}' is labeled, but {shares[1]:.1%} of "
            f"'{pair.names['control']}' (p = {p:.1g}). If treatment decides who gets an outcome, "
            "PPI++ is biased.",
        )


def labeled_balance(arms: Arms, predicted: bool) -> Iterator[Notice]:
    """Within arms, are the labeled units' means those of a random subset? A chi-squared test."""
    layout = arms.layout
    columns = np.r_[layout.surrogate_columns, layout.covariate_columns]
    columns = np.append(columns, [layout.design_width] if predicted else []).astype(int)
    covariance = arms.everyone.covariance[0][:, columns[:, None], columns]
    inverse = pseudo_inverse(
        covariance, arms.everyone.products[0][:, columns, columns] / arms.size.T
    )
    gap = (arms.labeled.mean - arms.everyone.mean)[0][:, columns]
    scale = (1 / arms.labeled_size - 1 / arms.size)[0]
    statistic = divide(np.vecdot(gap, np.matvec(inverse, gap)), scale).sum()
    rank = round((inverse * covariance)[scale > 0].sum())
    if rank and (p := chdtrc(rank, statistic)) < LEVEL:
        yield notice(
            "labeled_units_differ",
            f"Labeled units differ from unlabeled ones in their surrogates or covariates "
            f"(p = {p:.1g}). Labeled-only and PPI++ assume that they do not.",
        )


def drift(pair: Pair, surrogates: list[str]) -> Iterator[Notice]:
    """Is each surrogate's effect the same in all waves of enrollment? Cochran's Q."""
    if pair.sample.enrolled is None:
        return
    enrolled = pair.sample.enrolled[pair.rows]
    dated = ~np.isnat(enrolled)
    if not dated.any():
        return
    times, rows = enrolled[dated].astype(np.int64), pair.rows[dated]
    # A wave never splits the units of one date.
    edges = np.quantile(times, np.arange(1, WAVES) / WAVES, method="lower")
    cells = 2 * (np.searchsorted(edges, times) + (times == times.max())) + pair.treated[dated]
    predictors = pair.sample.predictors
    for name, column in zip(
        surrogates, predictors.surrogates + predictors.predictions, strict=True
    ):
        values = column(rows).astype(float)
        values -= values.mean()
        sums = np.array([np.bincount(cells, values**power, 2 * WAVES + 2) for power in range(3)])
        sums = sums.reshape(3, -1, 2)
        size, total, squares = sums[:, sums[0].min(axis=-1) >= FEW_LABELS]
        effects = np.diff(total / size).ravel()
        weights = divide(1, ((squares - total**2 / size) / (size - 1) / size).sum(axis=-1))
        if (waves := np.count_nonzero(weights)) < 2:
            continue
        statistic = weights @ (effects - np.average(effects, weights=weights)) ** 2
        if (p := chdtrc(waves - 1, statistic)) < LEVEL / len(surrogates):
            yield notice(
                "surrogate_drift",
                f"The effect on '{name}' changes across waves of enrollment (p = {p:.1g}), from "
                f"{effects[0]:+.3g} in the first to {effects[-1]:+.3g} in the last. If the effect "
                "on the outcome drifts too, early labels mislead every estimator here.",
            )
