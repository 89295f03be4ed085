"""A block's draws made again, each whole, from the streams that the paper's methods drew from."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ....lib.estimate import Array
from ....lib.experiment import Experiment, Layout
from ....montecarlo.masking import Finished, Splits, split_counts
from ...datasets import testbed
from ...datasets.facts import read_facts
from ...datasets.rows import CACHE_BYTES, Prepared
from ...designs import DESIGNS
from ...designs.portfolio import portfolio
from ..block import Block
from ..masking import subsample, subsample_size
from ..simulation import NOT_FOR_DESIGNS
from .data import Data
from .design import OwnDesign

ROWS_PER_READ = 2_000_000  # Of the splits that share one read of a data set.
# For each replication, its experiments with their true effects. Only a portfolio has several.
Draws = Iterator[list[tuple[Data, float]]]


def draws_of(block: Block, kind: str, design: str | None) -> Draws:
    """`design` names the user's function, if the study is of one."""
    if kind == "masking":
        yield from masked(block)
        return
    arguments: dict[str, Any] = {
        key: block.scenario[key] for key in block.scenario.keys() - NOT_FOR_DESIGNS
    }
    if block.data:
        arguments["pool"] = testbed.read(block.data)
    own_design = OwnDesign(design, arguments) if design else None
    for number in range(block.start, block.stop):
        rng = block.rng(number)
        if own_design:
            yield [own_design.data(rng)]
        elif kind == "portfolio":
            yield [(Data.of([draw.experiment]), draw.tau) for draw in portfolio(rng, **arguments)]
        else:
            draw = DESIGNS[str(block.scenario["dgp"])](rng, **arguments)
            yield [(Data.of([draw.experiment]), draw.tau)]


def masked(block: Block) -> Draws:
    """Splits of a finished experiment, with its difference in means as the effect."""
    assert block.data is not None
    prepared = Prepared(block.data)
    finished = uncentred(block.data)
    units, by_arm = subsample_size(prepared, block.scenario)
    share = block.scenario["pi_l"]
    for replications in block.batches(ROWS_PER_READ // units):
        rngs = [block.rng(number) for number in replications]
        counts = [split_counts(rng, subsample(rng, finished, units, by_arm), share) for rng in rngs]
        pieces: list[list[Experiment]] = [[] for _ in replications]
        for split, piece in Splits(finished, rngs, counts)(labeled_only=False):
            pieces[split].append(piece)
        while pieces:
            yield [(Data.of(pieces.pop(0)), prepared.tau)]


def unmasked_data(path: Path, rng: np.random.Generator) -> Data:
    finished = uncentred(path)
    splits = Splits(finished, [rng], [split_counts(rng, finished.sizes, 1.0)])
    return Data.of([piece for _, piece in splits(labeled_only=False)])


def uncentred(path: Path) -> Finished:
    """The rows of `Prepared.finished` with the file's own values, so that 0/1 stays 0/1."""
    prepared = Prepared(path)
    roles = read_facts(path)["roles"]
    names = [*roles["surrogates"], *roles["covariates"], *roles["categorical"], roles["outcome"]]
    centred = prepared.finished.layout
    layout = Layout(centred.surrogates, centred.covariates, squares=False)

    def chunk(group: int) -> Array:
        return np.ascontiguousarray(layout.rows(prepared.columns(group, names)))

    read = cache(chunk) if 8 * prepared.sizes.sum() * layout.width <= CACHE_BYTES else chunk
    return Finished(lambda: map(read, range(len(prepared.sizes))), prepared.sizes, layout)
