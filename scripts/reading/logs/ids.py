"""The ids of a log and those of its units, in one spelling."""

import narwhals as nw
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...common.errors import InputError
from .events import Events, Frame

UUID = r"^[0-9a-fA-F]{8}(-?[0-9a-fA-F]{4}){3}-?[0-9a-fA-F]{12}$"


def matched(events: Events, ids: pa.Array, units: int | None = None) -> tuple[Frame, pa.Array]:
    """The log and the ids, ready to be joined. An id that the log cannot hold is null.

    The first `units` of the ids settle the spelling, and the others only follow it.
    """
    frame = events.frame
    kind = frame.collect_schema()["id"]
    log_id = nw.col("id")
    if kind == nw.UInt64:
        return frame, _as_integers(ids, pa.uint64(), units)
    if kind.is_float():
        log_id = nw.when(log_id == log_id.round()).then(log_id)
    if kind.is_numeric():
        return frame.with_columns(id=log_id.cast(nw.Int64())), _as_integers(ids, pa.int64(), units)
    keys = ids.cast(pa.string())
    if events.ids_are_bytes and not _are_uuids(keys[:units]):
        spelled = [key and key.encode().hex() for key in keys.to_pylist()]
        return frame.with_columns(id=log_id.str.to_lowercase()), pa.array(spelled, pa.string())
    log_id, keys = _respelled(log_id, keys, _in_lower_case(keys, events), units)
    return frame.with_columns(id=log_id), keys


def chained(ids: list[pa.Array]) -> pa.Array:
    """Several arrays of ids as one, and as text if their types differ."""
    if len({part.type for part in ids}) > 1:
        ids = [part.cast(pa.large_string()) for part in ids]
    return pa.chunked_array(ids).combine_chunks()


def _are_uuids(keys: pa.Array) -> bool:
    return bool(pc.all(pc.match_substring_regex(keys, UUID)).as_py())


def _in_lower_case(keys: pa.Array, events: Events) -> pa.Array:
    """The ids as the log's engine would lower them: SQLite, for one, leaves É as it is."""
    if pc.all(pc.string_is_ascii(keys), min_count=0).as_py():
        return pc.ascii_lower(keys)
    sent = nw.from_native(events.send(pa.table({"key": keys, "row": np.arange(len(keys))})))
    beside_log = events.frame.select("time").head(1).join(sent, how="cross")  # So it runs there.
    lowered = beside_log.select("row", nw.col("key").str.to_lowercase()).collect("pyarrow")
    if not len(lowered):
        return keys
    return lowered.to_native().sort_by("row")["key"].combine_chunks().cast(pa.string())


def _respelled(
    log_id: nw.Expr, keys: pa.Array, lower: pa.Array, units: int | None
) -> tuple[nw.Expr, pa.Array]:
    """The log's id and the units' keys without case, padding zeros or a UUID's dashes.

    Each of these stays where it tells two units apart. `lower` holds the keys in lower case.
    """
    different = pc.count_distinct(keys[:units])
    patterns = ["-"] if _are_uuids(keys[:units]) else [r"[.]0+$", r"^0+"]
    if pc.count_distinct(lower[:units]) == different:
        log_id = log_id.str.to_lowercase()
        keys = lower
    for pattern in patterns:
        bare = pc.replace_substring_regex(keys, pattern, "")
        if pc.count_distinct(bare[:units]) == different:
            log_id = log_id.str.replace_all(
                pattern, "", literal=pattern == "-"
            )  # Quicker, for UUIDs.
            keys = bare
    return log_id, keys


def _as_integers(ids: pa.Array, kind: pa.DataType, units: int | None) -> pa.Array:
    """The ids as integers of that type, and null for one that no such integer spells."""
    if ids.type == kind:
        return ids
    texts = pc.replace_substring_regex(ids.cast(pa.string()), r"\.0+$", "")
    whole = pc.match_substring_regex(texts, r"^-?\d{1,37}$")
    wide = pa.decimal128(38)
    numbers = pc.if_else(whole, texts, None).cast(wide)
    if (
        pc.count_distinct(numbers[:units]) != pc.count_distinct(ids[:units].filter(whole[:units]))
        or pc.any(pc.match_substring_regex(texts[:units], r"^\d+\.\d+$")).as_py()
    ):
        raise InputError(
            "The log stores its ids as numbers, but some units' have decimals, or differ only in "
            "their zeros, as 007 and 7 do. Export the ids as text."
        )
    limits = np.iinfo(kind.to_pandas_dtype())
    low, high = (pa.scalar(limit, wide) for limit in (limits.min, limits.max))
    fits = pc.and_(pc.greater_equal(numbers, low), pc.less_equal(numbers, high))
    return pc.if_else(fits, numbers, None).cast(kind)
