"""A forecast in words, and in percent where the record gives a level to measure it against."""

from ..results import Basis, Interval, Relative
from . import words

# If past controls differ by more than this factor, their median says little about the new one.
WIDEST_SPREAD = 2


def past_level(basis: Basis) -> float | None:
    """What stands in for the control's final level, which nothing in its own data shows yet."""
    past = basis.past_controls
    if past is None or past.lowest * past.highest <= 0:
        return None
    smallest, largest = sorted([abs(past.lowest), abs(past.highest)])
    return past.median if largest <= WIDEST_SPREAD * smallest else None


def share(forecast: Interval, basis: Basis) -> Relative | None:
    """The forecast over that level, which is taken as known."""
    level = past_level(basis)
    if level is None:
        return None
    size = abs(level)
    return Relative(
        estimate=forecast.estimate / size, lower=forecast.lower / size, upper=forecast.upper / size
    )


def sentences(forecast: Interval, basis: Basis, alpha: float) -> list[str]:
    size = words.format_for(forecast)(forecast.estimate)
    within = f"{words.level(alpha)} interval {words.ends(forecast)}"
    return [
        f"The forecast of the final effect is {size} ({within}).",
        _share_sentence(forecast, basis),
        basis_sentence(basis),
    ]


def basis_sentence(basis: Basis) -> str:
    return (
        f"It rests on '{basis.stage}' for {basis.units:,} units, and on {basis.experiments} past "
        f"experiments, of which {basis.covered:.0%} ended within their forecast's range. "
        f"{words.LIKE_THE_PAST}"
    )


def _share_sentence(forecast: Interval, basis: Basis) -> str:
    past = basis.past_controls
    if past is None:
        return (
            "It is not in percent, since the control's final level is not known yet. Run learn "
            "again, and the record will hold those of the past controls."
        )
    spread = f"from {words.amount(past.lowest)} to {words.amount(past.highest)}"
    if relative := share(forecast, basis):
        return (
            f"That is {words.signed(relative)}, if the control ends at "
            f"{words.amount(past.median)}, the median of past controls ({spread})."
        )
    return (
        "It is not in percent, since the control's final level is not known yet, and past "
        f"controls ended anywhere {spread}."
    )
