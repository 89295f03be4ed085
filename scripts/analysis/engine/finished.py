"""A finished experiment's effects on its signals and its outcome, or why it cannot serve."""

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ...methods.forecast.contrasts import Contrasts, contrasts
from ...methods.staged.data import OTHER_ARM, TREATED
from ..estimates.track import Finished
from ..sample.columns import Columns
from ..sample.design import Design
from ..sample.pair import Pair
from ..sample.units import Enrolled
from .review import Detail, review
from .threads import in_threads

FINISHED_SHARE = 0.9
FEWEST_UNITS = 20  # In each arm.
FEWEST_CLUSTERS = 10
FEWEST_EXCEPTIONS = 10  # Units, in both arms, whose outcome is not the commonest value.
TOO_SMALL = (
    f"It is too small. Each arm needs {FEWEST_UNITS} units, in {FEWEST_CLUSTERS} clusters "
    f"if there are any, and {FEWEST_EXCEPTIONS} outcomes must differ from the commonest."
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
    in_order = {name: reasons[name] for name in experiments if name in reasons}
    return [comparison for some in by_experiment for comparison in some], in_order


def _finished(name: str, columns: Columns, signals: list[str]) -> list[Finished]:
    """Each treated arm that is large enough against the control, on the `signals` in that order."""
    try:
        reviews = list(review(columns, columns.timing.review, Detail.DESIGN, _too_small))
    except InputError as error:  # A column is empty here, or a unit has no date.
        raise Unusable(error.marked) from None
    _require_finished(reviews[0].units)
    if grave := {
        warning.code: None for arm in reviews for warning in arm.warnings if warning.grave
    }:
        raise Unusable(f"It has a grave warning, which analyze explains: {', '.join(grave)}.")
    comparisons = [
        Finished(
            experiment=name,
            treated=arm.treated,
            control=arm.control,
            units=int(arm.design.pair.labeled.sum()),
            contrasts=_contrasts(arm.design, signals),
            control_mean=float(arm.design.pair.outcomes["control"].mean()),
        )
        for arm in reviews
        if arm.design
    ]
    varying = [arm for arm in comparisons if arm.contrasts.covariance[-1, -1] > 0]
    if not varying:
        raise Unusable(TOO_SMALL)
    return varying


def _require_finished(units: Enrolled) -> None:
    if not units.labeled.any():
        raise Unusable("It is unfinished: no unit has an outcome.")
    everyone = np.count_nonzero(units.kept) + units.left_out.get("after_review", 0)
    share = np.count_nonzero(units.labeled) / everyone
    if share < FINISHED_SHARE:
        raise Unusable(f"It is unfinished: {share:.0%} of its units have an outcome.")


def _too_small(pair: Pair) -> str | None:
    return None if _is_large_enough(pair) else TOO_SMALL


def _is_large_enough(pair: Pair) -> bool:
    if pair.fewest_labels < FEWEST_UNITS:
        return False
    cluster = pair.sample.columns.cluster
    if cluster is not None:
        sizes = [len(np.unique(cluster[pair.matured_rows(side)])) for side in pair.names]
        if min(sizes) < FEWEST_CLUSTERS:
            return False
    outcomes = np.concatenate(list(pair.outcomes.values()))
    # If nearly all share one value, it is the median of any few dozen of them.
    commonest = np.median(outcomes[: 2 * FEWEST_EXCEPTIONS + 1])
    return bool(np.count_nonzero(outcomes != commonest) >= FEWEST_EXCEPTIONS)


def _contrasts(design: Design, signals: list[str]) -> Contrasts:
    pair = design.pair
    stages, predictors = design.stages, pair.sample.predictors
    rows = np.flatnonzero((stages.side < OTHER_ARM) & pair.sample.labeled)
    treated = stages.side[rows] == TREATED
    rows = rows[_in_whole_strata(stages.stratum[rows], treated)]
    columns = [*predictors.covariates, *map(predictors.filled.__getitem__, signals)]
    values = np.array([column(rows) for column in [*columns, stages.columns[-1]]], float)
    unadjusted = contrasts(
        values,
        treated=stages.side[rows] == TREATED,
        stratum=stages.stratum[rows],
        cluster=None if stages.cluster is None else stages.cluster[rows],
    )
    return unadjusted.adjusted(len(predictors.covariates))


def _in_whole_strata(stratum: Array, treated: Array) -> Array | slice:
    """The units whose stratum has an outcome in both arms."""
    if not stratum.any():
        return slice(None)
    whole = np.bincount(stratum, treated) * np.bincount(stratum, ~treated) > 0
    return np.asarray(whole[stratum])
