"""The job for an entry under `experiments:` in the pipeline's config."""

from typing import Any

from ...common.files import write_text
from .analyze import analyze
from .monitor import monitor


def main(job: Any) -> None:
    options = dict(job.spec)
    command = monitor if "looks" in options else analyze
    analysis = command(options.pop("file"), **options)
    renderings = {".json": analysis.to_json(), ".html": analysis.to_html(), ".txt": str(analysis)}
    for path in job.outputs:
        write_text(path, renderings[path.suffix] + "\n")
