"""The job for an entry under `experiments:` in the pipeline's config."""

from typing import Any

from ...common.files import write_text
from ..options import AnalyzeOptions, MonitorOptions, checked
from .analyze import analyze
from .decide import decide
from .display import Analysis, Launch, Monitor
from .monitor import monitor


def main(job: Any) -> None:
    result = _result(dict(job.spec))
    renderings = {".json": result.to_json(), ".html": result.to_html(), ".txt": str(result)}
    for path in job.outputs:
        write_text(path, renderings[path.suffix] + "\n")


def _result(entry: dict[str, Any]) -> Analysis | Launch | Monitor:
    if "metrics" in entry:
        return decide(entry, {})
    file = entry.pop("file")
    if "looks" in entry:
        return monitor(file, checked(MonitorOptions, entry))
    return analyze(file, checked(AnalyzeOptions, entry))
