"""What the Snakemake workflow catalogue asks of a standard workflow."""

import shlex
import shutil

import config_schema
import pytest
import yaml
from pipeline import ROOT, bare
from snakemake.exceptions import WorkflowError
from snakemake.utils import validate

ENTRY = ROOT / "workflow/Snakefile"


def test_the_entry_runs_the_command_in_the_configs_readme(tmp_path):
    shutil.copytree(ROOT / ".test/config", tmp_path / ".test/config")
    command = (ROOT / "config/README.md").read_text().split("```sh\n")[1].split("\n")[0]
    result = bare(tmp_path, *shlex.split(command)[1:], snakefile=ENTRY)
    assert result.returncode == 0, result.stdout
    assert "| 0.4 | PPI++ |" in (tmp_path / ".test/results/tables/small.md").read_text()


def test_the_catalogue_finds_its_words_and_its_settings():
    assert all(
        word in (ROOT / "README.md").read_text().lower() for word in ("snakemake", "workflow")
    )
    usage = yaml.safe_load((ROOT / ".snakemake-workflow-catalog.yml").read_text())["usage"]
    assert usage["software-stack-deployment"]["conda"] and usage["report"]


def test_the_schema_follows_the_typed_config():
    assert config_schema.PATH.read_text() == config_schema.schema_text(), (
        "Run: PYTHONPATH=. python tests/support/config_schema.py"
    )
    validate(yaml.safe_load((ROOT / "config/config.yaml").read_text()), config_schema.PATH)
    with pytest.raises(WorkflowError):
        validate({"scale": 0}, config_schema.PATH)
