"""A finished experiment's effects on its signals and its outcome, or why it cannot serve."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array, EstimationError
from ...methods.forecast.contrasts import contrasts
from ...methods.forecast.pooling import Sampling, adjusted_if_affordable, pooled
from ...methods.staged.data import OTHER_ARM, TREATED
from ..estimates.track import Finished
from ..sample.columns import Columns
from ..sample.design import Design
from ..sample.pair import Pair
from ..sample.units import FEWEST_ARM_LABELS, Enrolled
from .review import Detail, Review, review
from .threads import in_threads

FINISHED_SHARE = 0.9
FEW_LOST = 3  # So many units may lack an outcome, however small the experiment.
FEWEST_CLUSTERS = 5  # In each arm.
# With fewer than these, a comparison borrows its sampling covariance.
LARGE_UNITS = 20  # In each arm.
LARGE_CLUSTERS = 10
LARGE_EXCEPTIONS = 10  # Units, in both arms, whose outcome is not the commonest value.
MANY_UNITS = 100  # With these in each arm, so few exceptions are no matter of size.
TOO_SMALL = (
    f"It is too small. Each arm needs {FEWEST_ARM_LABELS} units with an outcome, in "
    f"{FEWEST_CLUSTERS} clusters if there are any."
)
TOO_ALIKE = (
    f"Its outcome hardly varies: within its arms, under {LARGE_EXCEPTIONS} units differ from the "
    "commonest value."
)


class Unusable(Exception):
    """An experiment is left out. The message holds no unit's data, since a record keeps it."""


def finished_experiments(
    experiments: dict[str, Columns], signals: list[str]
) -> tuple[list[Finished], dict[str, str]]:
    """The comparisons that can serve, and the reason for each experiment that cannot."""
    reasons = {}

    def comparisons(name: str) -> list[Finished]:
        try:
            return _finished(name, experiments[name], signals)
        except Unusable as reason:
            reasons[name] = str(reason)
            return []

    rows_each = sum(len(columns.sheet) for columns in experiments.values()) / len(experiments)
    by_experiment = in_threads(comparisons, experiments, rows_each)
    past = _with_pooled_covariance([comparison for some in by_experiment for comparison in some])
    varying = [row for row in past if row.contrasts.covariance[-1, -1] > 0]
    kept = {row.experiment for row in varying}
    return varying, {name: reasons.get(name, TOO_ALIKE) for name in experiments if name not in kept}


def _with_pooled_covariance(past: list[Finished]) -> list[Finished]:
    """The small comparisons borrow from all. The large ones keep their own."""
    if not any(row.is_small for row in past):
        return past
    borrowed = pooled([row.contrasts for row in past], [row.sampling for row in past])
    return [
        replace(row, contrasts=shared) if row.is_small else row
        for row, shared in zip(past, borrowed, strict=True)
    ]


def _finished(name: str, columns: Columns, signals: list[str]) -> list[Finished]:
    """Each treated arm that can serve against the control, on the `signals` in that order."""
    try:
        reviews = list(review(columns, columns.timing.review, Detail.DESIGN, _obstacle))
    except InputError as error:  # A column is empty here, or a unit has no date.
        raise Unusable(error.marked) from None
    _require_finished(reviews[0].units)
    if grave := {
        warning.code: None for arm in reviews for warning in arm.warnings if warning.grave
    }:
        raise Unusable(f"It has a grave warning, which analyze explains: {', '.join(grave)}.")
    comparisons = []
    for arm in reviews:
        if arm.design:
            with suppress(EstimationError):
                comparisons.append(_comparison(name, arm, arm.design, signals))
    if comparisons:
        return comparisons
    if columns.covariates and np.count_nonzero(reviews[0].units.kept) < 2 * LARGE_UNITS:
        # A category may have too many levels for so few units, and the effect does not need it.
        return _finished(name, replace(columns, covariates={}), signals)
    raise Unusable(_reason(reviews[0]))


def _reason(arm: Review) -> str:
    fewest = min(count.labeled for count in arm.counts.values())
    return arm.too_early.marked if arm.too_early and fewest >= FEWEST_ARM_LABELS else TOO_SMALL


def _require_finished(units: Enrolled) -> None:
    if not units.labeled.any():
        raise Unusable("It is unfinished: no unit has an outcome.")
    everyone = np.count_nonzero(units.kept) + units.left_out.get("after_review", 0)
    finished = np.count_nonzero(units.labeled)
    if finished / everyone < FINISHED_SHARE and everyone - finished > FEW_LOST:
        raise Unusable(
            f"It is unfinished: under {FINISHED_SHARE:.0%} of its units have an outcome."
        )


def _obstacle(pair: Pair) -> str | None:
    if _fewest_clusters(pair) < FEWEST_CLUSTERS:
        return TOO_SMALL
    # Small experiments stay whatever their outcomes, since choosing by those would bias the record.
    if pair.fewest_labels >= MANY_UNITS and _exceptions(pair) < LARGE_EXCEPTIONS:
        return TOO_ALIKE
    return None


def _is_small(pair: Pair) -> bool:
    return (
        pair.fewest_labels < LARGE_UNITS
        or _fewest_clusters(pair) < LARGE_CLUSTERS
        or _exceptions(pair) < LARGE_EXCEPTIONS
    )


def _fewest_clusters(pair: Pair) -> int:
    """In either arm. Without clusters, each unit is its own."""
    cluster = pair.sample.columns.cluster
    if cluster is None:
        return pair.fewest_labels
    return min(len(np.unique(cluster[pair.matured_rows(side)])) for side in pair.names)


def _exceptions(pair: Pair) -> int:
    outcomes = np.concatenate(list(pair.outcomes.values()))
    # If nearly all share one value, it is the median of any few dozen of them.
    commonest = np.median(outcomes[: 2 * LARGE_EXCEPTIONS + 1])
    return int(np.count_nonzero(outcomes != commonest))


def _comparison(name: str, arm: Review, design: Design, signals: list[str]) -> Finished:
    pair = design.pair
    stages, predictors = design.stages, pair.sample.predictors
    rows = np.flatnonzero((stages.side < OTHER_ARM) & pair.sample.labeled)
    rows = rows[_in_whole_strata(stages.stratum[rows], stages.side[rows] == TREATED)]
    if not len(rows):
        raise EstimationError("No stratum has an outcome in both arms.")
    columns = [*predictors.covariates, *map(predictors.filled.__getitem__, signals)]
    values = np.array([column(rows) for column in [*columns, stages.columns[-1]]], float)
    treated = stages.side[rows] == TREATED
    stratum = stages.stratum[rows]
    cluster = None if stages.cluster is None else stages.cluster[rows]

    unadjusted = contrasts(values, treated, stratum, cluster)
    sampling = Sampling.of(treated, stratum, cluster)
    covariates = len(predictors.covariates)
    if is_small := _is_small(pair):
        adjusted, sampling = adjusted_if_affordable(unadjusted, sampling, covariates)
    else:
        adjusted = unadjusted.adjusted(covariates)
    return Finished(
        experiment=name,
        treated=arm.treated,
        control=arm.control,
        units=int(pair.labeled.sum()),
        contrasts=adjusted,
        sampling=sampling,
        is_small=is_small,
        control_mean=float(pair.outcomes["control"].mean()),
    )


def _in_whole_strata(stratum: Array, treated: Array) -> Array | slice:
    """The units whose stratum has an outcome in both arms."""
    if not stratum.any():
        return slice(None)
    whole = np.bincount(stratum, treated) * np.bincount(stratum, ~treated) > 0
    return np.asarray(whole[stratum])
