"""The shipped notebook runs, and what its text claims is so."""

import nbformat
import pytest
from nbclient import NotebookClient

import study
from tests.processes import ROOT, environment


@pytest.mark.slow
def test_the_notebook_compares_its_method_with_ours(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks/own-method.ipynb", as_version=4)
    client = NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}})
    variables = environment(IPYTHONDIR=str(tmp_path))
    del variables["MPLBACKEND"]  # the kernel then shows figures, as a user's does
    client.execute(env=variables)
    nbformat.write(notebook, tmp_path / "executed.ipynb")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
    assert (tmp_path / "worst.pdf").exists()

    results = study.open(tmp_path / "own-method.zarr")
    ours, linear = results.study.summary().error_l2_median.transpose("method", "contrast").values
    assert 0.5 < linear[0] / ours[0] < 2
    assert linear[-1] > 10 * ours[-1]
    high = results.study.sel(method="linear", contrast=slice(0.1, None))
    assert high.study.growth_rate("error_l2", "contrast") == pytest.approx(2, abs=0.3)
