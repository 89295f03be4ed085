"""The job for an entry under `experiments:` in the pipeline's config."""

from typing import Any

from ...common.files import write_text
from .analyze import Analysis, analyze
from .decide import Launch, decide
from .monitor import Monitor, monitor


def main(job: Any) -> None:
    options = dict(job.spec)
    result: Analysis | Launch | Monitor
    if "metrics" in options:
        result = decide(options)
    elif "looks" in options:
        result = monitor(options.pop("file"), **options)
    else:
        result = analyze(options.pop("file"), **options)
    renderings = {".json": result.to_json(), ".html": result.to_html(), ".txt": str(result)}
    for path in job.outputs:
        write_text(path, renderings[path.suffix] + "\n")
