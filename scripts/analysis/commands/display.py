"""The results as users get them: as text, a page, a table or a figure."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar

from .. import results
from ..rendering import frames, page, terminal

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Shown:
    """Each way of rendering has a function `of_<kind>`, or a template of that name."""

    kind: ClassVar[str]

    def __repr__(self) -> str:
        return str(self._rendered(terminal))

    def _repr_html_(self) -> str:
        return page.fragment(self.kind, self)

    def to_html(self) -> str:
        """A whole page, which needs no other file and no network."""
        return page.page(self.kind, self)

    def to_frame(self) -> "DataFrame":
        """A tidy pandas table, with a row per comparison and method, look, day, stage or metric."""
        from pandas import DataFrame

        return DataFrame(self._rendered(frames))

    def plot(self) -> "Figure":
        """The main picture as a matplotlib figure, to show or to save."""
        figure: Figure = self._rendered(import_module("..rendering.figures", __package__))
        return figure

    def _rendered(self, module: Any) -> Any:
        return getattr(module, f"of_{self.kind}")(self)


class Analysis(Shown, results.Analysis):
    """What `analyze` found. `Analysis(json.load(file))` reopens a stored one."""

    kind: ClassVar[str] = "analysis"


class Monitor(Shown, results.Monitor):
    """What `monitor` found. `Monitor(json.load(file))` reopens a stored one."""

    kind: ClassVar[str] = "monitor"


class Plan(Shown, results.Plan):
    """What `plan` found. `Plan(json.load(file))` reopens a stored one."""

    kind: ClassVar[str] = "plan"


class Record(Shown, results.Record):
    """What `learn` found. `Record(json.load(file))` reopens a stored one."""

    kind: ClassVar[str] = "record"


class Launch(Shown, results.Launch):
    """What `decide` found. `Launch(json.load(file))` reopens a stored one."""

    kind: ClassVar[str] = "launch"


class Backtest(Shown, results.Backtest):
    """What `backtest` found. `Backtest(json.load(file))` reopens a stored one."""

    kind: ClassVar[str] = "backtest"
