"""The paper's main claims, as config/claims.yaml declares them, and whether each holds."""

from collections.abc import Mapping
from math import hypot, sqrt
from operator import gt, lt
from typing import Any, Self

from pydantic import Field, model_validator

from ....common.strict import Strict
from ...records.scenario import Scenario, Value, cross
from ...records.summary import Row, Summary
from ..declaration import Cross
from ..gross_errors import RATES
from ..verdict import FEW_REPLICATIONS, Z_LIMIT, t_limit
from ..vocabulary import heading_and_format
from .words import describe, number

HOLDS, FAILS, UNDECIDED, NOT_RUN = "holds", "does not hold", "undecided", "not run"


class Check(Strict):
    """The metric must lie above or below a bound, at every combination of `at`.

    The bound is a number, or the same result with some of `at` changed, such as `{method: lo}`.
    """

    study: str
    metric: str
    heading: str = Field("", description="Replaces the metric's usual name.")
    at: Cross
    above: float | dict[str, Value] | None = None
    below: float | dict[str, Value] | None = None

    @model_validator(mode="after")
    def _has_one_bound(self) -> Self:
        if (self.above is None) == (self.below is None):
            raise ValueError("Give either `above` or `below`.")
        return self


class Claim(Strict):
    text: str = Field(description="The claim, in our words.")
    fixed: dict[str, Value] = Field({}, description="Parameters that its checks share.")
    checks: list[Check] = Field(min_length=1, description="It holds if all of them pass.")


def decide(claim: Claim, summary: Summary) -> dict[str, Any]:
    checks = [_run(check, claim.fixed, summary.of(check.study)) for check in claim.checks]
    return {
        "text": claim.text,
        "settings": describe(claim.fixed),
        "status": _worst([check["status"] for check in checks]),
        "checks": checks,
    }


def _worst(statuses: list[str]) -> str:
    """One failure refutes a claim, even if its other checks are not run."""
    return min(statuses, key=[FAILS, NOT_RUN, UNDECIDED, HOLDS].index)


def _within_noise(row: Row, limit: Row) -> bool:
    """Whether a preview has too few replications to tell on which side of the limit it lies."""
    if row.scale >= 1 or not row.replications:
        return False
    se = hypot(row.mcse, limit.mcse)
    if row.metric in RATES:  # Ten hits in ten have no spread of their own.
        se = max(se, sqrt(limit.value * (1 - limit.value) / row.replications))
    reach = (
        t_limit(row) if row.replications < FEW_REPLICATIONS and row.metric not in RATES else Z_LIMIT
    )
    return not abs(row.value - limit.value) > reach * se + (row.metric in RATES) / row.replications


def _run(check: Check, fixed: Mapping[str, Value], summary: Summary) -> dict[str, str]:
    def find(choice: Scenario) -> Row | None:
        at = {**fixed, **choice}
        return summary.find(check.metric, at.pop("method", ""), **at)

    side, passes = ("below", lt) if check.above is None else ("above", gt)
    bound = check.below if check.above is None else check.above
    heading, number_format = heading_and_format(check.metric)
    shared = {key: value for key, value in check.at.items() if not isinstance(value, list)}
    statuses = []
    found = []
    for choice in cross(check.at):
        row = find(choice)
        limit = find(choice | bound) if isinstance(bound, dict) else Row({}, "", "", bound or 0)
        if row is None or limit is None:
            statuses.append(NOT_RUN)
            text = "no result"
        else:
            status = HOLDS if passes(row.value, limit.value) else FAILS
            statuses.append(UNDECIDED if _within_noise(row, limit) else status)
            text = number(row.value, number_format)
            if isinstance(bound, dict):
                text += f" against {number(limit.value, number_format)}"
        own = describe({key: value for key, value in choice.items() if key not in shared})
        found.append(f"{text} ({own})" if own else text)
    where = f" ({describe(shared)})" if shared else ""
    than = f"that of {describe(bound)}" if isinstance(bound, dict) else number(bound, "g")
    return {
        "rule": f"{check.heading or heading}{where} {side} {than}",
        "found": ", ".join(found) if summary.rows else f"the study {check.study} is not run",
        "status": _worst(statuses),
    }
