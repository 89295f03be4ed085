"""A user's methods and design reach the ranking, in shards of their own."""

import shutil

import pytest
from pipeline import ROOT, TINY, run, shards, summary, with_benchmark_of

from scripts.common.files import read_csv


def test_methods_join_the_benchmark_and_a_study_one_after_another(tmp_path):
    shutil.copy(ROOT / "tests/support/own_functions.py", tmp_path / "mine.py")
    heavy = {"function": "mine.py:heavy_tails", "settings": {"n": 600, "df": 5}}
    config = {
        "scale": 0.02,
        "methods": {"plain": {"function": "mine.py:difference", "title": "A $1 | plain one"}},
        "designs": {"heavy": heavy},
        "studies": {"tiny": TINY},
        "figures": {"mine": {"module": "zip", "studies": ["tiny"]}},
        "benchmark": with_benchmark_of("dgp9", "lalonde", "job_corps", "tiny"),
    }
    printed = run(tmp_path, "benchmark", **config)
    assert "Left out: job_corps" in printed and "100% done" in printed
    folder = tmp_path / "results/benchmark"
    scores = read_csv(folder / "scores.csv")
    plain, lo = ([row for row in scores if row["method"] == name] for name in ("plain", "lo"))
    assert {row["study"] for row in plain} == {"dgp9", "lalonde", "tiny", "heavy"}
    for mine, theirs in zip(plain, lo, strict=True):
        for name in ("bias", "rmse", "coverage", "width", "re", "rmse_mcse", "failures"):
            assert float(mine[name]) == pytest.approx(float(theirs[name]))
    ranks = {row["method"]: int(row["rank"]) for row in read_csv(folder / "ranking.csv")}
    assert ranks["plain"] == ranks["lo"] < ranks["si"]
    assert r"A \$1 \| plain one" in (folder / "ranking.md").read_text()
    assert (tmp_path / "figures/benchmark.png").exists()

    before = shards(tmp_path)
    with (tmp_path / "mine.py").open("a") as file:
        file.write("\n\ndef second(data, rng, share):\n    return flaky(data, rng, share)\n")
    config["methods"]["second"] = {"function": "mine.py:second", "settings": {"share": [0, 0.2]}}
    config["studies"]["tiny"] = TINY | {"methods": [*TINY["methods"], "second"]}
    printed = run(tmp_path, "benchmark", "figures/mine.png", **config)
    after = shards(tmp_path)
    assert before.items() < after.items()
    assert {path.parent.name for path in after.keys() - before.keys()} == {"second"}
    failures = read_csv(folder / "failures.csv")
    assert {row["method"] for row in failures} == {"second;share=0.2"}
    assert sum(int(row["failures"]) for row in read_csv(folder / "scores.csv")) == len(failures)
    assert f"second;share=0.2 failed on {len(failures)} draws" in printed
    rmse = {
        (row["method"], row["scenario"]): float(row["value"])
        for row in summary(tmp_path, "tiny")
        if row["metric"] == "rmse"
    }
    scenario = "dgp=2;n=600;pi_l=0.2;rho=0"
    assert rmse["second", f"{scenario};share=0"] == pytest.approx(rmse["lo", scenario])
