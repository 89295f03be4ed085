"""`learn`: how well early signals foretold the outcome in finished experiments."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...common.errors import InputError, flag, listing, with_flags
from ...common.version import __version__
from ...methods.forecast.posterior import FEWEST_EXPERIMENTS
from ..checks.unused import unused_options
from ..engine.finished import finished_experiments
from ..engine.review import spec_of
from ..estimates.track import Finished, stage_of
from ..loading.portfolio import Portfolio, load_portfolio
from ..options import SECONDS, LearnOptions, duration
from ..results import ForecastStage, LeftOut, Source
from ..results.record import by_reason
from ..sample.columns import Columns
from ..sample.limits import Limits
from ..spec import Spec
from .display import Record
from .provenance import checksum_of, stored

NAMED_IN_AN_ERROR = 3


def learn(data: Any, options: LearnOptions) -> Record:
    """Learn from finished experiments how well early signals foretell the outcome.

    Give the result to `analyze` or `monitor` as `past`, for a forecast.

    `data` is a path or a data frame, with a row per unit. Bad input raises `InputError`.
    """
    portfolio = load_portfolio(data, spec_of(options))
    spec = portfolio.spec
    if len(portfolio.experiments) < FEWEST_EXPERIMENTS:
        raise _too_few(len(portfolio.experiments), portfolio.left_out)
    ages = _ages(next(iter(portfolio.experiments.values())))
    limits = _limits(portfolio, spec)
    limited = spec.changed(**limits.as_options())
    columns = {name: replace(part, spec=limited) for name, part in portfolio.experiments.items()}

    past, unusable = finished_experiments(columns, list(ages))
    left_out = portfolio.left_out | unusable
    experiments = len({comparison.experiment for comparison in past})
    if experiments < FEWEST_EXPERIMENTS:
        raise _too_few(experiments, left_out)

    record = Record(
        format=1,
        version=__version__,
        data=Source(
            name=portfolio.sheet.name,
            sha256=checksum_of(data),
            rows=len(portfolio.sheet),
            left_out={"without_experiment": portfolio.unnamed_rows},
        ),
        options=stored(spec, LearnOptions),
        experiments=experiments,
        left_out=[
            LeftOut(experiment=name, reason=with_flags(reason)) for name, reason in left_out.items()
        ],
        floor=limits.floor if options.floor else None,
        cap=limits.cap if options.cap else None,
        stages=_stages(past, ages, spec),
    )
    unused = list(unused_options(next(iter(columns.values()))))
    return record.model_copy(update={"warnings": unused}) if unused else record


def _ages(columns: Columns) -> dict[str, int | None]:
    """Each signal's age in seconds, earliest first. Without ages, they make one stage."""
    if not columns.signals:
        raise InputError(
            f"The log gives no checkpoint within {flag('window')}. Give {flag('checkpoints')}."
        )
    if not columns.known_after:
        return dict.fromkeys(columns.signals)
    if undated := [name for name in columns.signals if name not in columns.known_after]:
        raise InputError(
            f"Other signals have an age, so say how long '{undated[0]}' takes too, as in "
            f"{flag('known_after')} {undated[0]}=2d."
        )
    return dict(sorted(columns.known_after.items(), key=lambda entry: entry[1]))


def _limits(portfolio: Portfolio, spec: Spec) -> Limits:
    """One floor and one cap for all experiments, so that all measure the same."""
    if not spec.cap and not spec.floor:
        return Limits()
    outcomes = np.concatenate(
        [columns.outcome[columns.arms.codes >= 0] for columns in portfolio.experiments.values()]
    )
    known = np.nan_to_num(outcomes) if spec.empty == "zero" else outcomes[~np.isnan(outcomes)]
    if not len(known):
        raise InputError(f"No unit has an outcome in '{spec.outcome}'. Check {flag('outcome')}.")
    return Limits.of(known, spec)


def _stages(past: list[Finished], ages: dict[str, int | None], spec: Spec) -> list[ForecastStage]:
    window = spec.window_seconds
    stages = []
    for age in dict.fromkeys(ages.values()):
        signals = [name for name, needed in ages.items() if (needed or 0) <= (age or 0)]
        newest = ", ".join(name for name in signals if ages[name] == age)
        stages.append(
            stage_of(
                past,
                name=duration(age) if age and spec.has_log else newest,
                signals=signals,
                days=None if age is None else age / SECONDS["d"],
                days_sooner=None if age is None or not window else (window - age) / SECONDS["d"],
                alpha=spec.alpha,
            )
        )
    return stages


def _too_few(usable: int, left_out: dict[str, str]) -> InputError:
    message = (
        f"A record needs {FEWEST_EXPERIMENTS} finished experiments, and there "
        f"{'is' if usable == 1 else 'are'} {usable}. Fewer cannot show how far a forecast misses, "
        "so its interval would rest on the prior alone. Add experiments, or check "
        f"{flag('experiment')}."
    )
    groups = list(by_reason(left_out).items())
    for reason, names in groups[:NAMED_IN_AN_ERROR]:
        who = listing(names, NAMED_IN_AN_ERROR)
        message += f" {'Each of ' if len(names) > 1 else ''}{who} is left out. {reason}"
    if others := sum(len(names) for _, names in groups[NAMED_IN_AN_ERROR:]):
        message += f" Other reasons leave out {others:,} more."
    return InputError(message)
