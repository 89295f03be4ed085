"""What leaves a database that Ibis reaches."""

from contextlib import contextmanager
from unittest.mock import patch

import narwhals as nw


@contextmanager
def fetches():
    """A list that gets the columns and the number of rows of each query's result."""
    fetched, collect = [], nw.LazyFrame.collect

    def counted(frame, *arguments, **options):
        result = collect(frame, *arguments, **options)
        if frame.implementation.is_ibis():
            fetched.append((result.columns, len(result)))
        return result

    with patch.object(nw.LazyFrame, "collect", counted):
        yield fetched


def by_purpose(fetched):
    """The rows of the units' sums, of their sums by look, of quantiles' bands, and the others."""
    rows = dict.fromkeys(["sums", "looks", "band", "others"], 0)
    for columns, count in fetched:
        if columns[0].startswith("in_band"):
            rows["band"] += count
        elif "sum_0" in columns:
            rows["looks"] += count
        else:
            rows["sums" if "sum_0_0" in columns else "others"] += count
    return rows
