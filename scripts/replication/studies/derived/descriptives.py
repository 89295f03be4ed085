"""Counts and means of a data set by arm, pooled and for each campaign against the control."""

from collections.abc import Iterator
from math import nan

import numpy as np

from ....lib.estimate import Array
from ...datasets.rows import Prepared
from ...datasets.source import Dataset
from ...records.job import Job
from ...records.summary import Row


def derive(job: Job) -> Iterator[Row]:
    dataset = Dataset.model_validate(job.spec["dataset"])
    data = Prepared(job.inputs[0])
    campaigns = dataset.funnel.campaigns if dataset.funnel else {}
    codes = [data.code(dataset.treatment, level) for level in campaigns.values()]
    names = [dataset.treatment, dataset.surrogates[0], dataset.outcome]
    totals = np.zeros((2 + len(campaigns), 4))
    for group in range(len(data.sizes)):
        arm, surrogate, outcome = data.columns(group, names)
        terms = np.array([np.ones(len(arm)), surrogate, outcome, surrogate * outcome])
        treated = data.treated(group)
        totals += np.array([~treated, treated, *(arm == code for code in codes)]) @ terms.T
    control = _describe(totals[0], dataset)
    for campaign, total in zip(["all", *campaigns], totals[1:], strict=True):
        arms = {"treated": _describe(total, dataset)}
        arms["diff"] = {
            key: arms["treated"][key] - control[key] for key in control if key != "count"
        }
        if campaign == "all":
            arms |= {"control": control, "both": _describe(totals[0] + total, dataset)}
        for name, metrics in arms.items():
            for metric, value in metrics.items():
                yield Row({"arm": name, "campaign": campaign}, "", metric, value)


def _describe(totals: Array, dataset: Dataset) -> dict[str, float]:
    """From the sums of 1, S, Y and S·Y over some units."""
    count, surrogate, outcome, product = totals.tolist()
    if not dataset.funnel:
        return {
            "count": count,
            "mean_surrogate": surrogate / count,
            "mean_outcome": outcome / count,
        }
    return {
        "count": count,
        "visit_rate": surrogate / count,
        "conversion_rate": outcome / count,
        "conversion_given_visit": product / (surrogate or nan),
        "conversion_given_no_visit": (outcome - product) / (count - surrogate or nan),
    }
