"""A plan in sentences, rows and a plot."""

from ...common.methods import LOOKS
from ..results import Plan
from . import words
from .plots import Axis, Plot, Series

NAMES = {"staged": "With early signals", "lo": "From matured units alone"}
MOST_ROWS = 12
CLOSING = (
    "Days count from the first enrollment. The plan takes new units to be like the past ones, and "
    "a day's power is that of a single look on that day."
)


def title(plan: Plan) -> str:
    options = plan.options
    fewest, most = min(options.traffic), max(options.traffic)
    daily = f"{most:,.10g}" if fewest == most else f"{fewest:,.10g} to {most:,.10g}"
    return f"'{options.metric}', with {daily} units a day for {options.days} days"


def basis(plan: Plan) -> str:
    worse = "rise" if plan.options.better == "lower" else "fall"
    aim = f"to rule out a {worse} of {plan.options.margin} at" if plan.options.margin else "for"
    return (
        f"From {plan.past_units:,} past units with a mean of {plan.mean:.4g}. Ready means "
        f"{plan.options.power:.0%} power {aim} an effect of {_effect(plan, plan.effect)}."
    )


def verdict(plan: Plan) -> str:
    early, plain, last = plan.ready["staged"], plan.ready["lo"], plan.days[-1]
    method = plan.options.primary or "staged"
    if (ready := plan.ready[method]) is None:
        return (
            f"Never ready at this traffic. When the last unit has matured, on day {last.day}, the "
            f"power is {last.power[method]:.0%}, and the effect that can be found is "
            f"{_effect(plan, plan.detectable[method])}."
        )
    if early == plain:
        return f"Ready on day {ready}, with or without the early signals."
    if method == "lo":
        return f"Ready on day {ready} from matured units alone. With early signals: day {early}."
    if plain is None:
        return f"Ready on day {ready}. Matured units alone never are, at this traffic."
    return f"Ready on day {ready} rather than day {plain}, when matured units alone would be."


def stopping(plan: Plan) -> list[str]:
    return [
        f"{NAMES[method]}, {len(looks.days)} looks find it with a chance of {looks.power:.0%}, and "
        f"stop on day {looks.expected_day:.1f} on average."
        for method, looks in reversed((plan.stopping or {}).items())
    ]


def _effect(plan: Plan, size: float) -> str:
    share = f" ({size / abs(plan.mean):+.1%})" if plan.mean else ""
    return f"{words.formatter(abs(size))(size)}{words.points(plan)}{share}"


def rows(plan: Plan) -> list[list[str]]:
    """Evenly spaced days, and those on which it is ready."""
    days, show = plan.days, words.formatter(plan.days[-1].se["staged"])
    shown = {day.day for day in days[:: -(len(days) // MOST_ROWS + 1)]} | {*plan.ready.values()}
    table = [["Day", "Units", "Matured", "SE", "Power", "SE, matured alone", "Power"]]
    for day in (day for day in days if day.day in shown):
        cells = ((show(day.se[method]).lstrip("+"), f"{day.power[method]:.0%}") for method in NAMES)
        table.append(
            [
                str(day.day),
                f"{day.units:,}",
                f"{day.labeled:,}",
                *(cell for pair in cells for cell in pair),
            ]
        )
    return table


def plots(plan: Plan) -> list[Plot]:
    def curves(measure: str) -> list[Series]:
        return [
            Series(
                name,
                LOOKS[method].colour,
                "line",
                [(day.day, getattr(day, measure)[method]) for day in plan.days],
            )
            for method, name in NAMES.items()
        ]

    ready = [
        Series("", LOOKS[method].colour, "dots", [(day.day, day.power[method])])
        for method in NAMES
        for day in plan.days
        if day.day == plan.ready[method]
    ]
    time = Axis.around("Day since the first enrollment", [day.day for day in plan.days])
    errors = Axis("Standard error", 0, 1.1 * plan.days[len(plan.days) // 8].se["lo"])
    return [
        Plot(
            "Power", time, Axis("Chance", 0, 1, "%"), curves("power") + ready, [plan.options.power]
        ),
        Plot("Precision", time, errors, curves("se")),
    ]
