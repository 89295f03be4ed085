"""The band's edges against closed forms and SciPy, and the frontier's averages by hand."""

import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import PchipInterpolator

from scripts.common.errors import InputError
from scripts.replication.records.job import Job
from scripts.replication.records.summary import Row, Summary, write_rows
from scripts.replication.studies.derived import edges, frontier
from scripts.replication.studies.derived.bootstrap import order_statistics, spread
from scripts.replication.studies.derived.crossing import first_crossing

FEATURED = {"interp": "linear", "scale": "rho", "cov_thr": 0.9, "power_thr": 0.5, "alpha": 0.05}
R = 2_000


def cell(grid, n, rho, coverage, power=0.0, weak=0.0):
    """Replications with exactly these rates. The share `weak` rejects at 0.10 but not at 0.05."""
    rank = (np.arange(R) + 0.5) / R
    statistic = np.select([rank < power, rank < power + weak], [-3.0, 1.8], 0.5)
    index = {"lower": np.where(rank < coverage, -1, 0.5), "upper": np.ones(R), "tau": np.zeros(R)}
    diagnostic = {"estimate": 2 * statistic, "se": np.full(R, 2.0)}
    return {"grid": grid, "n": n, "rho": rho}, {"si": index, "diagnostic": diagnostic}


def straight_cells():
    """Coverage and power are linear in rho, and twice as steep at the larger n."""
    for n, steep in ((100, 1), (400, 2)):
        for x in (0.6, 0, 0.2, 0.4):
            yield cell("paired", n, x / steep, 1 - x, power=x, weak=0.2)
            yield cell("frontier", n, x / steep, 1 - 1.25 * x)
        for x in (0.05, 0.1):
            yield cell("refined", n, x / steep, 1 - 0.5 * x)


@pytest.fixture(scope="module")
def band():
    return Summary(edges.band_rows(edges.tally(straight_cells()), np.random.default_rng(1)))


@pytest.mark.parametrize("interp", ["linear", "pchip"])
def test_a_crossing_is_the_first_one_or_the_start_or_missing(interp):
    curves = np.array([[9, 7, 5, 3], [5, 9, 9, 1], [9, 6, 6, 6], [9, 6, 2, 9], [9, 6, 6, 1]])
    found = first_crossing(np.arange(4.0), curves, 6, interp)
    np.testing.assert_allclose(found, [1.5, 0, np.nan, 1, 2], atol=1e-8)


def test_the_cubic_crossing_is_scipys_first_root():
    rng = np.random.default_rng(2)
    grid = np.cumsum(rng.uniform(0.1, 1, 8))
    curves = np.c_[np.ones(50), rng.random((50, 6)), np.zeros(50)]
    roots = [PchipInterpolator(grid, curve).solve(0.3, extrapolate=False)[0] for curve in curves]
    np.testing.assert_allclose(first_crossing(grid, curves, 0.3, "pchip"), roots, atol=1e-8)


@pytest.mark.parametrize(
    ("metric", "setting", "expected"),
    [
        ("damage_edge", {}, 0.1),
        ("damage_edge", {"cov_thr": 0.85}, 0.15),
        ("damage_edge", {"grid": "frontier"}, 0.08),
        ("damage_edge", {"scale": "delta"}, 0.15 / 9),
        ("detection_edge", {}, 0.5),
        ("detection_edge", {"alpha": 0.1}, 0.3),
        ("band_width", {"scale": "delta"}, 0.15 - 0.15 / 9),
        # The last refined point (0.1, 0.95) joins the next paired one (0.2, 0.8).
        ("damage_edge", {"grid": "refined"}, 0.1 + 0.1 / 3),
        ("band_width", {"grid": "refined"}, 0.4 - 0.1 / 3),
        ("band_width_shrink", {}, 2),
    ],
)
def test_edges_of_straight_curves(band, metric, setting, expected):
    where = FEATURED | {"grid": "paired"} | setting | ({} if "shrink" in metric else {"n": 100})
    row = band.get(metric, **where)
    assert row.value == pytest.approx(expected)
    assert band.get(f"{metric}_lo", **where).value < expected
    assert band.get(f"{metric}_hi", **where).value > expected
    assert row.replications == R


def test_a_threshold_that_is_never_reached_gives_no_edge(band):
    where = FEATURED | {"grid": "paired", "n": 100, "power_thr": 0.8}
    assert band.select("detection_edge", **where)
    assert band.find("detection_edge", **where) is None


def test_errors_and_limits_follow_the_binomial(band):
    """The edge is 0.02 / (share missed at rho = 0.2), since nothing is missed at rho = 0."""
    where = FEATURED | {"grid": "paired", "n": 100}
    sd = 0.02 / 0.2**2 * np.sqrt(0.2 * 0.8 / R)
    assert band.get("damage_edge", **where).mcse == pytest.approx(sd, rel=0.1)
    for metric, level in (("damage_edge_lo", 0.975), ("damage_edge_hi", 0.025)):
        limit = band.get(metric, **where)
        assert limit.value == pytest.approx(0.02 * R / stats.binom.ppf(level, R, 0.2), abs=sd / 3)
        # A limit moves with the estimate from one run of the study to the next.
        assert limit.mcse == pytest.approx(sd, rel=0.4)


def test_one_resample_serves_coverage_and_power():
    cells = [cell(grid, 100, rho, 0.4, power=0.4) for grid in edges.GRIDS for rho in (0, 0.1)]
    resampled = edges.tally(cells)["paired", 100].resample(np.random.default_rng(3), 20)
    assert resampled.coverage().std() > 0
    np.testing.assert_array_equal(resampled.coverage(), resampled.power(0.05))


def test_a_missing_grid_is_named():
    with pytest.raises(InputError, match="grid=refined;n=100"):
        edges.tally(item for item in straight_cells() if item[0]["grid"] != "refined")


def test_limits_keep_infinity_and_leave_out_undefined_draws():
    draws = np.array([[np.nan, 3, np.inf, 1, 2, np.nan], [np.nan] * 6])
    expected = [[1, 2, np.inf], [np.nan] * 3]
    np.testing.assert_array_equal(order_statistics(draws, (0.025, 0.5, 0.975)), expected)


def test_the_robust_spread_is_the_sd_of_a_normal_despite_outliers():
    draws = np.r_[stats.norm.ppf(np.arange(1, 1000) / 1000, scale=3), 1e9, np.inf, np.nan]
    assert spread(draws, robust=True) == pytest.approx(3, rel=0.01)


def test_the_frontier_averages_its_cells_and_their_errors(tmp_path):
    cells = [
        ("dgp1", {"pi_l": 0.2}, "re", 2, 0.3, 2000),
        ("dgp1", {"pi_l": 0.5}, "re", 99, 9, 10),
        ("dgp5", {"labeling": "mcar", "q": 0.1}, "re", 4, 0.4, 1000),
        ("dgp5", {"labeling": "mar", "q": 0.1}, "re", 99, 9, 10),
        ("dgp1", {"pi_l": 0.2}, "coverage", 0.95, 9, 10),
        ("dgp5", {"labeling": "mcar", "q": 0.1}, "coverage", 0.95, 9, 10),
        ("dgp2", {"rho": 0.4, "pi_l": 0.2}, "coverage", 0.1, 0.02, 2000),
        ("dgp3", {"beta_low": 0, "pi_l": 0.1}, "coverage", 0.2, 0.02, 2000),
        ("dgp4", {"delta_beta": 0.2, "pi_l": 0.2}, "coverage", 0.3, 0.02, 2000),
        ("dgp9", {"pi_l": 0.2}, "coverage", 0.6, 0.02, 500),
    ]
    rows = (
        Row(scenario, method, metric, value, mcse, count, library_sd=2 * mcse, study=study)
        for study, scenario, metric, value, mcse, count in cells
        for method in ("lo", "cp")
    )
    write_rows(tmp_path / "summary.csv", rows)
    means = Summary(frontier.derive(Job({}, [tmp_path / "summary.csv"], [])))
    expected = {"mean_re": (3, 0.25, 0.7, 1000), "mean_coverage": (0.3, 0.01, 0.04, 500)}
    for metric, numbers in expected.items():
        row = means.get(metric, "cp")
        assert (row.value, row.mcse, row.library_sd, row.replications) == pytest.approx(numbers)
