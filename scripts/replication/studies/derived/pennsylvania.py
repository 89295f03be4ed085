"""The Pennsylvania experiment, reviewed each week from what was known by then."""

from collections.abc import Iterator

import numpy as np
from pyarrow import parquet

from ....methods.staged.data import StagedData
from ....methods.staged.fit import fit_staged
from ...records.job import Job
from ...records.summary import Row

DAY_ZERO = np.datetime64("1960-01-01")


def derive(job: Job) -> Iterator[Row]:
    options = job.spec["options"]
    table = parquet.read_table(job.inputs[0])
    arm, day, spell = (table[name].to_numpy() for name in ("tg", "abdt", "inuidur1"))
    kept = np.isin(arm, [0, *options["treated"]])
    weeks = options["weeks"]
    treated = arm[kept] != 0
    enrolled = DAY_ZERO + day[kept].astype(int)
    # After k weeks, all that is known of a spell is how much of those it has taken.
    totals = [np.minimum(spell[kept], week) for week in weeks]
    outcome = totals[-1]
    end = enrolled.max() + 7 * weeks[-1]
    yield Row({}, "", "full_data", float(outcome[treated].mean() - outcome[~treated].mean()))
    for review in np.arange(np.datetime64(options["first_review"]), end + 7, 7):
        stages = StagedData.by_age(treated, (review - enrolled).astype(int) / 7, totals, weeks)
        fits = {"lo": fit_staged(stages.matured), "staged": fit_staged(stages)}
        at = {"date": str(review)}
        labeled = (stages.depth == len(weeks)).sum() / (enrolled <= review).sum()
        yield Row(at, "", "labeled_share", float(labeled))
        yield Row(at, "staged", "ess", fits["lo"].variance / fits["staged"].variance)
        for method, fit in fits.items():
            yield Row(at, method, "estimate", fit.value)
            yield Row(at, method, "se", fit.variance**0.5)
