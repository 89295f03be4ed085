"""Trials in advanced colorectal cancer: each one's survival, forecast from the others."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pyarrow import parquet

from ....lib.estimate import Array, divide
from ....methods.forecast.contrasts import Contrasts, contrasts
from ....methods.forecast.posterior import Effects, learn
from ...records.job import Job
from ...records.summary import Row
from ..forecasting import early_effect, final_effect, pooled_index

RESPONDED, DIED = 2, 1  # The file's codes.


@dataclass(frozen=True)
class Trial:
    """Its `contrasts` are those of tumour response, and of being alive at the horizon."""

    number: int
    arm_sizes: Array
    rarer: int  # The patients with the rarer outcome: alive, or not.
    contrasts: Contrasts


def derive(job: Job) -> Iterator[Row]:
    options = job.spec["options"]
    table = parquet.read_table(job.inputs[0])
    patients = {name: table[name].to_numpy() for name in table.column_names}
    years = patients["surv"]
    died = patients["SURVIND"] == DIED
    alive = years >= options["years"]
    known = alive | died
    yield Row({}, "", "censored", float(np.sum(~known)))

    followed = trials_of({name: column[known] for name, column in patients.items()}, alive[known])
    large = [
        trial
        for trial in followed
        if trial.arm_sizes.min() >= options["large_arm"] and trial.rarer >= options["rarer"]
    ]
    yield from track_record("followed", followed)
    yield from track_record("large_trials", large)

    imputed = np.empty(len(years))
    arm = 2 * patients["TRIAL"] + patients["TREAT"]
    for own in (arm == number for number in np.unique(arm)):
        imputed[own] = pseudo_values(years[own], died[own], options["years"])
    yield from track_record("kaplan_meier", trials_of(patients, imputed))


def trials_of(patients: dict[str, Array], outcome: Array) -> list[Trial]:
    values = np.array([patients["responder"] == RESPONDED, outcome], float)
    trials = []
    for number in np.unique(patients["TRIAL"]):
        own = patients["TRIAL"] == number
        treated = patients["TREAT"][own] == 1
        alive = round(outcome[own].sum())
        trials.append(
            Trial(
                number=int(number),
                arm_sizes=np.bincount(treated),
                rarer=min(alive, len(treated) - alive),
                contrasts=contrasts(values[:, own], treated),
            )
        )
    return trials


def track_record(sample: str, trials: list[Trial]) -> Iterator[Row]:
    """The rows of each trial, and then their totals. As in `learn`, all trials fit the index."""
    past = [trial.contrasts for trial in trials]
    index = pooled_index(past)
    effects = Effects.of(past, index)
    evidence = learn(effects)
    early = early_effect(past, index)
    final = final_effect(past)
    forecasts = []
    covered = []
    for at, (_, others) in enumerate(evidence.without_each()):
        forecasts.append(others.forecast(early.value[at], early.variance[at]))
        lowest, highest = others.finished(effects[at]).bounds()
        covered.append(lowest <= final.value[at] <= highest)

    intervals = {
        "lo": np.column_stack([final.value, *final.bounds()]),
        "si": np.column_stack([early.value, *early.bounds()]),
        "forecast": np.array([[one.quantile(0.5), *one.bounds()] for one in forecasts]),
    }
    for at, trial in enumerate(trials):
        own = {"sample": sample, "trial": trial.number}
        yield Row(own, "", "patients", float(trial.arm_sizes.sum()))
        for method, rows in intervals.items():
            for metric, value in zip(("estimate", "lower", "upper"), rows[at], strict=True):
                yield Row(own, method, metric, float(value))

    whole = {"sample": sample}
    yield Row(whole, "", "trials", len(trials))
    yield Row(whole, "forecast", "trials_in_range", float(np.sum(covered)))
    for method, rows in intervals.items():
        _, lower, upper = rows.T
        yield Row(whole, method, "gains", float(np.sum(lower > 0)))
        yield Row(whole, method, "losses", float(np.sum(upper < 0)))
    slopes = evidence.posterior().slope_quantiles(0.5, 0.025, 0.975)
    for metric, value in zip(("slope", "slope_lower", "slope_upper"), slopes, strict=True):
        yield Row(whole, "forecast", metric, value)


def pseudo_values(years: Array, died: Array, horizon: float) -> Array:
    """Each patient's jackknife value of Kaplan-Meier's chance to reach the horizon.

    They stand in for being alive then, and equal it if nobody is censored before.
    """
    deaths = np.unique(years[died & (years < horizon)])
    at_risk = years[:, None] >= deaths
    dies = (years[:, None] == deaths) & died[:, None]
    with_all = np.prod(1 - dies.sum(axis=0) / at_risk.sum(axis=0))
    hazard_without = divide(dies.sum(axis=0) - dies, at_risk.sum(axis=0) - at_risk)
    without_each = np.prod(1 - hazard_without, axis=1)
    return np.asarray(len(years) * with_all - (len(years) - 1) * without_each)
