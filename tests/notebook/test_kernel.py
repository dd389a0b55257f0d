"""A run, its results and a fit in a real Jupyter kernel."""

import re

import nbformat
import pytest
from nbclient import NotebookClient

from tests.processes import environment

pytestmark = pytest.mark.slow
CELLS = {
    "import": """
%matplotlib inline
import sys
sys.modules["ipywidgets"] = None
import matplotlib.pyplot as plt
import study
""",
    "run": """
grid = {"density": ["rho1", "rho3"], "noise": [0.01, 0.1]}
spec = {"name": "<b>$a$", "replicates": 3000, "grid": grid}
results = study.run(spec, "a.zarr", workers=1)
""",
    "again": 'study.run(spec, "a.zarr", workers=1);',
    "results": "results",
    "fit": 'study.invert(study.eigenvalues("rho3", 7), noise=0.1)',
    "figures": "plt.get_fignums()",
}


class RecordingClient(NotebookClient):
    """Keeps every version of the outputs, of which a notebook has only the last."""

    def process_message(self, message, cell, index):
        if message["msg_type"] in ("display_data", "update_display_data"):
            cell.metadata.setdefault("shown", []).append(message["content"]["data"])
        return super().process_message(message, cell, index)


@pytest.fixture(scope="module")
def cells(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.values())))
    client = RecordingClient(notebook, timeout=300, resources={"metadata": {"path": folder}})
    client.execute(env=environment(IPYTHONDIR=str(folder)))
    nbformat.write(notebook, folder / "executed.ipynb")
    return dict(zip(CELLS, notebook.cells, strict=True))


def test_nothing_warns(cells):
    outputs = [output for cell in cells.values() for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []


def test_the_bar_moves_and_ends_complete(cells):
    shown = "".join(each.get("text/html", "") for each in cells["run"].metadata.shown)
    counts = [int(count) for count in re.findall(r'value="(\d+)" max="12000"', shown)]
    assert counts == sorted(counts)
    assert counts[0] == 0
    assert len(set(counts)) > 2
    for name in ("run", "again"):
        (bar,) = (each.data for each in cells[name].outputs if "<progress" in str(each))
        assert bar["text/html"].count("<progress") == 1
        assert 'value="12000" max="12000"' in bar["text/html"]
        assert bar["text/plain"].startswith("12,000 of 12,000 cases")


def test_a_fit_shows_once(cells):
    (output,) = cells["fit"].outputs
    assert output.data["text/html"].count("data:image/png") == 1
    assert "Converged" in output.data["text/html"]
    assert cells["figures"].outputs[0].data["text/plain"] == "[]"


def test_the_results_show_their_variables_and_no_markup_of_the_user(cells):
    (output,) = cells["results"].outputs
    assert "error_l2" in output.data["text/html"]
    assert "<b>$a$" not in output.data["text/html"]
