"""What `analyze` and `backtest` return. Every rendering is made from the JSON values alone."""

import json
from copy import deepcopy
from typing import Any

from . import page, terminal

FORMAT = 1


class Result:
    def __init__(self, values: dict[str, Any]) -> None:
        self._values = values

    def to_dict(self) -> dict[str, Any]:
        return deepcopy(self._values)

    def to_json(self) -> str:
        return json.dumps(self._values, indent=1, allow_nan=False)


class Analysis(Result):
    """Printed, it is the terminal's table. `Analysis(json.load(file))` reopens a stored one."""

    def __repr__(self) -> str:
        return terminal.analysis(self._values)

    def to_html(self) -> str:
        """A page that needs no other file and no network."""
        return page.render(self._values)


class Backtest(Result):
    def __repr__(self) -> str:
        return terminal.backtest(self._values)
