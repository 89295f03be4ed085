"""Which row to decide on and why, and which rows' assumptions this experiment breaks."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError
from ...lib.estimate import Array
from ...methods.registry import METHODS
from ...methods.staged.fit import SKEWED, StagedFit
from ..options import Options
from ..results import Notice, notice
from ..sample.design import Design
from ..sample.pair import Pair

LONG_TAIL = 20  # A kurtosis. An exponential has 9, and a lognormal with σ = 0.75 has 20.


class Flaw(NamedTuple):
    """Something in the experiment that breaks the assumptions of some rows.

    `mark` stands beside each row but those `spared`. A flaw that `biases` is never safe.
    """

    mark: str
    reason: str
    spared: tuple[str, ...] = ()
    biases: bool = True


def flaws_of(pair: Pair, design: Design, fitted: StagedFit) -> Iterator[Flaw]:
    if design.stages.cluster is not None:
        yield Flaw("clusters", "units come in clusters")
    if len(design.cuts):
        yield Flaw("a ramp", "the treated share changes over enrollment")
    if design.unequal:
        yield Flaw("unequal strata", "the treated share differs between strata")
    if waiting := pair.sample.arrival.waiting:
        name = max(waiting, key=lambda name: waiting[name])
        reason = f"'{name}' is not known yet for {waiting[name]:,} units"
        if pair.sample.columns.log:
            reason = "it uses the running totals of units that have not matured"
        yield Flaw("late signals", reason, ("lo",))
    if not pair.binary and abs(fitted.skewness) > SKEWED:
        yield Flaw("a long tail", "the outcome is skewed and the arms are unequal", biases=False)
    elif _long_tailed(np.concatenate([*pair.outcomes.values()])):
        yield Flaw("a long tail", "the outcome has a long tail", ("lo",), biases=False)
    elif not waiting:  # Otherwise the rows that a signal's tail would spoil are marked already.
        tails = (
            name for name, values in pair.sample.signals.items() if _long_tailed(values[pair.rows])
        )
        if name := next(tails, ""):
            yield Flaw("a long tail", f"'{name}' has a long tail", ("lo",), biases=False)


def flaws_among(notices: list[Notice]) -> Iterator[Flaw]:
    codes = {warning.code for warning in notices}
    if "labeled_units_differ" in codes:
        yield Flaw(
            "selected labels", "the matured units differ from the others", ("aipw", "si", "cp")
        )
    if "covariate_imbalance" in codes:  # The data cannot say which rows that breaks.
        yield Flaw("", "a covariate differs between the arms", tuple(METHODS), biases=False)


def _long_tailed(values: Array) -> bool:
    """Whether the kurtosis is large. A rare 0/1 column's is too, but it has no tail."""
    values = values[~np.isnan(values)].astype(float, copy=False)
    if not len(values) or ((values == values.min()) | (values == values.max())).all():
        return False
    squares = ((values - values.mean()) / np.ptp(values)) ** 2
    return bool(len(values) * (squares @ squares) > LONG_TAIL * squares.sum() ** 2)


def reasons_for_staged(pair: Pair, options: Options, flaws: list[Flaw]) -> list[str]:
    reasons = [flaw.reason for flaw in flaws]
    if options.strata and not any(flaw.mark == "unequal strata" for flaw in flaws):
        reasons.append("units were randomised within strata")
    if pair.sample.columns.known_after and not pair.sample.arrival.waiting:
        reasons.append("the signals become known at stated ages")
    if options.per:
        reasons.append("the outcome is a ratio")
    elif not pair.sample.signals:
        reasons.append("there is no early signal, so it is the adjusted difference in means")
    return reasons


def choose(
    pair: Pair, options: Options, reasons: list[str], methods: Iterable[str]
) -> tuple[str, str]:
    """The primary method, and a sentence on why."""
    if options.primary:
        if options.primary not in methods:
            raise InputError(
                f"--primary {options.primary} has no row here. Choose from: {', '.join(methods)}."
            )
        return options.primary, "The primary row was fixed with --primary."
    if reasons:
        return "staged", f"The staged row is primary because {', and '.join(reasons)}."
    return (
        "ppi_binary" if pair.binary else "ppi",
        "PPI++ is primary because all units seem to have had the same chance of treatment, and "
        "the matured ones look like a random sample.",
    )


def broken(methods: Iterable[str], flaws: list[Flaw]) -> dict[str, str]:
    """By method, the marks of the flaws that it does not allow for."""
    marks = {
        method: ", ".join(flaw.mark for flaw in flaws if method not in ("staged", *flaw.spared))
        for method in methods
    }
    return {method: mark for method, mark in marks.items() if mark}


def overruled(primary: str, flaws: list[Flaw]) -> Iterator[Notice]:
    if mark := broken([primary], [flaw for flaw in flaws if flaw.biases]).get(primary):
        message = f"--primary {primary} does not allow for {mark}. Give --primary staged."
        yield notice("primary_broken", message, grave=True)
