"""The job that gathers the report's content and has Typst set it."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import typst

from ....common.files import atomic, read_csv, write_text
from ...records.job import Job
from ...records.summary import Summary
from ..declaration import Table
from .claims import FAILS, HOLDS, Claim, decide
from .published import Number, differences, join, scores, tally, why_not_run
from .scores import plot_scores
from .tables import compared_tables

# Where in the Typst project each kind of input goes.
FOLDERS = {".typ": ".", ".pdf": "figures"}


def main(job: Job) -> None:
    """The inputs: the published numbers, the verdicts, and then summaries, figures and sources."""
    published, verdicts, *others = job.inputs
    summary = Summary.read(path for path in others if path.suffix == ".csv")
    numbers = join(read_csv(published), read_csv(verdicts), summary.preview)
    # Typst reads only below one root, and the sources may lie far from the results.
    with TemporaryDirectory() as temporary, atomic(job.outputs[0]) as partial:
        root = Path(temporary)
        (root / "figures").mkdir()
        for path in others:
            if path.suffix in FOLDERS:
                shutil.copyfile(path, root / FOLDERS[path.suffix] / path.name)
        if z := scores(numbers):
            plot_scores(z, root / "scores.pdf")
        write_text(root / "content.json", json.dumps(content(job.spec, summary, numbers)))
        partial.write_bytes(
            typst.compile(root / "replication.typ", root=root, ignore_system_fonts=True)
        )


def content(spec: Mapping[str, Any], summary: Summary, numbers: list[Number]) -> dict[str, Any]:
    # The spec leaves out every default.
    tables = {name: Table(**table).model_dump() for name, table in spec["tables"].items()}
    missing = spec["missing"]
    figures = [
        {
            "name": name,
            "caption": figure.get("caption", ""),
            "number": figure.get("number"),
            "extension": figure.get("extension", False),
            "missing": " ".join(
                dict.fromkeys(missing[study] for study in figure["studies"] if study in missing)
            ),
        }
        for name, figure in spec["figures"].items()
    ]
    claims = [decide(Claim(**claim), summary) for claim in spec["claims"].values()]
    return {
        "preview": summary.preview,
        "seed": str(spec["seed"]),
        "sources": list(dict.fromkeys(row.source for row in summary.rows if row.source)),
        "tally": tally(numbers),
        "not_run": why_not_run(numbers),
        "claims": claims,
        "finding": finding(tally(numbers), [claim["status"] for claim in claims]),
        "figures": figures,
        "tables": compared_tables(tables, summary, numbers, missing, spec.get("titles", {})),
        "differences": differences(numbers),
    }


def finding(counts: Mapping[str, str], statuses: list[str]) -> str:
    """What the run found, in a few sentences."""
    numbers = (
        f"Of the {counts['run']} published numbers that were run, {counts['agrees']} agree with "
        f"ours within Monte Carlo error, and {counts['differs']} do not."
    )
    if counts["weak"] != "0":
        numbers += (
            f" For {counts['weak']} of those that agree, the check is too weak to tell a gross "
            "error."
        )
    holding = statuses.count(HOLDS)
    failing = statuses.count(FAILS)
    claims = (
        f"Of the paper's {len(statuses)} main claims, we confirm {holding or 'none'} and refute "
    )
    claims += str(failing or "none")
    if others := len(statuses) - holding - failing:
        claims += f", and this run cannot judge {others}"
    return f"{numbers} {claims}."
