"""Spark's `timestamp` is an instant, even where its reader made it from text without a zone.

The reader then assumes the session's zone, and the type no longer shows that it did. The frame's
plan shows which columns come from such a reader.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...common.errors import InputError

TEXT_FORMATS = ("CSV", "JSON", "XML")
BINARY_SUFFIXES = (".parquet", ".orc", ".avro")
UTC_NAMES = ("UTC", "Etc/UTC", "GMT", "Etc/GMT", "Z", "+00:00")
SAMPLED_CELLS = 100
READ_AS_WRITTEN = (
    "Read times without a zone as timestamp_ntz: name that type in the schema, or set "
    "spark.sql.timestampType to TIMESTAMP_NTZ before reading."
)


def spark_assumed_its_zone(frame: Any, cells: Any, name: str) -> bool:
    """Whether a column of type `timestamp` was read from text that names no zone."""
    session = frame.sparkSession
    zone = session.conf.get("spark.sql.session.timeZone")
    if not hasattr(frame, "_jdf"):  # Spark Connect keeps the plan on the server.
        is_text = any(not file.endswith(BINARY_SUFFIXES) for file in frame.inputFiles())
        if is_text and zone not in UTC_NAMES:
            raise InputError(
                f"Spark Connect does not show whether the times of {name!r} were given its "
                f"session's zone, {zone}. Set spark.sql.session.timeZone to UTC. {READ_AS_WRITTEN}"
            )
        return False
    plan = frame.select(cells)._jdf.queryExecution().analyzed()
    assumed: set[bool] = set()
    for leaf, column in _origins(plan, {plan.output().head().exprId().id()}, {}):
        assumed |= _assumed_by_reader(session, leaf, column, zone)
    if len(assumed) > 1:
        raise InputError(
            f"Some times of {name!r} have a zone, and Spark took the others to be in its "
            f"session's, {zone}. Write them all with a zone, or give the files' path."
        )
    return assumed == {True}


def _origins(plan: Any, wanted: set[int], tables: dict[int, Any]) -> Iterator[tuple[Any, str]]:
    """The sources and columns of the timestamps from which the wanted attributes are computed.

    `wanted` holds Catalyst's expression ids, and `tables` what a WITH defines. Both grow on the
    way down the plan.
    """
    node = plan.nodeName()
    children = _listed(plan.children())
    if node == "WithCTE":
        tables.update({table.id(): table for table in _listed(plan.cteDefs())})
        children = [plan.plan()]
    elif node == "CTERelationRef":
        children = [tables[plan.cteId()]]
    if not children:
        for attribute in _listed(plan.output()):
            if attribute.exprId().id() in wanted and _holds_times(attribute):
                yield plan, attribute.name()
        return
    if node in ("Union", "CTERelationRef"):  # Their children's columns match by position.
        for ids in zip(*(_ids(part.output()) for part in [plan, *children]), strict=True):
            if ids[0] in wanted:
                wanted.update(ids)
    for expression in _listed(plan.expressions()):
        if expression.nodeName() == "Alias" and expression.exprId().id() in wanted:
            wanted.update(_ids(expression.references().toSeq()))
    for child in children:
        yield from _origins(child, wanted, tables)


def _assumed_by_reader(session: Any, leaf: Any, column: str, zone: str) -> set[bool]:
    """For the first cells of a source's column, whether its reader had to assume a zone.

    It had to if it reads another instant when it is told another zone.
    """
    if not _reads_text(leaf):
        return {False}
    in_utc, elsewhere = (_reread(session, leaf, column, told) for told in ("UTC", "+05:00"))
    heads = (times.head(SAMPLED_CELLS) for times in (in_utc, elsewhere))
    assumed = {first.seconds != second.seconds for first, second in zip(*heads, strict=True)}
    if assumed == {True} and zone not in UTC_NAMES:
        _refuse_skipped_hours(in_utc, column, zone)
    return assumed


def _reads_text(leaf: Any) -> bool:
    """Whether the source is files of text, for which the user named no zone."""
    if leaf.nodeName() != "LogicalRelation":
        return False
    relation = leaf.relation()
    if relation.getClass().getSimpleName() != "HadoopFsRelation":
        return False
    return relation.fileFormat().toString() in TEXT_FORMATS and "timezone" not in _options(relation)


def _reread(session: Any, leaf: Any, column: str, zone: str) -> Any:
    """The column's times as `seconds`, with `zone` for those that name none."""
    from pyspark.sql import functions, types

    relation = leaf.relation()
    schema = types.StructType.fromJson(json.loads(relation.schema().json()))
    reader = session.read.options(**_options(relation), timeZone=zone).schema(schema)
    paths = [_as_pattern(path.toString()) for path in _listed(relation.location().rootPaths())]
    frame = reader.load(paths, format=relation.fileFormat().toString())
    cells = frame["`" + column.replace("`", "``") + "`"]
    times = functions.explode(functions.array(*_times_in(cells, schema[column].dataType)))
    seconds = frame.select(times.alias("time")).select(functions.unix_seconds("time"))
    return seconds.toDF("seconds").dropna()


def _times_in(cells: Any, kind: Any) -> Iterator[Any]:
    """The column if it is a timestamp, or else those among the fields of its structs."""
    if kind.typeName() == "timestamp":
        yield cells
    for field in getattr(kind, "fields", ()):
        yield from _times_in(cells.getField(field.name), field.dataType)


def _refuse_skipped_hours(in_utc: Any, column: str, zone: str) -> None:
    """Raise for a time that the session's clocks skip. The reader has moved it for good."""
    from pyspark.sql import functions

    written = functions.timestamp_seconds("seconds")
    read = functions.from_utc_timestamp(functions.to_utc_timestamp(written, zone), zone)
    if moved := in_utc.filter(written != read).head():
        raise InputError(
            f"Spark's reader has moved the time {np.datetime64(moved.seconds, 's')} of "
            f"{column!r}, which the clocks skip in its session's zone, {zone}. {READ_AS_WRITTEN}"
        )


def _holds_times(attribute: Any) -> bool:
    return bool(re.search(r"(^|:)timestamp($|[,>])", attribute.dataType().catalogString()))


def _options(relation: Any) -> dict[str, str]:
    """The reader's options but for its paths, by their names in lower case."""
    options = {pair._1().lower(): pair._2() for pair in _listed(relation.options().toSeq())}
    return {name: value for name, value in options.items() if name not in ("path", "paths")}


def _as_pattern(path: str) -> str:
    """A pattern that matches the path alone."""
    return re.sub(r"([\\*?\[\]{}])", r"\\\1", path)


def _ids(attributes: Any) -> list[int]:
    return [attribute.exprId().id() for attribute in _listed(attributes)]


def _listed(sequence: Any) -> list[Any]:
    """A sequence of Scala as a list."""
    return [sequence.apply(at) for at in range(sequence.size())]
