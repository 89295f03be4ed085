"""A filter on one column, as `--where` and `--events-where` spell it."""

import re
from typing import Literal, NamedTuple, cast

from .errors import InputError

Operator = Literal["=", "!=", "<", "<=", ">", ">="]


class Condition(NamedTuple):
    """`=` and `!=` take any number of values, and the other operators take one."""

    column: str
    operator: Operator
    values: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.column}{self.operator}{','.join(self.values)}"


def parse_condition(text: str, option: str) -> Condition:
    """From `COL=A,B` or `COL>=5`. A value in double quotes may hold a comma."""
    found = re.fullmatch(r"(?s)\s*(.+?)\s*(!=|<>|<=|>=|==|=|<|>)\s*(.*?)\s*", text)
    if not found:
        raise InputError(
            f"{option} '{text}' is no condition. Write one like country=DE,FR or amount>=5. "
            "In a list of YAML, put one that has a comma in quotes."
        )
    column, sign, listed = found.groups()
    operator = cast(Operator, {"==": "=", "<>": "!="}.get(sign, sign))
    pieces = re.findall(r'\s*"([^"]*)"\s*(?:,|$)|([^,]+)', listed)
    values = tuple(quoted or plain.strip() for quoted, plain in pieces) or ("",)
    if operator not in ("=", "!=") and (len(values) > 1 or not values[0]):
        raise InputError(f"{option} '{text}' needs one value after {operator}.")
    return Condition(column, operator, values)
