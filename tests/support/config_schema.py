"""Write the schema of the config's top-level keys, which the workflow catalogue shows."""

import yaml
from pipeline import ROOT

from scripts.replication.planning.config import Config

PATH = ROOT / "workflow/schemas/config.schema.yaml"
HEADER = "# Written by tests/support/config_schema.py from the typed config, which checks a run.\n"


def schema_text():
    defaults = yaml.safe_load((ROOT / "config/config.yaml").read_text())
    properties = {}
    for key, field in Config.model_json_schema()["properties"].items():
        del field["title"]
        if field.get("type") == "object":  # An entry may be partial, null, or `like` another.
            field = {"description": field.get("description", ""), "type": "object"}
        properties[key] = field | ({"default": defaults[key]} if key in defaults else {})
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", "type": "object"}
    return HEADER + yaml.safe_dump(schema | {"properties": properties}, sort_keys=False, width=100)


if __name__ == "__main__":
    PATH.write_text(schema_text())
