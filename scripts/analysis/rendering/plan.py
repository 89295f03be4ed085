"""The report of a plan."""

from ...common.methods import LOOKS
from ..results import Plan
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


def report(plan: Plan) -> Report:
    blocks = [
        Heading(_title(plan), _basis(plan)),
        _answer(plan),
        Gallery(_plots(plan), where=PAGE | FIGURE),
        _table(plan),
        Paragraph(CLOSING, quiet=True),
    ]
    return Report(plan, f"A plan for {words.subject(plan.options)}", blocks)


def _title(plan: Plan) -> str:
    options = plan.options
    fewest = min(options.traffic)
    most = max(options.traffic)
    daily = f"{most:,.10g}" if fewest == most else f"{fewest:,.10g} to {most:,.10g}"
    return f"'{options.metric}', with {daily} units a day for {options.days} days"


def _basis(plan: Plan) -> str:
    options = plan.options
    effect = _effect(plan, plan.effect)
    aim = f"finding an effect of {effect}"
    if options.margin:
        worse = "rise" if options.better == "lower" else "fall"
        aim = f"ruling out a {worse} of {options.margin} if the effect is {effect}"
    return (
        f"From {plan.past_units:,} past units with a mean of {plan.mean:.4g}. Ready means that "
        f"your chance of {aim} has reached {options.power:.0%}."
    )


def _answer(plan: Plan) -> Answer:
    method = plan.options.primary or "staged"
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
            error = day.se[plan.options.primary or "staged"]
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
    return [
        Plot("Your chance of finding the effect", time, chance, chances, [plan.options.power]),
        Plot("The noise in the estimate", time, error, errors),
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
