"""The paper's main claims, as config/claims.yaml declares them, and whether each holds."""

from collections.abc import Mapping
from operator import gt, lt
from typing import Any, Self

from pydantic import Field, model_validator

from ....common.strict import Strict
from ...records.scenario import Scenario, Value, cross
from ...records.summary import Summary
from ..declaration import Cross
from ..vocabulary import heading_and_format
from .words import describe, number

HOLDS, FAILS, NOT_RUN = "holds", "does not hold", "not run"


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
    return min(statuses, key=[FAILS, NOT_RUN, HOLDS].index)


def _run(check: Check, fixed: Mapping[str, Value], summary: Summary) -> dict[str, str]:
    def find(choice: Scenario) -> float | None:
        at = {**fixed, **choice}
        row = summary.find(check.metric, at.pop("method", ""), **at)
        return row.value if row else None

    side, passes = ("below", lt) if check.above is None else ("above", gt)
    bound = check.below if check.above is None else check.above
    heading, number_format = heading_and_format(check.metric)
    shared = {key: value for key, value in check.at.items() if not isinstance(value, list)}
    statuses, found = [], []
    for choice in cross(check.at):
        value = find(choice)
        limit = find(choice | bound) if isinstance(bound, dict) else bound
        if value is None or limit is None:
            statuses.append(NOT_RUN)
            text = "no result"
        else:
            statuses.append(HOLDS if passes(value, limit) else FAILS)
            text = number(value, number_format)
            if isinstance(bound, dict):
                text += f" against {number(limit, number_format)}"
        own = describe({key: value for key, value in choice.items() if key not in shared})
        found.append(f"{text} ({own})" if own else text)
    where = f" ({describe(shared)})" if shared else ""
    than = f"that of {describe(bound)}" if isinstance(bound, dict) else number(bound, "g")
    return {
        "rule": f"{check.heading or heading}{where} {side} {than}",
        "found": ", ".join(found) if summary.rows else f"the study {check.study} is not run",
        "status": _worst(statuses),
    }
