"""The job that writes the verdict, with a cause from fresh draws for each number that differs."""

from dataclasses import astuple, fields, replace
from math import erfc, expm1, log1p, sqrt

from ...common.files import read_csv, write_csv
from ..records.job import Job
from ..records.summary import Summary
from ..studies.fresh import fresh
from .verdict import UNEXPLAINED, Verdict, counterparts, judge

UNUSED_PACKAGES = ("pandas", "sklearn", "matplotlib")
PERSISTS = 2  # In standard errors, on the same side as before.
TOO_RARE = 0.01  # For the paper's luck, among all its numbers.


def main(job: Job) -> None:
    published, spec = read_csv(job.inputs[0]), job.spec
    summary = Summary.read(path for path in job.inputs[1:] if path.suffix == ".csv")
    verdicts = judge(published, summary, spec["tables"], spec["notes"], spec["missing"])
    # A simulated number may show no error of its own, as a limit that is stuck at zero does.
    doubted = [
        at
        for at, one in enumerate(verdicts)
        if one.verdict == "differs" and (one.random or one.replications)
    ]
    if doubted:
        records = [published[at] for at in doubted]
        rows = counterparts(records, summary, spec["tables"])
        redrawn = fresh(rows, spec["studies"], spec["seed"], job.threads)
        again = judge(records, redrawn, spec["tables"], {}, {})
        among = sum(bool(one.random) for one in verdicts)
        for at, second in zip(doubted, again, strict=True):
            verdicts[at] = explained(verdicts[at], second, among)
    write_csv(job.outputs[0], [field.name for field in fields(Verdict)], map(astuple, verdicts))


def explained(first: Verdict, second: Verdict, among: int) -> Verdict:
    """The verdict stays as it is. A typed cause stays too, and what the draws show follows it."""
    if first.z is None or second.z is None or not (second.random or second.verdict == "agrees"):
        return first
    shown = f"{second.replications:,} fresh draws give {second.value:.4g}, against the published "
    shown += f"{first.published:g} (z = {second.z:+.1f})."
    if UNEXPLAINED not in first.note:
        return replace(first, note=f"{first.note} {shown}")
    if abs(second.z) <= PERSISTS or first.z * second.z < 0:
        cause = f"Chance: the difference went away. {shown}"
    else:
        chance = -expm1(among * log1p(-erfc(abs(second.z) / sqrt(2))))
        odds = f"{chance:.2g}" if chance < 0.99 else "0.99 or more"
        unusual = f"Among {among:,} numbers, chance puts one so far off with probability {odds}"
        cause = (
            f"The difference persists: {shown} {unusual}, so the paper's own luck can explain it."
        )
        if chance < TOO_RARE:
            cause = f"{UNEXPLAINED} It persists: {shown} {unusual}."
    return replace(first, note=first.note.replace(UNEXPLAINED, cause))
