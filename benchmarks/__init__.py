"""Speed as ratios within one run: `python -m benchmarks.NAME`. See docs/performance.md."""

import sys
from pathlib import Path

# The slow baselines live with the tests. A dependency installs a package named `tests`, which would
# hide ours from a plain import.
sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
