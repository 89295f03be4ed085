"""An analysis as one HTML page, with a forest plot beside its table."""

from math import ceil, floor, log10
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from ...common.methods import LOOKS
from ..results import Analysis, Comparison
from . import words

TEMPLATE = Path(__file__).with_name("page.html")


def render(analysis: Analysis) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    template = environment.from_string(TEMPLATE.read_text("utf-8"))
    axis = Axis(analysis.comparisons)
    return template.render(analysis=analysis, words=words, looks=LOOKS, axis=axis)


class Axis:
    """One scale for all comparisons, which holds zero and every interval."""

    def __init__(self, comparisons: list[Comparison]) -> None:
        estimates = [one for comparison in comparisons for one in comparison.estimates.values()]
        ends = [0, *(end for one in estimates for end in (one.lower, one.upper))]
        margin = (max(ends) - min(ends)) / 14
        self.low, self.high = min(ends) - margin, max(ends) + margin

    def __call__(self, value: float) -> str:
        return f"{100 * (value - self.low) / (self.high - self.low):.2f}%"

    @property
    def ticks(self) -> list[float]:
        rough = (self.high - self.low) / 5
        steps = (multiple * 10.0 ** floor(log10(rough)) for multiple in (1, 2, 5, 10))
        step = next(step for step in steps if step >= rough)
        return [at * step for at in range(ceil(self.low / step), floor(self.high / step) + 1)]
