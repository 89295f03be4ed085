"""A monitored experiment in sentences, rows and a plot."""

from ...common.methods import LOOKS
from ..results import Monitor, Monitored
from . import words
from .plots import Axis, Plot, Series, instant, time_unit

CLOSING = (
    "The intervals hold across all the planned looks together, so you may stop at any. They assume "
    "that the plan was fixed beforehand, and that the newest units go on as the matured ones did."
)


def standing(result: Monitor) -> str:
    """Where the review lies in the plan."""
    planned, review = result.planned, result.review
    plan = f"The plan has {len(planned)} looks, from {planned[0]} to {planned[-1]}."
    if review in planned:
        return f"{plan} The review on {review} is look {planned.index(review) + 1}."
    if result.next_look is None:
        return f"{plan} The review on {review} is past its end, and later data are not used."
    return f"{plan} The review on {review} is none of them, so it adds no look."


def verdict(result: Monitor, comparison: Monitored) -> str:
    looks = comparison.looks
    if comparison.decision == "withheld":
        return "The conclusion is withheld. Read the warnings first: each names what settles it."
    if comparison.decision == "wait":
        if comparison.first_look is None:
            return "Wait: too few units have enrolled so far for any of the planned looks."
        return f"Wait: too few outcomes have matured. The first look is on {comparison.first_look}."
    if comparison.decision == "continue":
        sentence = f"Go on: the sign is not settled yet. The next look is on {result.next_look}."
    elif comparison.decision == "ended":
        sentence = "Stop: the plan has ended, and the data do not settle the sign of the effect."
    else:
        deciding = next(look for look in looks if look.date == comparison.decided)
        found = f"'{comparison.treated}' {deciding.conclusion} the outcome"
        if deciding.conclusion == "unclear" and deciding.margin:
            found = f"a {deciding.margin.direction} beyond the margin is ruled out"
        sentence = f"Stop: {found}. The look on {deciding.date} showed it first."
        if deciding.conclusion not in ("unclear", looks[-1].conclusion):
            sentence += " The latest look no longer does."
    if looks and looks[-1].conclusion == "unclear" and looks[-1].lower * looks[-1].upper > 0:
        sentence += " The latest sign is clear on its own, but not among several comparisons."
    if any(warning.code in words.DOUBTS for warning in comparison.warnings):
        sentence += " Read the warnings first: the assumptions behind this are in doubt."
    return sentence


def effect(result: Monitor, comparison: Monitored) -> list[str]:
    if comparison.outlook and comparison.forecast_basis:
        level = words.level(result)
        sentences = words.forecast_sentences(comparison.outlook, comparison.forecast_basis, level)
        return [*sentences, "It is only an outlook, and is no reason to end the test."]
    if not comparison.looks:
        return []
    look = comparison.looks[-1]
    show = words.formatter(look.upper - look.lower)
    ends = f"{words.level(result)} interval {show(look.lower)} to {show(look.upper)}"
    size = f"On {look.date} the effect is {show(look.estimate)}{words.points(result)} ({ends})."
    return [size, *words.levels(comparison, look, show)]


def rows(comparison: Monitored) -> list[list[str]]:
    show = words.formatter(comparison.looks[-1].upper - comparison.looks[-1].lower)
    table = [["Look", "Units", "Matured", "Estimate", "Interval", "Matured alone", "Sign"]]
    for look in comparison.looks:
        alone = f"{show(look.matured.lower)} to {show(look.matured.upper)}" if look.matured else ""
        counts, ends = (
            (f"{look.units:,}", f"{look.labeled:,}"),
            f"{show(look.lower)} to {show(look.upper)}",
        )
        table.append([look.date, *counts, show(look.estimate), ends, alone, look.conclusion])
    return table


def plot(result: Monitor, comparison: Monitored) -> Plot:
    dates = [instant(date) for date in result.planned]
    step = (dates[-1] - dates[0]) / max(len(dates) - 1, 1) or 86_400
    bands = {
        "lo": [(instant(look.date), look.matured) for look in comparison.looks if look.matured]
    }
    by_method = {
        method: [(at, one.estimate, one.lower, one.upper) for at, one in band]
        for method, band in bands.items()
    }
    by_method[comparison.primary] = [
        (instant(look.date), look.estimate, look.lower, look.upper) for look in comparison.looks
    ]
    series = []
    for method, band in by_method.items():
        name, colour = (
            "Matured units alone" if method == "lo" else LOOKS[method].name,
            LOOKS[method].colour,
        )
        # A lone look has no band between two dates, so it gets a narrow one.
        wide = (
            band
            if len(band) != 1
            else [(band[0][0] + side * step / 8, *band[0][1:]) for side in (-1, 1)]
        )
        outline = [(at, lower) for at, _, lower, _ in wide] + [
            (at, upper) for at, *_, upper in wide[::-1]
        ]
        estimates = [(at, estimate) for at, estimate, *_ in band]
        series += [
            Series("", colour, "area", outline, 0.12 if method == "lo" else 0.35),
            Series("", colour, "line", estimates),
            Series(name, colour, "dots", estimates),
        ]
    # The first looks' bands may run off the plot, lest they squeeze the later ones.
    shown = [
        end for band in by_method.values() for _, *ends in band[len(band) // 4 :] for end in ends
    ]
    shown += [estimate for band in by_method.values() for _, estimate, *_ in band]
    first = instant(comparison.looks[0].date)
    time = Axis(
        "Date of the look", first - step / 2, dates[-1] + step / 2, time_unit(result.review)
    )
    effects = Axis.around(f"Effect on {result.options.outcome}", [0, *shown])
    return Plot("The estimate, in a band that holds across all looks", time, effects, series, [0])
