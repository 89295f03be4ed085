"""The job for an entry under `experiments:` in the pipeline's config."""

from typing import Any

from ...common.files import write_text
from .analyze import analyze


def main(job: Any) -> None:
    analysis = analyze(job.inputs[0], **job.spec)
    renderings = {".json": analysis.to_json(), ".html": analysis.to_html(), ".txt": str(analysis)}
    for path in job.outputs:
        write_text(path, renderings[path.suffix] + "\n")
