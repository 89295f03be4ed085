"""The job that settles what a user's method is scored against on a masked data set."""

import json

import numpy as np

from ....common.errors import InputError
from ....common.files import write_text
from ....lib.streams import generator, stream_key
from ....methods.registry import METHODS, Adjusted
from ...datasets.rows import Prepared
from ...records.job import Job
from ..masking import unmasked
from .draws import unmasked_data
from .method import Answer, OwnMethod

REGRESSION = "ppi_cuped"  # With no outcome masked, it is regression adjustment within each arm.


def main(job: Job) -> None:
    aim = job.spec["aim"]
    method = OwnMethod(**job.spec["own"])
    prepared = Prepared(job.inputs[0])
    adjusted = {REGRESSION: prepared.tau}
    if prepared.finished.layout.covariates:
        whole = unmasked(prepared.finished)
        adjusted = {
            name: float(shipped(whole).value.item())
            for name, shipped in METHODS.items()
            if isinstance(shipped, Adjusted)
        }

    def on_all_outcomes(variant: str) -> Answer:
        rng = generator(stream_key(job.spec["seed"], "aim"))
        data = unmasked_data(job.inputs[0], rng)
        return method.answer(data.rows(rng.permutation(len(data.treated))), rng, variant)

    targets = {}
    for variant in method.variants:
        if aim == "difference":
            targets[variant] = prepared.tau
        elif aim == "adjusted":
            targets[variant] = adjusted[REGRESSION]
        elif aim == "own":
            answer = on_all_outcomes(variant)
            if answer.error:
                raise InputError(
                    f"{method.reference} failed on {prepared.title} with no outcome hidden "
                    f"({answer.error}), which `aim: own` needs. Correct it, or choose another aim."
                )
            targets[variant] = answer.estimate
        else:
            estimate = on_all_outcomes(variant).estimate
            targets[variant] = nearest(estimate, prepared.tau, list(adjusted.values()))
    write_text(job.outputs[0], json.dumps(targets) + "\n")


def nearest(estimate: float, difference: float, adjusted: list[float]) -> float:
    """The adjusted estimate that a method reproduces on the unmasked data, or else the difference.

    Never the method's own estimate, which would hide a surrogate index's bias. To reproduce one
    is to come within half of its distance from the difference.
    """
    closest = adjusted[int(np.argmin([abs(estimate - value) for value in adjusted]))]
    return closest if abs(estimate - closest) < abs(closest - difference) / 2 else difference
