"""Which edits change a job's digest, and which code passes for the last release's."""

import subprocess
import sys

import pytest
from pipeline import copy_checkout

from scripts.replication.planning.commands import fingerprint
from scripts.replication.planning.released import RELEASED

SIMULATION = ("replication.studies.run_block", "replication.studies.simulation")


@pytest.mark.parametrize("modules", RELEASED, ids=lambda modules: modules[-1])
def test_the_last_releases_shards_are_kept(modules):
    current = fingerprint(*modules)
    assert RELEASED[modules].same_as == current, (
        f"This job's code has changed. If its output has not, set same_as to {current} in "
        "planning/released.py. If it has, delete the entry."
    )


@pytest.mark.parametrize(
    ("file", "old", "new", "redraws"),
    [
        ("lib/hybrid.py", "The Cauchy kernel", "The kernel", False),
        ("lib/hybrid.py", "CONSTANT = 1.5", "CONSTANT = (\n    1.5  # A comment.\n)", False),
        ("replication/studies/derived/theory.py", "4.0", "5.0", False),  # Not imported.
        ("lib/hybrid.py", "CONSTANT = 1.5", "CONSTANT = 1.6", True),
        ("lib/hybrid.py", "gaps +=", "gaps -=", True),
        ("lib/hybrid.py", '"weight"', '"share"', True),
        ("lib/hybrid.py", ".clip(0)", ".clip(None)", True),
        ("lib/ppi.py", "[..., 0]", "[None, 0]", True),
    ],
)
def test_only_an_edit_to_code_that_it_runs_changes_a_jobs_digest(tmp_path, file, old, new, redraws):
    def digest():
        script = (
            f"from scripts.replication.planning.commands import code; print(code(*{SIMULATION}))"
        )
        return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path)

    copy_checkout(tmp_path)
    before = digest()
    path = tmp_path / "scripts" / file
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    assert (digest() != before) == redraws
