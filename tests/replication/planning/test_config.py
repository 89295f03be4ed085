"""The config is checked as a whole, and an error names its key."""

import pytest
from pipeline import ROOT, TINY

from scripts.common.errors import InputError
from scripts.replication.planning.blocks import cut
from scripts.replication.planning.config import load
from scripts.replication.planning.fingerprints import sources
from scripts.replication.planning.plan import Plan


def study(**changes):
    return {"studies": {"mine": TINY | changes}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"scale": 0}, "scale: Input should be greater than 0"),
        ({"seed": "abc"}, "seed: .* not 'abc'"),
        ({"ofline": True}, "ofline: .* Did you mean 'offline'"),
        (study(methods=["pip"]), "studies.mine: there is no method 'pip'"),
        (study(replication=5), "studies.mine.replication: .* 'replications'"),
        (study(grid=[{"dgp": 12}]), "studies.mine: there is no dgp '12'"),
        (study(grid=[{"dgp": 2}]), "needs a value for rho"),
        (study(grid=[{"dgp": 2, "rho": 1}]), "rho must be at least 0 and below 1, not 1"),
        (study(grid=[{"dgp": 1, "pi": 0.1}]), "no parameter 'pi'. Did you mean 'pi_l'"),
        (study(grid=[{"dgp": 5, "q": 0.1, "labeling": "mnar"}]), "no labeling 'mnar'"),
        (study(grid=[{"dgp": 1}, {"dgp": 1, "pi_l": 0.2}]), "listed twice"),
        (study(kind="masking", dataset="nope", grid=[{}]), "studies.mine: there is no dataset"),
        ({"datasets": {"hillstrom": {"sha256": []}}}, "datasets.hillstrom.sha256: other data"),
        ({"studies": {"hillstrom": {"dataset": "lalonde"}}}, "a name of its own"),
        ({"studies": {"a": {"like": "b"}, "b": {"like": "a"}}}, "studies.b.like"),
        (study(grid=[{"dgp": "funnel"}]), "needs a testbed"),
        (study(methods=["ppi_bootstrap"]), "variants.b"),
        ({"tables": {"dgp1": {"dash_re_above": "0.1"}}}, "tables.dgp1.dash_re_above"),
        ({"studies": {"dgp1": None}}, "there is no study 'dgp1'"),
    ],
)
def test_bad_settings_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        load(ROOT / "config", changes)


def test_the_counted_studies_have_the_papers_sizes():
    studies = [one for one in load(ROOT / "config", {}).studies.values() if one.counted]
    sizes = [size for one in studies for _, size in one.scenarios]
    assert {size: sizes.count(size) for size in sizes} == {2000: 53, 500: 31, 1000: 8, 200: 1}


def test_blocks_cover_each_replication_once_and_keep_finished_ones(tmp_path):
    assert cut(tmp_path, 25, 10) == [(0, 10), (10, 20), (20, 25)]
    for name in ("0-4", "0-7", "12-15", "20-40"):
        (tmp_path / f"{name}.parquet").touch()
    assert cut(tmp_path, 30, 10) == [(0, 7), (7, 12), (12, 15), (15, 25), (25, 30)]


def test_scale_is_no_part_of_a_block():
    specs = [
        Plan(load(ROOT / "config", {"scale": scale})).block_spec(
            "dgp1", "dgp-1_n-10000_pi_l-0.2", 0, 10
        )
        for scale in (0.1, 1)
    ]
    assert specs[0] == specs[1]


def test_a_rule_depends_on_the_code_that_it_imports_and_no_other():
    files = " ".join(
        map(str, sources("replication.studies.run_block", "replication.studies.simulation"))
    )
    assert "lib/ppi.py" in files
    assert "designs/linear.py" in files
    assert "exhibits" not in files


def test_like_copies_an_entry_but_not_its_identity():
    mine = {"like": "hillstrom", "title": "Mine", "files": ["mine.csv"]}
    changes = {
        "datasets": {"mine": mine},
        "studies": {"mine": {"like": "hillstrom", "dataset": "mine"}},
        "figures": {"mine": {"like": "hero", "caption": "Mine."}},
    }
    config = load(ROOT / "config", changes)
    assert config.datasets["mine"].outcome == "conversion"
    assert config.datasets["mine"].sha256 == config.datasets["mine"].mirrors == []
    assert config.studies["mine"].methods == config.studies["hillstrom"].methods
    assert config.figures["mine"].module == "hero"
