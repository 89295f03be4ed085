"""Files that earlier releases wrote still open. Never regenerate those under tests/stored."""

import json
import os
import shutil

import pytest
import yaml
from pipeline import ROOT, run, shards
from pydantic import ValidationError

from scripts import Analysis, Backtest, InputError, Launch, Monitor, Plan, Record, decide
from scripts.cli import main
from scripts.common.files import read_csv

STORED = ROOT / "tests/stored/format_1"
LAUNCH = ROOT / "tests/stored/format_1_launch"


@pytest.mark.parametrize(
    ("kind", "file"),
    [
        (Analysis, "format_1/analysis.json"),
        (Backtest, "format_1/backtest.json"),
        (Analysis, "format_1_later/analysis.json"),
        (Monitor, "format_1_later/monitor.json"),
        (Plan, "format_1_later/plan.json"),
        (Analysis, "format_1_launch/analysis.json"),
        (Backtest, "format_1_launch/backtest.json"),
        (Launch, "format_1_launch/decide.json"),
        (Monitor, "format_1_launch/monitor.json"),
        (Plan, "format_1_launch/plan.json"),
        (Record, "format_1_launch/record.json"),
    ],
)
def test_a_stored_result_opens_shows_itself_and_comes_back_unchanged(kind, file):
    values = json.loads((STORED.parent / file).read_text())
    result = kind(values)
    assert result.to_dict() == json.loads(result.to_json()) == values
    assert "revenue" in str(result) and "revenue" in result._repr_html_()
    assert len(result.to_frame()) > 1 and result.plot().axes
    with pytest.raises(ValidationError, match="frozen"):
        result.data.name = "another"
    with pytest.raises(InputError, match="newer release"):
        kind(values | {"format": 2})


def test_a_stored_analysis_makes_a_page():
    values = json.loads((STORED / "analysis.json").read_text())
    assert "Composite proxy" in Analysis(values).to_html()


def test_a_stored_launch_file_with_its_log_and_record_gives_the_stored_decision():
    (stored,) = Launch(json.loads((LAUNCH / "decide.json").read_text())).comparisons
    (today,) = decide(LAUNCH / "launch.yaml").comparisons
    assert today.decision == stored.decision
    assert list(today.metrics) == list(stored.metrics) == ["revenue", "buyers", "basket"]
    for name, metric in stored.metrics.items():
        again = today.metrics[name]
        assert (again.status, again.counts) == (metric.status, metric.counts)
        assert (again.lower, again.upper) == pytest.approx((metric.lower, metric.upper))
    p_values = [segment.p_value for segment in stored.segments]
    assert p_values and [segment.p_value for segment in today.segments] == pytest.approx(p_values)


def test_a_stored_record_of_a_log_gives_the_stored_forecast():
    (stored,) = Analysis(json.loads((LAUNCH / "forecast.json").read_text())).comparisons
    (today,) = decide(LAUNCH / "launch.yaml", review="2026-06-21").comparisons
    forecast, expected = today.metrics["revenue"].forecast, stored.headline
    assert stored.primary == "forecast"
    assert (forecast.lower, forecast.upper) == pytest.approx((expected.lower, expected.upper))


def test_a_stored_config_and_shard_give_the_stored_table_without_a_redraw(tmp_path):
    shard = tmp_path / "results/shards/mine/dgp-2_n-600_pi_l-0.2_rho-0.4/0-12.parquet"
    shard.parent.mkdir(parents=True)
    shutil.copy(STORED / "shard.parquet", shard)
    os.utime(shard, (1e9, 1e9))  # Older than any of the code.
    main(["example", str(tmp_path / "example.csv"), "--units", "2000"])
    before, config = shards(tmp_path), yaml.safe_load((STORED / "config.yaml").read_text())
    run(tmp_path, "results/tables/mine.csv", "experiments", **config)
    assert shards(tmp_path) == before
    rebuilt = read_csv(tmp_path / "results/tables/mine.csv")
    for ours, stored in zip(rebuilt, read_csv(STORED / "table.csv"), strict=True):
        assert ours.keys() == stored.keys()
        for column in ("bias", "rmse", "rmse_mcse", "coverage"):
            assert float(ours[column]) == pytest.approx(float(stored[column]), rel=1e-12)
