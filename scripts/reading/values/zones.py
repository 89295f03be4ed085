"""Local times whose zone is given by name."""

from functools import cache
from zoneinfo import available_timezones

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..table import Texts, distinct

# Hours east. IST and AST are left out, since each names several zones.
HOURS = {
    **{"": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "eet": 2},
    **{"eest": 3, "msk": 3, "sgt": 8, "hkt": 8, "jst": 9, "kst": 9, "aest": 10, "aedt": 11},
    **{"nzst": 12, "nzdt": 13, "brt": -3, "edt": -4, "est": -5, "cdt": -5, "mdt": -6, "mst": -7},
    **{"pdt": -7, "pst": -8, "akdt": -8, "akst": -9, "hst": -10},
}


def in_utc(local: NDArray[np.float64], places: Texts) -> NDArray[np.float64]:
    """NaN where the zone is unknown. An hour that comes twice is taken as the first."""
    codes, found = distinct(places.fill_null(""))
    names, seconds = found.to_pylist(), np.full(len(local), np.nan)
    hours = HOURS | {"cst": -6} if "cdt" in names else HOURS  # Or else it may be China's.
    for code, name in enumerate(names):
        if name in hours:
            seconds[codes == code] = local[codes == code] - 3600 * hours[name]
        elif name in _zones():
            rows = (codes == code) & ~np.isnan(local)
            times = pa.array(local[rows].astype("datetime64[s]"))
            zoned = pc.assume_timezone(
                times, _zones()[name], ambiguous="earliest", nonexistent="latest"
            )
            seconds[rows] = zoned.cast(pa.int64())
    return seconds


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}
