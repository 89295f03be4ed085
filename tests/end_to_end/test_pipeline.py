"""The pipeline from the outside: targets, determinism and missing data."""

import json
import re
import shutil
import subprocess

import pyarrow.parquet as pq
import pytest
from pipeline import ROOT, TINY, run, shards, summary

from scripts.common.files import read_csv
from scripts.replication.planning.config import load

TARGET = "results/summaries/tiny.csv"


@pytest.fixture(scope="module")
def preview(tmp_path_factory):
    """The default target with no network and no data folder, under a path with a space."""
    folder = tmp_path_factory.mktemp("a preview")
    return folder, run(folder, scale=0.002)


@pytest.mark.xdist_group("preview")
class TestDefaultTarget:
    def test_every_published_number_has_a_verdict(self, preview):
        verdicts = read_csv(preview[0] / "results/replication.csv")
        published = read_csv(ROOT / "data/published.csv")
        assert [row["id"] for row in verdicts] == [row["id"] for row in published]
        assert all(row["note"] for row in verdicts if row["verdict"] != "agrees")
        for verdict, number in zip(verdicts, published, strict=True):
            if number["table"] in ("dgp1", "portfolio") or number["needs"] == "lalonde":
                assert verdict["verdict"] != "not_run", verdict
            if number["needs"] == "hillstrom":
                assert verdict["verdict"] == "not_run", verdict

    def test_the_cells_are_the_papers(self, preview):
        cells = read_csv(preview[0] / "results/cells.csv")
        assert len(cells) == 514
        scenarios = {(cell["dgp"], cell["parameters"], cell["pi_l"]) for cell in cells}
        assert len(scenarios) == 93
        assert ("5", "labelling=MAR;q=0.10;run=repeat", "0.10") in scenarios
        assert ("6", "K=200;mixed_share=0.3;rho=0.3", "0.20") in scenarios
        assert all(cell["rmse_mcse"] or cell["regret_mcse"] for cell in cells)

    def test_missing_data_is_named_and_blocks_nothing_else(self, preview):
        folder, printed = preview
        assert "Skipped hillstrom" in printed
        assert "hillstrom.csv" in printed.split("Skipped hillstrom")[1]
        assert not (folder / "results/tables/hillstrom.csv").exists()
        assert (folder / "results/tables/lalonde.tex").exists()
        assert (folder / "figures/detection_damage.png").exists()

    def test_a_preview_says_so(self, preview):
        for name in ("tables/dgp1.md", "tables/dgp1.tex", "tables/dgp1.csv", "replication.csv"):
            assert "review" in (preview[0] / "results" / name).read_text()

    def test_the_run_is_recorded(self, preview):
        record = json.loads((preview[0] / "results/provenance.json").read_text())
        assert record["config"]["seed"] == 42
        assert len(record["data_sha256"]["lalonde"]) == 64

    def test_every_difference_has_a_cause_and_no_claim_fails_by_chance(self, preview):
        verdicts = read_csv(preview[0] / "results/replication.csv")
        assert not [row for row in verdicts if "Unexplained" in row["note"]]
        assert not [
            row for row in verdicts if str(preview[0]) in row["note"] or "downloads" in row["note"]
        ]
        if shutil.which("pdftotext"):
            page = subprocess.check_output(
                ["pdftotext", "-l", "1", preview[0] / "paper/replication.pdf", "-"], text=True
            )
            assert "undecided" in page and "Fails" not in page

    @pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
    def test_every_latex_table_fits_an_a4_page(self, preview):
        folder = preview[0] / "results/tables"
        tables = "".join(
            rf"\input{{{path.name}}}\clearpage" for path in sorted(folder.glob("*.tex"))
        )
        start = r"\documentclass[a4paper]{article}\usepackage{booktabs}\begin{document}"
        program = ["pdflatex", "-halt-on-error", f"-output-directory={preview[0]}"]
        (preview[0] / "all.tex").write_text(start + tables + r"\end{document}")
        result = subprocess.run(
            [*program, preview[0] / "all.tex"], cwd=folder, capture_output=True, check=False
        )
        assert result.returncode == 0, result.stdout[-2000:]
        assert not re.findall(rb"Overfull.*|Float too large.*", result.stdout)

    def test_a_second_run_does_nothing(self, preview):
        printed = run(preview[0], scale=0.002)
        assert "Nothing to be done" in printed
        assert "published numbers" in printed

    def test_a_lost_shard_is_rebuilt(self, preview):
        lost = next(path for path in shards(preview[0]) if "misspecified_index" in path.parts)
        (preview[0] / lost).unlink()
        run(preview[0], scale=0.002)
        assert lost in shards(preview[0])

    def test_the_terminal_shows_a_screenful(self, preview):
        assert len(preview[1].splitlines()) < 80


def test_cores_and_block_size_change_no_number(tmp_path):
    run(tmp_path / "one", TARGET, "--cores", 1, studies={"tiny": TINY})
    backwards = TINY | {"grid": [TINY["grid"][0] | {"rho": [0.4, 0]}]}
    run(tmp_path / "two", TARGET, "--cores", 2, studies={"tiny": backwards}, block_seconds=3e-4)
    assert len(shards(tmp_path / "one")) == 2 < len(shards(tmp_path / "two"))
    one, two = (
        sorted(list((row | {"config": ""}).values()) for row in summary(tmp_path / name, "tiny"))
        for name in ("one", "two")
    )
    assert one == two


def test_a_target_runs_only_its_own_shards(tmp_path):
    run(tmp_path, "results/tables/dgp1.md", scale=0.005)
    assert {path.parts[2] for path in shards(tmp_path)} == {"dgp1"}
    table = pq.read_table(tmp_path / next(iter(shards(tmp_path))))
    assert {"replication", "method", "estimate", "se", "lower", "upper", "tau"} < {
        *table.column_names
    }
    assert len(table) == 10 * len(load(ROOT / "config", {}).studies["dgp1"].methods)


def test_asking_for_missing_data_is_an_error_with_advice(tmp_path):
    printed = run(tmp_path, "results/tables/hillstrom.csv", succeeds=False)
    assert "hillstrom.csv" in printed
    assert "data_dir" in printed
    assert "Traceback" not in printed


def test_a_bad_config_stops_the_run_before_any_job(tmp_path):
    printed = run(tmp_path, succeeds=False, sclae=0.1)
    assert "sclae" in printed
    assert "Did you mean 'scale'?" in printed
    assert "Traceback" not in printed
    assert not (tmp_path / "results").exists()


def test_too_few_labels_stop_the_run_with_the_reason(tmp_path):
    starved = TINY | {"grid": [{"dgp": 1, "n": 100, "pi_l": 0.05}]}
    printed = run(tmp_path, TARGET, succeeds=False, studies={"tiny": starved})
    assert "Only 5 units are labeled" in printed
    assert not shards(tmp_path)
