"""R's own files: .rds, which holds one object, and .rda, which holds several by name."""

import struct
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from ...common.errors import InputError, flag, listing
from ..names import Wanted, fold
from ..table import Table
from .frames import load_frame
from .typed import damage_reported

SIGNATURE = rb"RD[ABX][23]\n|[XB]\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n"
SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}
FAILURES = (struct.error, AssertionError, AttributeError, RuntimeError, TypeError, OverflowError)


def load_r(stream: BinaryIO, wanted: Wanted, choice: str | int | None, name: str) -> Table:
    """The data frame that is chosen, or else the only one that has the columns."""
    with damage_reported(name, "an R data file", *FAILURES), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="rdata")  # About classes such as a tibble's.
        objects = _converted(stream.read(), name)
    frames = {str(key): item for key, item in objects.items() if isinstance(item, pd.DataFrame)}
    return load_frame(_chosen(frames, wanted, choice, name), wanted, name)


def _converted(data: bytes, name: str) -> dict[str, Any]:
    """The file's objects by name. A workspace's functions and models, which may fail, stay out."""
    import rdata

    ours = {"Date": _dates, "POSIXct": _times, "difftime": _durations, "integer64": _integers}
    constructors = {**rdata.conversion.DEFAULT_CLASS_MAP, **ours}
    is_workspace = data.startswith(b"RD")
    parsed = rdata.parser.parse_data(data, extension=".rda" if is_workspace else ".rds")

    def convert(node: Any) -> Any:
        return rdata.conversion.convert(replace(parsed, object=node), constructors)

    def named(pairs: Any) -> dict[str, Any]:
        """The nodes of one of R's linked lists."""
        nodes = {}
        while pairs is not None and pairs.tag is not None:
            nodes[str(convert(pairs.tag))] = pairs.value[0]
            pairs = pairs.value[1]
        return nodes

    def is_frame(node: Any) -> bool:
        classes = named(node.attributes).get("class")
        return classes is not None and "data.frame" in convert(classes)

    if is_workspace:
        return {key: convert(node) for key, node in named(parsed.object).items() if is_frame(node)}
    found = convert(parsed.object)
    return found if isinstance(found, dict) else {name: found}


def _chosen(
    frames: dict[str, pd.DataFrame], wanted: Wanted, choice: str | int | None, name: str
) -> pd.DataFrame:
    """The frame with that name or number, or else the one with the most wanted columns."""
    if not frames:
        raise InputError(f"{name} holds no data frame. In R, save as.data.frame() of the table.")
    if choice is not None:
        for number, title in enumerate(frames, 1):
            if fold(str(choice)) in (fold(title), str(number)):
                return frames.get(str(choice), frames[title])
        raise InputError(
            f"{name} has no data frame {choice!r}. It holds {listing(list(frames))}: give "
            f"{flag('sheet')} one of them."
        )
    named = {title: wanted.count_in(list(map(str, frames[title].columns))) for title in frames}
    complete = [title for title in frames if named[title] == wanted.count_in(wanted.names)]
    if len(complete) > 1:
        raise InputError(
            f"In {name}, {listing(complete)} all have the columns. Give {flag('sheet')}."
        )
    return frames[max(named, key=lambda title: named[title])]


def _dates(days: Any, attributes: Mapping[str, Any]) -> Any:
    return pd.to_datetime(np.floor(_floats(days)), unit="D").array


def _times(seconds: Any, attributes: Mapping[str, Any]) -> Any:
    """Seconds since 1970, with the zone that R shows them in."""
    times = pd.to_datetime(np.floor(_floats(seconds)), unit="s", utc=True)
    zone = str(attributes.get("tzone", [""])[0])
    return times.tz_convert(zone or "UTC").array


def _durations(counts: Any, attributes: Mapping[str, Any]) -> Any:
    """R's difftime as durations, and not as bare numbers, since R picks their unit by itself."""
    return pd.to_timedelta(_floats(counts) * SECONDS[attributes["units"][0]], unit="s").array


def _integers(bits: Any, attributes: Mapping[str, Any]) -> Any:
    """The integers that bit64 keeps in the bits of doubles, where the least stands for NA."""
    values = np.asarray(bits, np.float64).view(np.int64)
    return pd.arrays.IntegerArray(values, values == np.iinfo(np.int64).min)


def _floats(values: Any) -> Any:
    """The values as floats, with NaN for NA and for infinity."""
    floats = np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
    return np.where(np.isfinite(floats), floats, np.nan)
