"""A name, a colour and a marker for each method in a figure, also for one that has none yet."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

from ....common.methods import LOOKS, Method
from ...records.compared import Compared, Titles, title_of
from ...records.scenario import Scenario

# From the Okabe-Ito palette and Paul Tol's, and far from the six primary methods' colours.
SPARE_COLOURS = ("#009E73", "#332288", "#882255", "#999933", "#661100", "#44AA99", "#AA4499")
# One more than the colours, so that the pairs still differ once the colours repeat.
SPARE_MARKERS = ("^", "P", "*", "<", ">", "p", "D", "8")


class Drawn(NamedTuple):
    """`method` and `settings` select its rows of the summary."""

    method: str
    settings: Scenario
    look: Method


def with_looks(methods: Sequence[Compared], titles: Titles | None = None) -> list[Drawn]:
    """A method keeps its colour and marker from `LOOKS`, unless an earlier one has either."""
    kept: dict[int, Method] = {}
    for place, (method, _) in enumerate(methods):
        look = LOOKS.get(method)
        if look and not any(_resemble(look, other) for other in kept.values()):
            kept[place] = look
    colours = _unused(SPARE_COLOURS, {look.colour for look in kept.values()})
    markers = _unused(SPARE_MARKERS, {look.marker for look in kept.values()})
    drawn: list[Drawn] = []
    for place, (method, settings) in enumerate(methods):
        name = figure_name(method, settings, titles or {})
        if any(name == other.look.name for other in drawn):  # A legend lists each name once.
            name += f" [{method}]"
        look = kept.get(place) or Method(name, next(colours), next(markers))
        drawn.append(Drawn(method, settings, look._replace(name=name)))
    return drawn


def figure_name(method: str, settings: Scenario, titles: Titles) -> str:
    name = LOOKS[method].name if method in LOOKS else title_of(method, titles)
    if settings:
        name += f" ({', '.join(f'{key} = {settings[key]}' for key in sorted(settings))})"
    return plain(name)


def plain(text: str) -> str:
    """Matplotlib reads mathematics between dollars, and hides a label that starts with "_"."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def _resemble(look: Method, other: Method) -> bool:
    return look.colour == other.colour or look.marker == other.marker


def _unused(choices: Sequence[str], used: set[str]) -> Iterator[str]:
    return cycle([choice for choice in choices if choice not in used] or choices)
