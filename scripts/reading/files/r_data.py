"""R's own files: .rds, which holds one object, and .rda, which holds several by name."""

import struct
import warnings
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from ...common.errors import InputError, listing
from ..names import Wanted, fold
from ..table import Table
from .frames import load_frame
from .typed import damage_reported

SIGNATURE = rb"RD[ABX][23]\n|[XB]\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n"
FAILURES = (struct.error, AssertionError, AttributeError, RuntimeError, TypeError, OverflowError)


def load_r(stream: BinaryIO, wanted: Wanted, choice: str | int | None, name: str) -> Table:
    """The data frame that is chosen, or else the only one that has the columns."""
    import rdata

    constructors = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates, "POSIXct": _times}
    constructors["integer64"] = _integers
    data = stream.read()
    with damage_reported(name, "an R data file", *FAILURES), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="rdata")  # About classes such as a tibble's.
        extension = ".rda" if data.startswith(b"RD") else ".rds"
        parsed = rdata.parser.parse_data(data, extension=extension)
        found = rdata.conversion.convert(parsed, constructors)
    objects = found if isinstance(found, dict) else {name: found}
    frames = {str(key): one for key, one in objects.items() if isinstance(one, pd.DataFrame)}
    return load_frame(_chosen(frames, wanted, choice, name), wanted, name)


def _chosen(
    frames: dict[str, pd.DataFrame], wanted: Wanted, choice: str | int | None, name: str
) -> pd.DataFrame:
    if not frames:
        raise InputError(f"{name} holds no data frame. In R, save as.data.frame() of the table.")
    if choice is not None:
        for number, title in enumerate(frames, 1):
            if fold(str(choice)) in (fold(title), str(number)):
                return frames.get(str(choice), frames[title])
        raise InputError(
            f"{name} has no data frame {choice!r}. It holds {listing(list(frames))}: give --sheet "
            "one of them."
        )
    named = {title: wanted.count_in(list(map(str, frames[title].columns))) for title in frames}
    complete = [title for title in frames if named[title] == wanted.count_in(wanted.names)]
    if len(complete) > 1:
        raise InputError(f"In {name}, {listing(complete)} all have the columns. Give --sheet.")
    return frames[max(named, key=lambda title: named[title])]


def _dates(days: Any, attributes: Mapping[str, Any]) -> Any:
    return pd.to_datetime(np.floor(_floats(days)), unit="D").array


def _times(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    """Seconds since 1970, with the zone that R shows them in."""
    times = pd.to_datetime(np.floor(_floats(seconds)), unit="s", utc=True)
    zone = str(attributes.get("tzone", [""])[0])
    return times.tz_convert(zone or "UTC").array


def _integers(bits: Any, attributes: Mapping[str, Any]) -> Any:
    """The package bit64 keeps its integers in the bits of doubles, with the least for NA."""
    values = np.asarray(bits, np.float64).view(np.int64)
    return pd.arrays.IntegerArray(values, values == np.iinfo(np.int64).min)


def _floats(values: Any) -> Any:
    floats = np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
    return np.where(np.isfinite(floats), floats, np.nan)
