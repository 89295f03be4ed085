"""The results as users get them: as text, a page, a table or a figure."""

from typing import TYPE_CHECKING

from .. import results
from ..rendering import analysis, backtest, frames, launch, monitor, page, plan, record, text
from ..rendering.blocks import Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


class Shown:
    """The ways to show a result, given its report and its tidy rows."""

    def __repr__(self) -> str:
        return text.write(self._report())

    def _repr_html_(self) -> str:
        return page.write(self._report(), whole=False)

    def to_html(self) -> str:
        """A whole page, which needs no other file and no network."""
        return page.write(self._report(), whole=True)

    def to_frame(self) -> "DataFrame":
        """A tidy pandas table, with a row per comparison and method, look, day, stage or metric."""
        from pandas import DataFrame

        return DataFrame(self._rows())

    def plot(self) -> "Figure":
        """The main picture as a matplotlib figure, to show or to save."""
        from ..rendering import figure

        return figure.write(self._report())

    def _report(self) -> Report:
        raise NotImplementedError

    def _rows(self) -> frames.Rows:
        raise NotImplementedError


class Analysis(Shown, results.Analysis):
    """What `analyze` found. `Analysis(json.load(file))` reopens a stored one."""

    def _report(self) -> Report:
        return analysis.report(self)

    def _rows(self) -> frames.Rows:
        return frames.of_analysis(self)


class Monitor(Shown, results.Monitor):
    """What `monitor` found. `Monitor(json.load(file))` reopens a stored one."""

    def _report(self) -> Report:
        return monitor.report(self)

    def _rows(self) -> frames.Rows:
        return frames.of_monitor(self)


class Plan(Shown, results.Plan):
    """What `plan` found. `Plan(json.load(file))` reopens a stored one."""

    def _report(self) -> Report:
        return plan.report(self)

    def _rows(self) -> frames.Rows:
        return frames.of_plan(self)


class Record(Shown, results.Record):
    """What `learn` found. `Record(json.load(file))` reopens a stored one."""

    def _report(self) -> Report:
        return record.report(self)

    def _rows(self) -> frames.Rows:
        return frames.of_record(self)


class Launch(Shown, results.Launch):
    """What `decide` found. `Launch(json.load(file))` reopens a stored one."""

    def _report(self) -> Report:
        return launch.report(self)

    def _rows(self) -> frames.Rows:
        return frames.of_launch(self)


class Backtest(Shown, results.Backtest):
    """What `backtest` found. `Backtest(json.load(file))` reopens a stored one."""

    def _report(self) -> Report:
        return backtest.report(self)

    def _rows(self) -> frames.Rows:
        return frames.of_backtest(self)
