"""Spoiled launch files and records. Each must give a result, or an `InputError`."""

import copy
import json
import re

from scripts.analysis.launch_file import OPTIONS

PIECES = [
    *"\0\t\r\n:-?,[]{}#&*!|>'\"%@`\\~=\u00a0\u2028\ufeff\x85\x1b",
    *["&a ", "*a", "<<: ", "<<: *a\n", "---\n", "...\n", "? ", "- ", ": ", "\n  ", "%YAML 1.1\n"],
]
TAGS = "int float bool null str binary timestamp set omap pairs seq map merge value python/name:a"
SCALARS = [
    *["", "~", "abc", "0", "-1", "1", "2", "0.5", "1e300", "-1e300", "1e-200", "1e-320", "1e999"],
    *["nan", "inf", "9" * 30, "9" * 400, "5%", "100%", "1e300%", "1e-300%", "true", "today"],
    *["0d", "1h", "0.00001h", "3d", "999999w", "0001-01-01", "9999-12-31", "2026-02-30"],
    *["2026-03-10", "p0", "p99.9", "median", "any", "so_far", "gbt", "forecast", "lo", "zero"],
    *["user", "arm", "joined", "device", "amount", "event", "amount.x", "self", "control"],
    *["users.csv", "events.csv", "launch.yaml", "x" * 300, "'*.csv'", "~nobody/x", "~/x", "'[a'"],
    *["device=", "amount>x", "amount<1e999", "joined>5", "'='", "'1,1'", "'0,0'", "a=1,b=nan"],
    *["UTC", "Europe/Berlin", "../x", "utf-16", "hex", "' '", "','", "²", "é", "'{0}'", "'%s'"],
    *['"a\\0b"', '"\\ud800"', '"\\U99999999"', '"\\ufdd0window\\ufdd1"', '"a\\nb"'],
]
KEYS = [*OPTIONS, "file", "metrics", "segments", "format", "name", "role", "self", "~", "<<", "[a]"]
JSON_VALUES = [
    *[None, True, 0, -1, 1, 2, 0.5, 10**30, 10**400, 1e300, -1e300, 1e100, 1e60, 1e20, 1e5],
    *[1e-20, 1e-65, 1e-200, 1e-320, float("nan"), float("inf"), "", "abc", "1e300", "\0", "\ud800"],
    *["today", "999999w", "0d", [], [[]], [None], {}, {"self": 1}, {"regressor": 1}, ["a", "a"]],
]


def _yaml_value(random, depth=0):
    kind = random.random()
    if kind < 0.75 or depth == 2:
        return random.choice(SCALARS)
    inner = _yaml_value(random, depth + 1)
    if kind < 0.85:
        return f"!!{random.choice(TAGS.split())} {inner}"
    other = _yaml_value(random, depth + 1)
    return random.choice([f"[{inner}]", f"[{inner}, {other}]", f"{{{inner}: {other}}}", "[]", "{}"])


def _with_a_slip(text, random):
    at = random.randrange(len(text))
    return text[:at] + random.choice(["", *PIECES]) + text[at + random.choice([0, 0, 1, 9]) :]


def _encoded(text, random):
    encoding = random.choice(["utf-8"] * 20 + ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    return text.encode(encoding, "replace")


def spoiled_launch(text, random):
    """With one or two slips of the hand, odd values, or further keys."""
    for _ in range(random.choice([1, 1, 2])):
        if random.random() < 0.2:
            text = _with_a_slip(text, random)
            continue
        lines = text.split("\n")
        at = random.randrange(len(lines))
        indent, key = re.match(r"( *)([^:]*)", lines[at]).groups()
        if random.random() < 0.4:
            lines[at] = f"{indent}{key}: {_yaml_value(random)}"
        else:
            lines.insert(at, f"{indent}{random.choice(KEYS)}: {_yaml_value(random)}")
        text = "\n".join(lines)
    return _encoded(text, random)


def spoiled_record(values, random):
    """With a slip in its text, or with one key removed, added or changed, in one row or in all."""
    if random.random() < 0.1:
        return _encoded(_with_a_slip(json.dumps(values), random), random)
    values = copy.deepcopy(values)
    stage = random.choice(values["stages"])
    rows = stage["track"]["rows"]
    single = [values, values["data"], values["options"], stage, stage["weights"], stage["track"]]
    parts = random.choice([*([part] for part in single), rows[:1], rows[:1], rows, rows])
    further = OPTIONS if parts[0] is values["options"] else []
    key = random.choice([*parts[0], *further, "self", "values"])
    value = random.choice(JSON_VALUES)
    is_removed = random.random() < 0.05
    for part in parts:
        part[key] = value
        if is_removed:
            del part[key]
    return _encoded(json.dumps(values), random)
