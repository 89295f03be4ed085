"""Which column of the table plays which role, and the rule that each has only one."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

from ...common.errors import InputError
from ...reading import Sheet
from ...reading.names import NoColumn, locate_field
from ..options import Common, Options, Timed, flag

MOST_COLUMNS = 500
IN_A_LOG = ("outcome", "per")
TO_COME = ("outcome", "per", "surrogates")  # A forecast does without those that are not there yet.
# These may be the same column as each other: a stratum is a fair covariate, an id a cluster.
SHARED_ROLES = {"covariates", "strata", "cluster", "unit"}


@dataclass(frozen=True, kw_only=True)
class Roles:
    """The name in each role that takes one column. It is None if the command has no such role."""

    treatment: str
    outcome: str
    predictions: str | None
    enrolled: str | None = None
    unit: str | None = None
    fold: str | None = None
    cluster: str | None
    per: str | None = None

    @classmethod
    def of(cls, options: Common) -> "Roles":
        roles = cls(
            treatment=options.treatment,
            outcome=options.outcome,
            predictions=options.predictions,
            cluster=options.cluster,
        )
        if isinstance(options, Timed):
            roles = replace(roles, enrolled=options.enrolled, unit=options.unit, per=options.per)
        if isinstance(options, Options):
            roles = replace(roles, fold=options.fold)
        return roles


def table_roles(options: Common, header: Sequence[str] | None) -> list[tuple[str, str]]:
    """A role and a name for each column that the table must hold.

    Given the `header`, a forecast leaves out the outcome and the signals that are not in it yet.
    """
    covariates = list(dict.fromkeys(options.covariates + options.categorical))
    check_width(1 + 2 * len(options.surrogates) + len(covariates))
    in_the_log = IN_A_LOG if options.has_log else ()
    singles = asdict(Roles.of(options))
    roles = [(role, name) for role, name in singles.items() if name and role not in in_the_log]
    roles += [("surrogates", name) for name in options.surrogates]
    roles += [("covariates", name) for name in covariates]
    roles += [("strata", name) for name in options.strata]
    if header is None or not options.forecasts:
        return roles
    return [(role, name) for role, name in roles if role not in TO_COME or has_column(header, name)]


def has_column(header: Sequence[str], name: str) -> bool:
    try:
        locate_field(name, header, "")
    except NoColumn:
        return False
    return True


def check_roles(sheet: Sheet, roles: list[tuple[str, str]]) -> None:
    """Refuse a column that is given in two roles which it cannot both play."""
    seen: dict[str, str] = {}
    for role, name in roles:
        # Folds may follow any column, and a wave of enrollment is a fair covariate.
        if role in ("fold", "enrolled"):
            continue
        column = sheet.resolve(name)
        if column in seen and not {role, seen[column]} <= SHARED_ROLES:
            where = {flag(seen[column]): None, flag(role): None}
            raise InputError(
                f"Column '{column}' is given twice, under {' and '.join(where)}. Give it one role."
            )
        seen[column] = role


def check_width(columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(
            f"The index would have over {MOST_COLUMNS} columns, counting two a surrogate and one "
            "a level. Use fewer, or fit a model of your own and pass --predictions."
        )
