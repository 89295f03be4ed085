"""Were units assigned as planned, and once each?"""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from ..results import Notice, notice
from ..sample.units import Sample
from . import LEVEL


def sample_ratio(sample: Sample, split: str) -> Iterator[Notice]:
    sizes = sample.arms.sizes
    expected = sizes.sum() * sample.arms.planned_shares(split)
    if (p := chdtrc(len(sizes) - 1, ((sizes - expected) ** 2 / expected).sum())) < LEVEL:
        arms = zip(sample.arms.names, sizes, expected, strict=True)
        found = "; ".join(f"'{name}' has {size:,}, not {plan:,.0f}" for name, size, plan in arms)
        yield notice(
            "sample_ratio_mismatch",
            f"The arms do not match the planned split (p = {p:.1g}): {found}. Assignment or "
            "logging may be broken, which no estimator repairs.",
        )


def repeated_units(sample: Sample, column: str) -> Iterator[Notice]:
    codes, _ = sample.sheet.labels(column)
    if repeated := int((np.bincount(codes[(sample.arms.codes >= 0) & (codes >= 0)]) > 1).sum()):
        yield notice(
            "repeated_units",
            f"{repeated:,} ids in '{column}' have several rows. Rows count as independent, so the "
            "intervals are too narrow. Aggregate to one row a unit.",
        )
