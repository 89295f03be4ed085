"""The job that runs a user's method on one block of replications, and writes its own shard."""

import json
from collections import defaultdict

import numpy as np

from ....lib.estimate import Array
from ....montecarlo.scoring import Columns
from ...datasets.facts import read_facts
from ...records.job import Job
from ...records.scenario import parse
from .. import shards
from ..block import Block, Records
from ..portfolio import score
from .draws import draws_of
from .method import Answer, OwnMethod

SHUFFLING, METHOD = 2, 3  # Purposes of a replication's streams, after `procedures.RESAMPLING`.
NUMBERS = ("estimate", "se", "lower", "upper")


def main(job: Job) -> None:
    spec = dict(job.spec)
    kind = spec.pop("kind")
    design = spec.pop("design", None)
    method = OwnMethod(**spec.pop("own"))
    block = Block(**spec, data=job.inputs[0] if job.inputs else None)
    targets = json.loads(job.inputs[1].read_text("utf-8")) if kind == "masking" else {}

    replications = range(block.start, block.stop)
    answers: dict[str, list[list[Answer]]] = {variant: [] for variant in method.variants}
    effects = []
    for number, draws in zip(replications, draws_of(block, kind, design), strict=True):
        effects.append([effect for _, effect in draws])
        shuffling = block.rng(number, SHUFFLING)
        shuffled = [(data, shuffling.permutation(len(data.treated))) for data, _ in draws]
        for variant in method.variants:
            rng = block.rng(number, METHOD)
            answers[variant].append(
                [method.answer(data.rows(order), rng, variant) for data, order in shuffled]
            )

    records = []
    for variant in method.variants:
        tau = np.array(effects)
        if variant in targets:
            tau[:] = targets[variant]
        if kind == "portfolio":
            for cost in block.variants.get("cost", [None]):
                columns = decisions(answers[variant], tau, cost or 0)
                settings = parse(variant) | ({} if cost is None else {"cost": cost})
                records.append(Records(block.methods[0], replications, columns, settings))
        else:
            columns = estimates(answers[variant], tau)
            records.append(Records(block.methods[0], replications, columns, parse(variant)))
    origin = {
        "spec": job.spec,
        "data_sha256": block.data and read_facts(block.data)["sha256"],
        "failures": {variant: failures(replications, answers[variant]) for variant in answers},
    }
    shards.write(job.outputs[0], records, origin)


def estimates(answers: list[list[Answer]], tau: Array) -> Columns:
    columns = {name: np.array([getattr(one, name) for (one,) in answers]) for name in NUMBERS}
    return columns | {"tau": tau[:, 0], "failures": np.isnan(columns["estimate"])}


def decisions(answers: list[list[Answer]], tau: Array, cost: float) -> Columns:
    """An experiment on which the method fails is not launched."""
    lower = np.array([[answer.lower for answer in portfolio] for portfolio in answers])
    return score(tau, lower > 0, cost) | {"failures": np.isnan(lower).sum(axis=1)}


def failures(replications: range, answers: list[list[Answer]]) -> dict[str, list[int]]:
    """Each error, with the replications in which it came."""
    by_error = defaultdict(list)
    for number, replication in zip(replications, answers, strict=True):
        for answer in replication:
            if answer.error:
                by_error[answer.error].append(number)
    return by_error
