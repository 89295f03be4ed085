"""Which of several arms to ship, and whether it is shown to beat the others that could ship."""

from dataclasses import replace

from ..results import Best, Verdict
from ..sample.columns import Columns
from .rule import is_shown_worse
from .threads import one_blas_thread
from .timeline import run_looks


def best_arm(goal: Columns, verdicts: list[Verdict], alpha: float) -> Best | None:
    """The arm that ships with the largest gain in the goal. Each rival is tested at `alpha`."""
    shipping = [verdict for verdict in verdicts if verdict.decision == "ship"]
    if len(verdicts) < 2 or not shipping:
        return None
    if len(shipping) == 1:
        return Best(arm=shipping[0].treated, is_clear=True)
    gains = {
        verdict.treated: gain
        for verdict in shipping
        if (gain := verdict.metrics[goal.spec.name].gain) is not None
    }
    if not gains:  # They ship on another goal, and this one has nothing to rank them by yet.
        return None
    leader = max(gains, key=gains.__getitem__)
    # With the leader as the control, the engine allows for looks, covariates and clusters as ever.
    (code,) = goal.comparisons[leader]
    spec = goal.spec.changed(split=None)  # It has been checked, and lists the true control first.
    with one_blas_thread(goal):
        timelines = run_looks(replace(goal, spec=spec, arms=replace(goal.arms, control=code)))
    rivals = [verdict.treated for verdict in shipping if verdict.treated != leader]
    is_clear = all(arm in timelines and is_shown_worse(timelines[arm], alpha) for arm in rivals)
    return Best(arm=leader, is_clear=is_clear)
