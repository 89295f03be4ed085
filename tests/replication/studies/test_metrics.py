"""Monte Carlo errors against the spread over many independent studies, and shards' integrity."""

import numpy as np
import pytest

from scripts.common.errors import InputError
from scripts.lib.estimate import Estimate
from scripts.montecarlo import scoring
from scripts.montecarlo.scoring import columns_of
from scripts.replication.studies import portfolio, shards
from scripts.replication.studies.block import Block, Records
from scripts.replication.studies.run_block import complete
from scripts.replication.studies.summarise import summarise


def fake_study(rng, size):
    """Two correlated estimators of 0.5, of which `si` is biased and has a random weight."""
    shared, own = rng.standard_normal((2, size))
    variance = rng.uniform(0.2, 0.4, size)
    si = Estimate(0.6 + 0.5 * shared + 0.3 * own, variance, details={"weight": rng.random(size)})
    return {"lo": columns_of(Estimate(0.5 + shared, 3 * variance), 0.5), "si": columns_of(si, 0.5)}


def test_each_reported_error_matches_the_spread_between_studies():
    rng = np.random.default_rng(1)
    studies = [fake_study(rng, 1000) for _ in range(400)]
    measured = [scoring.estimator(one["si"], one) for one in studies]
    for name in measured[0]:
        spread = np.std([one[name].value for one in measured])
        assert np.mean([one[name].mcse for one in measured]) == pytest.approx(spread, rel=0.13), (
            name
        )


def test_metrics_equal_their_closed_forms():
    results = fake_study(np.random.default_rng(2), 200_000)
    rows = {row.metric: row for row in summarise({}, results, 0) if row.method == "si"}
    expected = {
        "bias": 0.1,
        "rel_bias": 0.2,
        "rmse": 0.35**0.5,
        "re": 0.35**-0.5,
        "weight_p10": 0.1,
    }
    for name, value in expected.items():
        assert abs(rows[name].value - value) < 4 * rows[name].mcse, name


def test_a_correct_decision_needs_the_right_sign():
    columns = columns_of(Estimate(np.array([3.0, -3.0, 0.1, 3.0]), np.ones(4)), 1.0)
    measured = scoring.estimator(columns, {})
    assert (measured["power"].value, measured["cdr"].value) == (0.75, 0.5)


def test_regret_counts_missed_gains_and_launched_losses():
    tau, launched = np.array([[0.3, 0.2, -0.1, 0.0]]), np.array([[True, False, True, True]])
    scores = portfolio.score(tau, launched, cost=0.01)
    assert scores["regret"] == pytest.approx([0.19 + 0.11 + 0.01])
    assert scores["harmful_launches"] == [1]


def test_a_stream_depends_on_the_scenario_but_not_on_its_spelling_or_the_block():
    def draw(scenario, start=0, **settings):
        return Block(scenario, [], start, 9, **settings).rng(5).random()

    first = draw({"dgp": 2, "rho": 0})
    assert first == draw({"rho": 0.0, "dgp": 2}, start=3)
    assert first == draw({"dgp": 2, "rho": 0, "t": 3}, common=["t"])
    others = [draw({"dgp": 2, "rho": 0.2}), draw({"dgp": 2, "rho": 0}, seed=1)]
    assert first not in [*others, draw({"dgp": 2, "rho": 0}, stream="repeat")]


def test_a_failed_replication_is_an_error():
    failed = Records("si", range(4, 6), {"estimate": np.array([1.0, np.nan])})
    with pytest.raises(InputError, match="Replication 5 gave no estimate for si"):
        list(complete([failed]))


def test_a_shard_reads_back_whole_or_not_at_all(tmp_path):
    results, path = fake_study(np.random.default_rng(3), 50), tmp_path / "0-50.parquet"
    records = [
        Records("lo", range(50), results["lo"]),
        Records("si", range(50), results["si"], {"c": 1}),
    ]
    shards.write(path, records, {"spec": {"start": 0, "stop": 50}})
    read = shards.read(path)
    np.testing.assert_array_equal(read["si;c=1"]["weight"], results["si"]["weight"])
    assert "weight" not in read["lo"]

    content = path.read_bytes()
    at = content.index(results["lo"]["estimate"][7].tobytes())
    path.write_bytes(content[:at] + b"\0" * 8 + content[at + 8 :])
    with pytest.raises(InputError, match=r"0-50\.parquet cannot be read"):
        shards.read(path)
    shards.write(path, records, {"spec": {"start": 0, "stop": 51}})
    with pytest.raises(InputError, match="lacks replications"):
        shards.read(path)
