"""Which edits change a job's digest, and which code passes for the last release's."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pipeline import ROOT

from scripts.replication.planning import fingerprints, released
from scripts.replication.planning.commands import block_code, fingerprint_of_file
from scripts.replication.studies import simulation
from scripts.replication.studies.block import Block

DIGESTS = """
import json
from scripts.replication.planning.commands import block_code, code
print(json.dumps({
    "lo": block_code("simulation", ["lo"], {"dgp": 1}),
    "hybrid": block_code("simulation", ["lo", "hybrid"], {"dgp": 9}),
    "proxy": block_code("simulation", ["cp"], {"dgp": 8}),
    "masked": block_code("masking", ["ppi_cuped"], {}),
    "trees": block_code("masking", ["ppi"], {"model": "gbt"}),
    "convert": code("replication.datasets.convert"),
}))
"""
SHARDS = "lo hybrid proxy masked trees"
REGISTRY = "methods/registry.py"
DESIGNS = "replication/designs/__init__.py"
LO = "baselines.labeled_only(fit.arms)"
MINE = '''"""New."""
from __future__ import annotations
import numpy as np
LOW, HIGH = np.linspace(0, 1, 2)
def mine(fit):
    return HIGH * 2
'''
# Each edit is (file, old, new). Without an old text, the new one is appended.
EDITS = {
    "docstring": ([("lib/hybrid.py", "The Cauchy kernel", "The kernel")], ""),
    "comment": ([("lib/hybrid.py", "CONSTANT = 1.5", "CONSTANT = (\n 1.5  # Why.\n)")], ""),
    "unused module": ([("replication/studies/derived/theory.py", "4.0", "5.0")], ""),
    "unused function": ([("lib/ppi.py", "", "def spare():\n    return 1")], ""),
    "new method": (
        [
            ("methods/mine.py", "", MINE),
            (REGISTRY, "from .staged.data", "from .mine import mine\nfrom .staged.data"),
            (REGISTRY, '    "lo":', '    "mine": Adjusted(mine),\n    "lo":'),
            (REGISTRY, "", 'METHODS["again"] = lambda fit: mine(fit)'),
            ("common/methods.py", '    "lo":', '    "mine": Method("Mine"),\n    "lo":'),
        ],
        "",
    ),
    "new design": (
        [
            ("replication/designs/mine.py", "", MINE),
            (DESIGNS, "", 'from .mine import mine\nDESIGNS["mine"] = mine'),
        ],
        "",
    ),
    "method": ([("methods/cuped/ppi_cuped.py", "means -=", "means +=")], "masked"),
    "method beside others": ([("lib/hybrid.py", "gaps +=", "gaps -=")], "hybrid"),
    "entry": ([(REGISTRY, LO, f"{LO} or None")], "lo hybrid"),
    "entry replaced": ([(REGISTRY, "", 'METHODS["hybrid"] = METHODS["lo"]')], "hybrid"),
    "entry that another calls": ([(REGISTRY, "fit: fit.joint.si)", "fit: None)")], "proxy"),
    "aim": ([(REGISTRY, "Adjusted(lambda fit: ppi_cuped", "(lambda fit: ppi_cuped")], "masked"),
    "design": ([("replication/designs/linear.py", "0.5 - 0.3 * 0.3", "0.4")], "hybrid"),
    "learner": ([("common/trees.py", "TREES = 100", "TREES = 50")], "trees"),
    "shared code": ([("lib/ppi.py", "[..., 0]", "[None, 0]")], SHARDS),
    "package": ([("methods/__init__.py", "", "import numpy\nnumpy.seterr('ignore')")], SHARDS),
    "top package": ([("__init__.py", "", "import os\n_ = os.umask(2)")], f"{SHARDS} convert"),
    "patch in an unused method": (
        [("methods/staged/steps.py", "", "from ...lib import ppi\nppi.ppi = None")],
        SHARDS,
    ),
}


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    return digests(copied(tmp_path_factory.mktemp("pristine")))


def copied(folder):
    shutil.copytree(ROOT / "scripts", folder / "scripts", ignore=shutil.ignore_patterns("*.pyc"))
    return folder


def digests(folder, edits=()):
    for file, old, new in edits:
        path = folder / "scripts" / file
        text = path.read_text() if path.exists() else ""
        assert old in text
        path.write_text(text.replace(old, new) if old else f"{text}\n{new}\n")
    return json.loads(subprocess.check_output([sys.executable, "-B", "-c", DIGESTS], cwd=folder))


def changed(before, after):
    return {job for job in before if before[job] != after[job]}


@pytest.mark.parametrize(("edits", "redone"), EDITS.values(), ids=EDITS)
def test_an_edit_redoes_the_jobs_that_run_it_and_no_others(tmp_path, pristine, edits, redone):
    assert changed(pristine, digests(copied(tmp_path), edits)) == set(redone.split())


def test_a_method_that_is_imported_by_its_absolute_name_is_followed(tmp_path):
    edits = [
        ("methods/mine.py", "", MINE),
        (REGISTRY, "", "from surrogate_metrics.methods.mine import mine"),
        (
            REGISTRY,
            "",
            "def late(fit):\n import scripts.methods.mine\n scripts.methods.mine.mine()",
        ),
        (REGISTRY, "", 'METHODS["hybrid"] = mine\nMETHODS["ppi_cuped"] = late'),
    ]
    before = digests(copied(tmp_path), edits)
    after = digests(tmp_path, [("methods/mine.py", "* 2", "* 3")])
    assert changed(before, after) == {"hybrid", "masked"}


@pytest.mark.parametrize(
    "use",
    [
        "from tools.maths import half\ndef f(): return half()",
        "from tools.maths import half as f",
        "from tools.maths import *\ndef f(): return half()",
        "from tools import exported\ndef f(): return exported()",
        "import tools.maths\ndef f(): return tools.maths.half()",
        "import tools.maths as m\ndef f(name): return getattr(m, name)()",
        "def f():\n    from tools import maths\n    return maths.half()",
        "try:\n    import beside\nexcept ImportError:\n    pass\ndef f(): return beside.g()",
        "import importlib\ndef f(): return importlib.import_module('tools.maths').half()",
    ],
)
def test_a_users_file_counts_with_the_code_that_it_imports(tmp_path, monkeypatch, use):
    monkeypatch.chdir(tmp_path)
    files = {
        "own/mine.py": use,
        "own/beside.py": "from tools.maths import half\ndef g(): return half()",
        "tools/__init__.py": "from .maths import half as exported",
        "tools/maths.py": "from . import numbers\ndef half(): return 1 / numbers.TWO",
        "tools/numbers.py": "TWO = 2",
    }
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    before = fingerprint_of_file("own/mine.py")
    Path("tools/numbers.py").write_text('"""Numbers."""\nTWO = 2  # Even.')
    Path("own/unused.py").write_text("print(1)")
    assert fingerprint_of_file("own/mine.py") == before
    for text in ("TWO = 3", "TWO = ("):
        Path("tools/numbers.py").write_text(text)
        assert fingerprint_of_file("own/mine.py") != before


@pytest.mark.parametrize(
    ("scenario", "methods"),
    [
        ({"dgp": 5, "n": 400, "q": 0.3, "labeling": "mar"}, ["aipw", "cp", "staged"]),
        ({"dgp": 8, "n": 400, "pi_l": 0.3, "b": 3}, ["hybrid_bootstrap", "ppi_cuped", "cross_ppi"]),
    ],
)
def test_every_function_that_a_block_is_seen_to_run_counts(scenario, methods):
    reach = fingerprints._reach(released.block_modules("simulation"), by_name=True)
    for name in [*methods, scenario["dgp"], "ols"]:
        reach = reach.with_entry(name)
    counted = {
        (module.file, name)
        for module in reach.imported
        for statement in module.statements
        if statement in reach.counted
        for name in statement.defines
    }
    seen = set()
    sys.setprofile(lambda frame, *_: seen.add(frame.f_code))
    try:
        list(simulation.run(Block(scenario, methods, 0, 2)))
    finally:
        sys.setprofile(None)
    ran = {
        (Path(code.co_filename), code.co_qualname.split(".")[0])
        for code in seen
        if code.co_filename.startswith(str(ROOT / "scripts")) and code.co_qualname[0] != "<"
    }
    assert len(ran) > 30
    assert ran <= counted


def test_the_last_releases_shards_are_kept():
    assert released.renewed() == released.pins(), (
        "Code that the last release's results rest on has changed. In planning/released.json, "
        "delete the entries whose results have changed too. Then renew the others with "
        "`python -m scripts.replication.planning.released`."
    )


def test_shards_whose_target_has_changed_are_not_kept():
    release = released.pins()[" ".join(released.block_modules("masking"))]["digest"]
    assert block_code("masking", ["lo", "ppi_cuped"], {}) == release
    assert block_code("masking", ["lo", "cuped"], {}) != release
