"""The job that draws one figure and saves it in the format of each output."""

from importlib import import_module
from inspect import signature
from textwrap import fill

from matplotlib import rc_context, style

from ...common.files import atomic
from ..records.job import Job
from ..records.summary import Summary
from .figures.style import THEME

# Without a date, the same numbers give the same bytes.
METADATA = {"pdf": {"CreationDate": None}}


def main(job: Job) -> None:
    summary = Summary.read(path for path in job.inputs if path.suffix == ".csv")
    module = import_module(f".figures.{job.spec['name']}", __package__)
    titles = job.spec.get("titles", {})
    with style.context(["default", THEME]):
        if hasattr(module, "draw_replications"):
            # Few figures need Arrow, which is slow to import.
            from ..studies.own.results import read_all

            paths = [path for path in job.inputs if path.suffix == ".parquet"]
            figure = module.draw_replications(read_all(paths), job.spec["at"], titles)
        elif "titles" in signature(module.draw).parameters:
            figure = module.draw(summary, titles=titles)
        else:
            figure = module.draw(summary)
        if summary.caveat:
            figure.suptitle(
                fill(summary.caveat, width=int(12 * figure.get_figwidth())),
                fontsize="medium",
                fontweight="bold",
                parse_math=False,
                bbox={"facecolor": "#FFF3BF", "edgecolor": "none", "pad": 3},
            )
        for path in job.outputs:
            kind = path.suffix.removeprefix(".")
            with atomic(path) as partial:
                metadata = {"Title": summary.origin} | METADATA.get(kind, {})
                figure.savefig(partial, format=kind, metadata=metadata)
            with rc_context({"figure.constrained_layout.use": False}):
                figure.set_layout_engine(None)  # The next format keeps this one's layout.
