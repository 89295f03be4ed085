"""A finished experiment's effects on its signals and its outcome, or why it cannot serve."""

from dataclasses import dataclass

import numpy as np

from ...common.errors import InputError, TooEarly
from ...lib.estimate import Array
from ...methods.forecast.contrasts import Contrasts, contrasts
from ...methods.staged.data import OTHER_ARM, TREATED
from ..checks import every
from ..options import LearnOptions
from ..results import Notice, reviewed
from ..sample.columns import Columns
from ..sample.design import Design
from ..sample.pair import Pair, pairs
from ..sample.units import NothingMatured, Sample
from .comparison import fit_pair
from .threads import in_threads

FINISHED_SHARE = 0.9
FEWEST_UNITS = 20  # In each arm.
FEWEST_CLUSTERS = 10
FEWEST_EXCEPTIONS = 10  # Units, in both arms, whose outcome is not the commonest value.


class Unusable(Exception):
    """An experiment is left out. The message holds no unit's data, since a record keeps it."""


@dataclass(frozen=True)
class Finished:
    """One comparison. The columns of its `contrasts` are the signals, and then the outcome."""

    experiment: str
    treated: str
    control: str
    units: int
    contrasts: Contrasts


def finished_experiments(
    experiments: dict[str, Columns], options: LearnOptions, signals: list[str]
) -> tuple[list[Finished], dict[str, str]]:
    """The comparisons that can serve, and the reason for each experiment that cannot."""
    reasons = {}

    def comparisons(name: str) -> list[Finished]:
        try:
            return _finished(name, experiments[name], options, signals)
        except Unusable as reason:
            reasons[name] = str(reason)
            return []

    rows_each = sum(len(columns.sheet) for columns in experiments.values()) / len(experiments)
    found = in_threads(comparisons, experiments, rows_each)
    in_order = {name: reasons[name] for name in experiments if name in reasons}
    return [comparison for some in found for comparison in some], in_order


def _finished(
    name: str, columns: Columns, options: LearnOptions, signals: list[str]
) -> list[Finished]:
    """Each treated arm that is large enough against the control, on the `signals` in that order."""
    sample = _sample(columns, options)
    warnings = [*every.of_table(columns, options), *every.of_sample(sample, options)]
    _require_sound(warnings, options)
    found = []
    try:
        for pair in filter(_is_large_enough, pairs(sample, options)):
            design = Design.of(pair)
            _require_sound(_warnings_of(pair, design, options), options)
            found.append(
                Finished(
                    experiment=name,
                    treated=pair.names["treated"],
                    control=pair.names["control"],
                    units=int(pair.labeled.sum()),
                    contrasts=_contrasts(pair, design, signals),
                )
            )
    except TooEarly:
        found = []
    found = [one for one in found if one.contrasts.covariance[-1, -1] > 0]
    if not found:
        raise Unusable(
            f"It is too small. Each arm needs {FEWEST_UNITS} units, in {FEWEST_CLUSTERS} clusters "
            f"if there are any, and {FEWEST_EXCEPTIONS} outcomes must differ from the commonest."
        )
    return found


def _sample(columns: Columns, options: LearnOptions) -> Sample:
    try:
        sample = Sample.at_review(columns, options, columns.timing.review)
    except NothingMatured:
        raise Unusable("It is unfinished: no unit has an outcome.") from None
    except InputError as error:  # A column is empty here, or a unit has no date.
        raise Unusable(str(error)) from None
    units = np.count_nonzero(sample.arms.codes >= 0) + sample.left_out.get("after_review", 0)
    share = np.count_nonzero(sample.labeled) / units
    if share < FINISHED_SHARE:
        raise Unusable(f"It is unfinished: {share:.0%} of its units have an outcome.")
    return sample


def _warnings_of(pair: Pair, design: Design, options: LearnOptions) -> list[Notice]:
    """Those that can be grave. Without covariates, and with every outcome in, none can."""
    if not pair.sample.predictors.covariates and pair.labeled.all():
        return []
    return list(every.gravest(pair, design, fit_pair(pair, design, options.outcome), options))


def _require_sound(warnings: list[Notice], options: LearnOptions) -> None:
    grave = {warning.code: None for warning in reviewed(warnings, options.accept) if warning.grave}
    if grave:
        raise Unusable(f"It has a grave warning, which analyze explains: {', '.join(grave)}.")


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


def _contrasts(pair: Pair, design: Design, signals: list[str]) -> Contrasts:
    stages, predictors = design.stages, pair.sample.predictors
    rows = np.flatnonzero((stages.side < OTHER_ARM) & pair.sample.labeled)
    treated = stages.side[rows] == TREATED
    rows = rows[_in_whole_strata(stages.stratum[rows], treated)]
    columns = [*predictors.covariates, *map(predictors.filled.__getitem__, signals)]
    values = np.array([column(rows) for column in [*columns, stages.columns[-1]]], float)
    found = contrasts(
        values,
        treated=stages.side[rows] == TREATED,
        stratum=stages.stratum[rows],
        cluster=None if stages.cluster is None else stages.cluster[rows],
    )
    return found.adjusted(len(predictors.covariates))


def _in_whole_strata(stratum: Array, treated: Array) -> Array | slice:
    """The units whose stratum has an outcome in both arms."""
    if not stratum.any():
        return slice(None)
    whole = np.bincount(stratum, treated) * np.bincount(stratum, ~treated) > 0
    return np.asarray(whole[stratum])
