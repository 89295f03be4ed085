"""One metric of one experiment, parsed. Below this, nothing knows which command it serves."""

import re
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from pydantic import ConfigDict

from ..common.errors import InputError, blaming, flag
from ..reading import Dialect, match_label, parse_date, when
from .launch_file import Role
from .metrics import metric_of
from .metrics.mean import Mean
from .options import ABOUT, Duration, Filter, Options


@dataclass(frozen=True)
class Timing:
    """The options about time."""

    window_seconds: int
    review: np.datetime64 | None
    zone: str | None
    date_order: str | None

    @classmethod
    def of(cls, options: Options) -> "Timing":
        timing = cls(options.window_seconds, None, options.zone, options.date_order)
        with blaming(option="review"):
            return replace(timing, review=timing.parse(options.review) if options.review else None)

    @property
    def window(self) -> np.timedelta64:
        return np.timedelta64(self.window_seconds, "s")

    def parse(self, text: str) -> np.datetime64:
        """A date that the user typed, read in the same order and zone as the review."""
        return parse_date(text.strip(), self.date_order, self.zone)

    def text(self, date: np.datetime64) -> str:
        """A date as the user would type it."""
        return when(date, self.zone)


class Spec(Options):
    """Every option, at its default where a command lacks it, and what several make together.

    It is flat and inherits its fields, so that a new option needs no line here.
    """

    model_config = ConfigDict(arbitrary_types_allowed=True)

    name: str  # The metric's in a launch.
    role: Role | None  # The same.
    timing: Timing
    kind: Mean
    serves: str  # The command, only to say which options it leaves unused.

    @classmethod
    def of(
        cls, options: Options, serves: str = "", name: str = "", role: Role | None = None
    ) -> "Spec":
        return cls.model_construct(
            set(options.model_fields_set),
            **{option: getattr(options, option) for option in ABOUT},
            name=name,
            role=role,
            timing=Timing.of(options),
            kind=metric_of(options),
            serves=serves,
        )

    def changed(self, **changes: Any) -> "Spec":
        return Spec.of(self.model_copy(update=changes), self.serves, self.name, self.role)

    def option_naming(self, column: str) -> str | None:
        """The first option that has this text as its value, among its values, or in a condition."""
        for option in ABOUT:
            value = getattr(self, option)
            entries = value if isinstance(value, list) else [value]
            names = [one.condition.column if isinstance(one, Filter) else one for one in entries]
            if any(isinstance(name, str) and name == column for name in names):
                return option
        return None

    @property
    def dialect(self) -> Dialect:
        """How the table is written."""
        return Dialect(**{part.name: getattr(self, part.name) for part in fields(Dialect)})

    @property
    def fixed_row(self) -> str | None:
        """The row that the user chose. A forecast and the effect so far stand beside the rows."""
        return None if self.primary in ("forecast", "so_far") else self.primary

    @property
    def wants_paper_rows(self) -> bool:
        """With a log, they come only on request: new units lack their signals."""
        requested = self.fixed_row not in (None, "staged", "lo")
        return self.kind.is_plain and (requested or not self.has_log)

    @property
    def is_of_past_units(self) -> bool:
        """Whether the rows only show what units are like, and no decision rests on them."""
        return self.days > 0

    @property
    def ages(self) -> dict[str, int]:
        """The seconds until each signal is known, from `a=2d,b=6d`, or one duration for all."""
        if not self.known_after:
            return {}
        text = self.known_after
        if "=" not in text:
            text = ",".join(f"{name}={text}" for name in self.signals)
        ages = {}
        for name, delay in re.findall(r",?(.*?)=([^,]*)", text):
            if (position := match_label(name, self.signals)) is None:
                raise InputError(
                    f"{flag('known_after')} names '{name}', which is not among "
                    f"{flag('surrogates')}."
                )
            age = Duration(delay, flag("known_after")).seconds
            if self.window and age > self.window.seconds:
                raise InputError(f"'{name}' is known later than the outcome. Leave it out.")
            ages[self.signals[position]] = age
        return ages
