"""The race to a decision on CDNOW's purchase histories, under effects of known shape."""

from collections.abc import Iterator
from math import nan
from pathlib import Path

import numpy as np

from ....lib.streams import generator, stream_key
from ....montecarlo.statistic import mean
from ....reading import read
from ...designs.purchases import Histories
from ...records.job import Job
from ...records.scenario import Scenario, scaled
from ...records.summary import Row
from ..racing import CONTESTANTS, Finish, boundaries, race
from .cdnow import COLUMNS

PILOT = 1  # The purpose of the streams that set the boundaries.


def derive(job: Job) -> Iterator[Row]:
    options = job.spec["options"]
    histories = read_histories(job.inputs[0])
    key = stream_key(job.spec["seed"], "race")
    daily = options["daily"]
    pilots = (generator(key, number, PILOT) for number in range(options["pilots"]))
    critical = boundaries([histories.draw(rng, daily, histories.lifts(0)) for rng in pilots])
    numbers = range(scaled(options["replications"], job.spec["stamp"]["scale"]))
    for effect, shape in options["effects"].items():
        lifts = histories.lifts(**shape)
        trials = (histories.draw(generator(key, number), daily, lifts) for number in numbers)
        races = [race(trial, critical, options["worth_finding"]) for trial in trials]
        for name in CONTESTANTS:
            yield from score({"course": effect}, name, [finishes[name] for finishes in races])


def read_histories(path: Path) -> Histories:
    log = read(path, COLUMNS)
    customer = np.unique(log.numbers("customer_id"), return_inverse=True)[1]
    dates = log.dates("date")
    day = (dates - dates.min()) // np.timedelta64(1, "D")
    return Histories.of(customer, day, log.numbers("dollar_value"))


def score(scenario: Scenario, name: str, finishes: list[Finish]) -> Iterator[Row]:
    """Means over all replications, but for the alarm's day, which is over those that had one."""
    shipped, day, alarm_day, failed = np.array(finishes, float).T
    alarmed = ~np.isnan(alarm_day)
    measures = {
        "shipped": shipped,
        "end_day": day,
        "alarmed": alarmed,
        "alarm_day": alarm_day[alarmed],
    }
    for metric, values in measures.items():
        if len(values) > 1:
            average = mean(values)
            yield Row(scenario, name, metric, float(average.value), average.mcse, len(finishes))
        else:
            yield Row(scenario, name, metric, nan, nan, len(finishes))
    yield Row(scenario, name, "failures", float(failed.sum()), replications=len(finishes))
