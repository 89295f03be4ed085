"""Start Snakemake on the pipeline that belongs to this package."""

import os
import sys
from pathlib import Path
from typing import NoReturn

PACKAGE = Path(__file__).parent
ROOT = PACKAGE / "pipeline" if (PACKAGE / "pipeline" / "Snakefile").exists() else PACKAGE.parent


def run_pipeline(arguments: list[str]) -> NoReturn:
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(ROOT / "Snakefile")]
    os.execv(sys.executable, [*command, *arguments])
