"""The manual's table from the paper's numbers to the code, and the numbers that lib cites."""

import ast
import pkgutil
import re

from pipeline import ROOT

from scripts.replication.planning.config import load

PAGE = (ROOT / "docs" / "methods.md").read_text()
ROWS = re.findall(r"^\| (Eq|Prop)\. ([\d, ]+) \|.*?\| (.*?) \|(.*)\|$", PAGE, re.M)


def test_each_equation_and_proposition_has_one_row():
    for kind, count in {"Eq": 42, "Prop": 9}.items():
        listed = [int(number) for row in ROWS if row[0] == kind for number in row[1].split(",")]
        assert sorted(listed) == list(range(1, count + 1))


def test_each_function_and_table_that_a_row_names_exists():
    tables = load(ROOT / "config", {}).tables
    for _, _, functions, note in ROWS:
        names = re.findall(r"`(.*?)`", functions)
        assert names or functions == "None"
        for name in names:
            function = pkgutil.resolve_name(f"scripts.{name}")
            assert callable(function) or isinstance(function, property)
        assert set(re.findall(r"(?:[Tt]ables?|and) `(\w+)`", note)) <= set(tables)


def test_a_function_of_lib_cites_an_equation_that_leads_to_it():
    for kind, numbers, functions, _ in ROWS:
        for name in re.findall(r"`(lib\..*?)`", functions) if kind == "Eq" else []:
            cited = re.findall(r"\d+", pkgutil.resolve_name(f"scripts.{name}").__doc__)
            assert set(cited) & set(numbers.split(", ")), name


def test_every_function_of_lib_says_what_it_gives():
    for path in (ROOT / "scripts" / "lib").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.FunctionDef):
                assert ast.get_docstring(node), f"{path.name}: {node.name}"
