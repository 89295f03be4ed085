"""CDNOW's purchase log under random arms, so that the true effect is zero."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from ....lib.streams import generator, stream_key
from ....methods.staged.data import StagedData
from ....methods.staged.fit import as_estimate, fit_staged
from ....montecarlo import scoring
from ....reading import Dialect, read
from ....reading.logs.engines import Request, opened
from ....reading.logs.measures import Measure
from ....reading.logs.totals import totals
from ....reading.logs.units import Units
from ....reading.values.dates import DAY
from ...records.job import Job
from ...records.scenario import scaled
from ...records.summary import Row

COLUMNS = ["customer_id", "date", "dollar_value"]


def derive(job: Job) -> Iterator[Row]:
    options = job.spec["options"]
    log = read(job.inputs[0], COLUMNS)
    ids, customer = np.unique(log.numbers("customer_id").astype(int), return_inverse=True)
    enrolled = np.full(len(ids), np.iinfo(np.int64).max)  # At the first purchase.
    np.minimum.at(enrolled, customer, log.dates("date").view(np.int64))
    ages = [7 * DAY * week for week in options["weeks"]]
    dates = enrolled.astype("datetime64[s]")
    units = Units(pa.array(ids), enrolled=dates, local_days=dates, arms=np.zeros(len(ids), int))
    request = Request(unit="customer_id", time="date", numbers={"value": "dollar_value"})
    with opened(job.inputs[0], request, Dialect()) as events:
        spend = totals(events, units, [Measure(tuple(ages), column="value")])[0].running
    key = stream_key(job.spec["seed"], "cdnow")
    replications = scaled(options["replications"], job.spec["stamp"]["scale"])
    for review in options["reviews"]:
        age = np.datetime64(review, "s").astype(np.int64) - enrolled
        fits = []
        for number in range(replications):
            treated = generator(key, number).random(len(ids)) < 0.5
            stages = StagedData.by_age(treated, age, spend, ages)
            fits.append((fit_staged(stages.matured), fit_staged(stages)))
        results = {
            method: scoring.columns_of(as_estimate(list(own), 0.05), 0.0)
            for method, own in zip(("lo", "staged"), zip(*fits, strict=True), strict=True)
        }
        yield Row({"date": review}, "", "labeled_share", (age >= ages[-1]).sum() / (age >= 0).sum())
        for method, columns in results.items():
            with np.errstate(all="ignore"):  # There is no relative bias at an effect of zero.
                measured = scoring.estimator(columns, results)
            for metric in ("rmse", "coverage", "width", "ess"):
                value = float(measured[metric].value)
                mcse = measured[metric].mcse
                yield Row({"date": review}, method, metric, value, mcse, replications)
