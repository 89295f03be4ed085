"""The nested-loop and zip plots, against the numbers that they are drawn from."""

import numpy as np
from pipeline import TINY, run

from scripts.replication.exhibits.figures import nested_loop
from scripts.replication.exhibits.figures import zip as zip_plot
from scripts.replication.records.summary import Row, Summary


def test_each_step_of_a_nested_loop_is_its_scenarios_coverage():
    rates = {"si": [0.95, 0.4, 0.1], "my_method": [0.9, 0.8, 0.7]}
    rows = [
        Row({"rho": rho}, method, "coverage", rate, 0.01, 100, study="mine")
        for method in rates
        for rho, rate in zip([0, 0.2, 0.4], rates[method], strict=True)
    ]
    coverage, _, loops = nested_loop.draw(Summary(rows)).axes
    steps = {line.get_label(): list(line.get_ydata()[::2]) for line in coverage.lines}
    assert steps["Surrogate index"] == rates["si"]
    assert steps["my_method"] == rates["my_method"]
    assert [label.get_text() for label in loops.get_yticklabels()] == ["ρ: 0 to 0.4"]


def test_a_zip_plot_ranks_the_intervals_that_miss_last(rng):
    estimate = rng.normal(1.5, 1, 200)
    columns = {"estimate": estimate, "se": np.ones(200), "tau": np.ones(200)}
    columns |= {"lower": estimate - 1.96, "upper": estimate + 1.96}
    (axes,) = zip_plot.draw_replications([({"rho": 0.4}, {"si": columns})]).axes
    ends = np.array(axes.collections[0].get_segments())[..., 0]
    misses = (ends[:, 0] > 0) | (ends[:, 1] < 0)
    covered = np.count_nonzero(np.abs(estimate - 1) <= 1.96)
    assert 0 < covered < 200
    assert misses.tolist() == [False] * covered + [True] * (200 - covered)
    assert f"{covered / 200:.3f} ±" in axes.get_title()


def test_a_study_of_ones_own_gets_both_from_a_line_each(tmp_path):
    figures = {
        "tiny_loop": {"module": "nested_loop", "studies": ["tiny"]},
        "tiny_zip": {"module": "zip", "studies": ["tiny"], "at": [{"rho": 0.4}]},
    }
    targets = [f"figures/{name}.png" for name in figures]
    run(tmp_path, *targets, studies={"tiny": TINY}, figures=figures)
    for target in targets:
        assert (tmp_path / target).read_bytes().startswith(b"\x89PNG")
    figures["tiny_zip"]["at"] = [{"rho": 0.3}]
    printed = run(tmp_path, *targets, succeeds=False, studies={"tiny": TINY}, figures=figures)
    assert "tiny_zip" in printed
    assert "rho=0.3" in printed
    assert "Traceback" not in printed
