"""The example notebook runs, and shows its results as pages, tables and figures."""

import nbformat
from nbclient import NotebookClient
from pipeline import ROOT


def test_the_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "examples/plan_to_launch.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("launch.plot().show()"))
    NotebookClient(notebook, timeout=300).execute(cwd=tmp_path)
    (drawn,) = notebook.cells.pop().outputs
    assert "image/png" in drawn.data
    shown = [
        output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])
    ]
    assert sum("image/png" in data for data in shown) == 2
    assert sum("surrogate-metrics" in data.get("text/html", "") for data in shown) == 2
    assert shown[-1]["text/plain"] == "'ship'"
