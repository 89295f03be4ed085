"""Studies that hide most outcomes of a finished experiment, and aim at its full-data effect."""

from collections.abc import Iterator

from ..datasets.rows import Prepared
from ..errors import InputError
from ..lib.fit import Fit
from ..lib.masking import Splits, split_counts, take
from ..lib.methods import METHODS
from .block import Block, Records, columns_of

SPLITS_PER_READ = 100
LABELS_PER_READ = 60_000_000  # Their row numbers are kept between the two passes.


def run(block: Block) -> Iterator[Records]:
    assert block.data is not None
    prepared = Prepared(block.data)
    data, share = prepared.finished, block.scenario["pi_l"]
    units = block.scenario.get("n", data.sizes.sum())
    if units > data.sizes.sum():
        raise InputError(f"n is {units:,}, but {prepared.title} has {data.sizes.sum():,} rows.")
    for replications in block.batches(min(SPLITS_PER_READ, int(LABELS_PER_READ / units / share))):
        rngs = [block.rng(number) for number in replications]
        counts = [split_counts(rng, take(rng, data.sizes, units), share) for rng in rngs]
        fit = Fit(Splits(data, rngs, counts))
        for method in block.methods:
            yield Records(method, replications, columns_of(METHODS[method](fit), prepared.tau))
