"""What `decide` and `monitor` both say of a running experiment."""

from typing import Literal

from .common import Means, Part, Relative

Status = Literal["better", "worse", "within_margin", "too_small", "open", "withheld"]


class Estimate(Part):
    estimate: float
    se: float
    lower: float
    upper: float
    relative: Relative | None


class SoFar(Estimate):
    """The effect on what `units` had done by `date`, in the `elapsed` share of their windows.

    The rest of the windows would have to lose the share `to_undo` to cancel a gain. In a table,
    `columns` are the running totals that it is made of.
    """

    means: Means
    date: str
    units: int
    elapsed: float
    to_undo: float | None
    columns: list[str]


class Maturity(Part):
    """Of the `units` enrolled so far, `labeled` have matured.

    Enough for a result have by the date `first`, and all by `last`, which is `days_left` away.
    """

    units: int
    labeled: int
    first: str | None
    last: str | None
    days_left: float | None


class MetricAtLook(Part):
    """What one look said of a metric. `final` is the effect on whole windows."""

    date: str
    status: Status
    alarm: bool
    so_far: Estimate | None
    final: Estimate | None
