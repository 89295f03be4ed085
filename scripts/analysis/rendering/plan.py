"""The report of a plan."""

from ...common.methods import LOOKS
from ..results import Plan, PlannedMetric
from . import words
from .blocks import FIGURE, PAGE, Answer, Gallery, Heading, Paragraph, Report, Table
from .plots import Axis, Plot, Series

MOST_ROWS = 12
COLOURS = {"staged": LOOKS["staged"].colour, "adjusted": "#E69F00", "lo": LOOKS["lo"].colour}
HEADINGS = {"staged": "With signals", "adjusted": "With covariates", "lo": "Matured alone"}
CLOSING = (
    "Days count from the first enrollment. The table gives your chance of finding the effect if "
    "you look once, on that day. The plan assumes that new units will be like the past ones."
)
LAUNCH_CLOSING = (
    "Days count from the first enrollment. The table gives your chance of shipping {when}. The "
    "standard error is that of '{name}'. The plan assumes that new units will be like the past "
    "ones."
)


def report(plan: Plan) -> Report:
    if plan.metrics:
        return _launch_report(plan, plan.metrics)
    blocks = [
        Heading(_title(plan), _basis(plan)),
        _answer(plan),
        Gallery(_plots(plan), where=PAGE | FIGURE),
        _table(plan),
        Paragraph(CLOSING, quiet=True),
    ]
    return Report(plan, f"A plan for {words.subject(plan.options)}", blocks)


def _launch_report(plan: Plan, metrics: dict[str, PlannedMetric]) -> Report:
    when = "by that day, at one of your looks" if plan.stopping else "if you look once, on that day"
    blocks = [
        Heading(_title(plan), _launch_basis(plan, metrics)),
        _launch_answer(plan, metrics),
        _metrics_table(plan, metrics),
        Gallery(_plots(plan), where=PAGE | FIGURE),
        _table(plan),
        Paragraph(LAUNCH_CLOSING.format(when=when, name=plan.set_by), quiet=True),
    ]
    return Report(plan, "A plan for a launch", blocks)


def _launch_basis(plan: Plan, metrics: dict[str, PlannedMetric]) -> str:
    truths = {"goal": "each goal has its effect", "guardrail": "no guardrail moves"}
    roles = {metric.role for metric in metrics.values()}
    truth = " and ".join(text for role, text in truths.items() if role in roles)
    return (
        f"From {max(metric.past_units for metric in metrics.values()):,} past units. Ready means "
        f"that your chance of shipping has reached {plan.options.power:.0%}, if {truth}."
        f"{_arms(plan)}"
    )


def _launch_answer(plan: Plan, metrics: dict[str, PlannedMetric]) -> Answer:
    details = _credit(plan)
    if plan.stopping:
        looks = plan.stopping["staged"]
        details.append(
            f"With the last look on day {looks.days[-1]}, you have a {looks.power:.0%} chance of "
            f"shipping, and can end the test on day {looks.expected_day:.0f} on average. Set the "
            "launch's end to that last look."
        )
    slowest = metrics[str(plan.set_by)]
    name = f"The {slowest.role} '{plan.set_by}'"
    if (day := plan.ready["staged"]) is not None:
        headline = f"You will be ready on day {day}. {name} sets the date."
        return Answer("good", headline, details, plan.warnings)
    last = plan.days[-1]
    way = "a larger effect" if slowest.role == "goal" else "a wider margin"
    at_best = (
        f"By day {last.day}, your chance of shipping is {last.power['staged']:.0%}. "
        f"Plan for more units, more days, or {way}."
    )
    headline = f"You will never be ready at this traffic. {name} holds you back."
    return Answer("bad", headline, [at_best, *details], plan.warnings)


def _metrics_table(plan: Plan, metrics: dict[str, PlannedMetric]) -> Table:
    day = plan.ready["staged"] or plan.days[-1].day
    rows = [["Metric", "Role", "Past level", "To show", "Ready alone", f"Chance on day {day}"]]
    for name, metric in metrics.items():
        size = metric.margin or abs(metric.effect)
        share = f" ({size / abs(metric.mean):.1%})" if metric.mean else ""
        aim = f"{'no harm' if metric.margin else 'a gain'} of {size:.3g}{share}"
        ready = "never" if metric.ready["staged"] is None else f"day {metric.ready['staged']}"
        own = [aim, ready, f"{metric.power['staged']:.0%}"] if size else ["no effect given", "", ""]
        units = "" if metric.share == 1 else f" ({metric.share:.0%} of units)"
        rows.append([name + units, metric.role, f"{metric.mean:.4g}", *own])
    return Table(rows, "<<><>>", on_a_phone=(0, 4, 5))


def _arms(plan: Plan) -> str:
    if plan.treated_arms == 1:
        return ""
    return f" That is for any given one of {plan.treated_arms} treated arms."


def _primary(plan: Plan) -> str:
    return "lo" if plan.options.primary == "lo" and not plan.metrics else "staged"


def _title(plan: Plan) -> str:
    options = plan.options
    fewest = min(options.traffic)
    most = max(options.traffic)
    daily = f"{most:,.10g}" if fewest == most else f"{fewest:,.10g} to {most:,.10g}"
    subject = "A launch" if plan.metrics else f"'{options.metric}'"
    return f"{subject}, with {daily} units a day for {options.days} days"


def _basis(plan: Plan) -> str:
    options = plan.options
    effect = _effect(plan, plan.effect)
    aim = f"finding an effect of {effect}"
    if options.margin:
        worse = "rise" if options.better == "lower" else "fall"
        aim = f"ruling out a {worse} of {options.margin} if the effect is {effect}"
    return (
        f"From {plan.past_units:,} past units with a {words.average(options.aggregate)} of "
        f"{plan.mean:.4g}. Ready means that your chance of {aim} has reached "
        f"{options.power:.0%}.{_arms(plan)}"
    )


def _answer(plan: Plan) -> Answer:
    method = _primary(plan)
    details = [*_credit(plan), *_with_looks(plan, method)]
    if plan.ready[method] is not None:
        headline = f"You will be ready on day {plan.ready[method]}."
        return Answer("good", headline, details, plan.warnings)
    last = plan.days[-1]
    at_best = (
        f"When the last unit has matured, on day {last.day}, your chance is "
        f"{last.power[method]:.0%}. The smallest effect that you can expect to find is "
        f"{_effect(plan, plan.detectable[method])}."
    )
    headline = "You will never be ready at this traffic."
    return Answer("bad", headline, [at_best, *details], plan.warnings)


def _table(plan: Plan) -> Table:
    """Evenly spaced days, and those on which it is ready."""
    step = len(plan.days) // MOST_ROWS + 1
    shown = {day.day for day in plan.days[::-step]} | {*plan.ready.values()}
    show = words.formatter(plan.days[-1].se["staged"])
    methods = _methods(plan)
    rows = [["Day", "Units", "Matured", *map(HEADINGS.__getitem__, methods), "Standard error"]]
    for day in plan.days:
        if day.day in shown:
            counts = [str(day.day), f"{day.units:,}", f"{day.labeled:,}"]
            chances = [f"{day.power[method]:.0%}" for method in methods]
            error = day.se[_primary(plan)]
            rows.append([*counts, *chances, show(error).lstrip("+")])
    return Table(rows, ">" * len(rows[0]), on_a_phone=(0, 3, 4, 5))


def _plots(plan: Plan) -> list[Plot]:
    chances = []
    errors = []
    for method in _methods(plan):
        name = words.BASELINES[method]
        colour = COLOURS[method]
        points = [(day.day, day.power[method]) for day in plan.days]
        ready = [point for point in points if point[0] == plan.ready[method]]
        chances += [Series(name, colour, "line", points), Series("", colour, "dots", ready)]
        errors.append(
            Series(name, colour, "line", [(day.day, day.se[method]) for day in plan.days])
        )
    time = Axis.around("Day since the first enrollment", [day.day for day in plan.days])
    chance = Axis("Chance", 0, 1, "%")
    error = Axis("Standard error", 0, 1.1 * plan.days[len(plan.days) // 8].se["lo"])
    aim = "shipping" if plan.metrics else "finding the effect"
    estimate = f"'{plan.set_by}'" if plan.metrics else "the estimate"
    return [
        Plot(f"Your chance of {aim}", time, chance, chances, [plan.options.power]),
        Plot(f"The noise in {estimate}", time, error, errors),
    ]


def _methods(plan: Plan) -> list[str]:
    return [method for method in words.BASELINES if method in plan.ready]


def _credit(plan: Plan) -> list[str]:
    """The two gains apart: that of covariates, which CUPED gives too, and that of early signals."""
    ready = plan.ready
    if all(day is None for day in ready.values()):
        return []
    sentences = [f"Matured units alone {_when(ready['lo'])}."]
    baseline = ready["lo"]
    if "adjusted" in ready:
        baseline = ready["adjusted"]
        gain = _gain(ready["lo"], baseline)
        sentences.append(f"With the same covariates, they {_when(baseline)}{gain}.")
    if ready["staged"] == baseline:
        return [*sentences, "Early signals do not bring that day forward."]
    gain = _gain(baseline, ready["staged"])
    return [*sentences, f"With early signals too, you {_when(ready['staged'])}{gain}."]


def _when(day: int | None) -> str:
    return "would never be ready" if day is None else f"would be ready on day {day}"


def _gain(before: int | None, after: int | None) -> str:
    if before is None or after is None or after >= before:
        return ""
    return f", which saves {before - after} day{'s' if before - after > 1 else ''}"


def _with_looks(plan: Plan, method: str) -> list[str]:
    if not plan.stopping:
        return []
    primary = plan.stopping[method]
    sentences = [
        f"If the effect is {_effect(plan, plan.effect)} and you look {len(primary.days)} times, "
        f"you have a {primary.power:.0%} chance of a clear answer, and can end the test on day "
        f"{primary.expected_day:.0f} on average."
    ]
    if method == "staged":
        name = "adjusted" if "adjusted" in plan.stopping else "lo"
        other = plan.stopping[name]
        sentences.append(
            f"For {words.BASELINES[name].lower()}, that would be {other.power:.0%} and day "
            f"{other.expected_day:.0f}."
        )
    return sentences


def _effect(plan: Plan, size: float) -> str:
    share = f" ({size / abs(plan.mean):+.1%})" if plan.mean else ""
    return f"{words.formatter(abs(size))(size)}{words.points(plan)}{share}"
