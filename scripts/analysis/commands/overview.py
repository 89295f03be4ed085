"""The job that ends the pipeline's experiments: one table and one page over all of them."""

import json
import os
from pathlib import Path
from typing import Any

from ...common.files import write_csv, write_text
from ..rendering import overview, page, text
from ..results import Analysis, Launch, Monitor


def main(job: Any) -> None:
    outputs = {path.suffix: path for path in job.outputs}
    results = {path.stem: _reopened(path) for path in job.inputs}
    pages = {
        path.stem: os.path.relpath(path.with_suffix(".html"), outputs[".html"].parent)
        for path in job.inputs
    }
    entries = overview.entries_of(results)
    report = overview.report(entries, pages)
    write_text(outputs[".html"], page.write(report, whole=True) + "\n")
    write_text(outputs[".txt"], text.write(report) + "\n")
    rows = [overview.tidy_row(entry, pages[entry.experiment]) for entry in entries]
    write_csv(outputs[".csv"], list(rows[0]), (row.values() for row in rows))


def _reopened(path: Path) -> Analysis | Launch | Monitor:
    values = json.loads(path.read_text("utf-8"))
    if "metrics" in values["options"]:
        return Launch(**values)
    return Monitor(**values) if "planned" in values else Analysis(**values)
