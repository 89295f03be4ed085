"""The job that writes the verdict, with a cause from fresh draws for each number that differs."""

from collections.abc import Sequence
from dataclasses import astuple, fields, replace
from math import erfc, expm1, hypot, log1p, sqrt

from ...common.files import read_csv, write_csv
from ..records.job import Job
from ..records.scenario import DEFAULTS
from ..records.summary import Row, Summary
from ..studies.fresh import fresh
from .verdict import UNEXPLAINED, Z_LIMIT, Record, Verdict, counterparts, judge

UNUSED_PACKAGES = ("pandas", "sklearn", "matplotlib")
PERSISTS = 2  # In standard errors, on the same side as before.
FOUR_TIMES_IN_FIVE = 0.84  # The normal quantile of that chance.
TOO_RARE = 0.01  # For the paper's luck, among all its numbers.


def main(job: Job) -> None:
    published = read_csv(job.inputs[0])
    spec = job.spec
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
        agreeing = [
            one for one, ours in zip(published, verdicts, strict=True) if ours.verdict == "agrees"
        ]
        others = list(zip(agreeing, counterparts(agreeing, summary, spec["tables"]), strict=True))
        for at, row, second in zip(doubted, rows, again, strict=True):
            witness = printed_elsewhere(published[at], row, others)
            verdicts[at] = explained(verdicts[at], second, among, witness)
    write_csv(job.outputs[0], [field.name for field in fields(Verdict)], map(astuple, verdicts))


def printed_elsewhere(
    record: Record, row: Row, agreeing: Sequence[tuple[Record, Row]]
) -> Record | None:
    """The paper's figure for the same quantity from more replications, if ours agrees with it."""

    def quantity(of: Row) -> tuple[object, ...]:
        return of.metric, of.method, of.source, DEFAULTS | of.scenario

    def replications(of: Record) -> int:
        return int(of["replications"] or 0)

    witnesses = [
        other
        for other, ours in agreeing
        if quantity(ours) == quantity(row)
        and replications(other) > replications(record) > 0
        # Two studies may run one scenario with other settings, and then ours differ too.
        and abs(ours.value - row.value) <= Z_LIMIT * hypot(ours.mcse, row.mcse)
    ]
    return max(witnesses, key=replications, default=None)


def explained(
    first: Verdict, second: Verdict, among: int, witness: Record | None = None
) -> Verdict:
    """The verdict stays as it is. A typed cause stays too, and what the draws show follows it."""
    if first.z is None or second.z is None or not (second.random or second.verdict == "agrees"):
        return first
    shown = (
        f"{second.replications:,} fresh draws give {second.value:.4g}, against the published "
        f"{first.published:g} (z = {second.z:+.1f})."
    )
    if UNEXPLAINED not in first.note:
        return replace(first, note=f"{first.note} {shown}")
    if abs(second.z) > PERSISTS and first.z * second.z > 0:
        cause = _of_persisting(second.z, shown, among, witness)
    elif _could_have_seen(first, second):
        cause = f"Chance: the difference went away. {shown}"
    else:
        cause = f"The fresh draws are too few to tell whether this is chance. {shown}"
    return replace(first, note=first.note.replace(UNEXPLAINED, cause))


def _could_have_seen(first: Verdict, second: Verdict) -> bool:
    """Whether a real difference of the first's size would most likely have persisted."""
    assert first.value is not None and first.se and second.se
    error = second.se
    if not second.random:  # Draws that all came out alike show no error of their own.
        error = first.se * sqrt((first.replications or 1) / (second.replications or 1))
    return abs(first.value - first.published) / error >= PERSISTS + FOUR_TIMES_IN_FIVE


def _of_persisting(z: float, shown: str, among: int, witness: Record | None) -> str:
    chance = -expm1(among * log1p(-erfc(abs(z) / sqrt(2))))
    odds = f"{chance:.2g}" if chance < 0.99 else "0.99 or more"
    unusual = f"Among {among:,} numbers, chance puts one so far off with probability {odds}."
    if witness:
        return (
            f"The difference persists, but the paper itself gives {witness['value']} for the same "
            f"quantity from {int(witness['replications']):,} replications ({witness['id']}), and "
            f"ours agrees with that. {shown}"
        )
    if chance < TOO_RARE:
        return f"{UNEXPLAINED} It persists: {shown} {unusual}"
    return f"The difference persists, and is not separable from chance. {shown} {unusual}"
