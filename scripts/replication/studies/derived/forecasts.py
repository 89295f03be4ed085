"""Forecasts of new experiments in the paper's portfolio, by the number of past ones.

A replication draws one portfolio, which every course of the effect and every length of the
record share: a shorter record is the start of a longer one.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....lib.estimate import Array
from ....lib.streams import generator, stream_key
from ....methods.forecast.contrasts import Contrasts, contrasts
from ....montecarlo.statistic import mean
from ...designs.portfolio import portfolio
from ...designs.units import Draw, Generator
from ...records.job import Job
from ...records.scenario import scaled
from ...records.summary import Row
from ..forecasting import Forecaster, final_effect

UNUSED_PACKAGES = ("pandas", "sklearn", "matplotlib")


@dataclass(frozen=True)
class Portfolio:
    """Finished experiments and their true effects.

    `persistence` is each one's place, from 0 to 1, in the range of shares that may last.
    """

    experiments: list[Contrasts]
    tau: Array
    persistence: Array

    @classmethod
    def drawn(cls, rng: Generator, size: int) -> "Portfolio":
        draws = portfolio(rng, pi_l=1.0, k=size)
        return cls(
            experiments=[adjusted_contrasts(draw) for draw in draws],
            tau=np.array([draw.tau for draw in draws]),
            persistence=rng.random(size),
        )

    def lasting(self, least: float, most: float) -> "Portfolio":
        """The same units, had a direct effect left only a share of each effect in this range."""
        tau = self.tau * (least + (most - least) * self.persistence)
        # A constant added to one arm's outcomes moves their mean, and no other moment.
        experiments = [
            replace(one, effects=one.effects + np.array([0, direct]))
            for one, direct in zip(self.experiments, tau - self.tau, strict=True)
        ]
        return Portfolio(experiments, tau, self.persistence)


def derive(job: Job) -> Iterator[Row]:
    options = job.spec["options"]
    key = stream_key(job.spec["seed"], "forecasts")
    replications = scaled(options["replications"], job.spec["stamp"]["scale"])
    values = defaultdict(list)
    for number in range(replications):
        new = Portfolio.drawn(generator(key, number, purpose=0), options["new"])
        past = Portfolio.drawn(generator(key, number, purpose=1), max(options["past"]))
        for cell, value in replication(past, new, options):
            values[cell].append(value)
    # New experiments that share a record are not independent, so errors are over replications.
    for (course, length, method, metric), own in values.items():
        average = mean(np.array(own))
        scenario = {"course": course, "past": length}
        yield Row(scenario, method, metric, float(average.value), average.mcse, replications)


def replication(
    past: Portfolio, new: Portfolio, options: dict[str, Any]
) -> Iterator[tuple[tuple[str, int, str, str], float]]:
    """The scores of one portfolio, by course, length of the record, method and metric."""
    courses = options["courses"]
    records = {tuple(course["past"]) for course in courses.values()}
    finished = {shares: past.lasting(*shares).experiments for shares in records}
    for length in options["past"]:
        # The signals are the same on every course, so one record gives one set of intervals.
        intervals = {
            shares: Forecaster.of(experiments[:length]).bounds(new.experiments)
            for shares, experiments in finished.items()
        }
        for name, course in courses.items():
            truth = new.lasting(*course["new"])
            for method, bounds in intervals[tuple(course["past"])].items():
                for metric, value in scores(bounds, truth).items():
                    yield (name, length, method, metric), value


def scores(bounds: Array, truth: Portfolio) -> dict[str, float]:
    """Averages over the new experiments. To call an effect where there is none is wrong too."""
    lower, upper = bounds
    final_lower, final_upper = final_effect(truth.experiments).bounds()
    call = (lower > 0).astype(int) - (upper < 0)
    right = call * truth.tau > 0
    by_experiment = {
        "covered": (lower <= truth.tau) & (truth.tau <= upper),
        "width_vs_finished": (upper - lower) / (final_upper - final_lower),
        "right_calls": right,
        "wrong_calls": (call != 0) & ~right,
    }
    return {metric: float(values.mean()) for metric, values in by_experiment.items()}


def adjusted_contrasts(draw: Draw) -> Contrasts:
    """The effects on the surrogate and on the outcome, given the covariate."""
    experiment = draw.experiment
    covariate = experiment.layout.covariate_columns.start
    surrogate = experiment.layout.surrogate_columns.start
    values = experiment.values.T[[covariate, surrogate, -1]]
    return contrasts(values, experiment.treated).adjusted(covariates=1)
