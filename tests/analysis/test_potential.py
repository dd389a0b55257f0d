"""Everything made from a potential's store has the potential's words, and none of the string's."""

import csv
import re

import pytest
import xarray as xr
from matplotlib.figure import Figure

from study.analysis.export import export
from study.analysis.report import report_html
from study.sweep.store.store import Store
from tests.analysis.artists import all_text

STRING_WORDS = re.compile("densit|string|ρ", re.IGNORECASE)
SPEC = {
    "equation": "potential",
    "potentials": {"well": "-50", "lab": {"eigenvalues": [-20.5, -10.1, 19.4]}},
    "grid": {"boundary": "neumann", "n_eigenvalues": 3, "max_iterations": [400, 0]},
}


@pytest.fixture(scope="module")
def store(sweep, tmp_path_factory):
    path = tmp_path_factory.mktemp("potential") / "store.zarr"
    sweep(SPEC, path)
    return Store.open(path)


def test_the_report_and_its_plots(store, monkeypatch):
    labels = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: labels.append(all_text(figure)))
    html, plots = report_html(store), "\n".join(labels)
    assert STRING_WORDS.findall(html + plots) == []
    assert plots.count("potential q(x)") == 2
    assert "potential q(x) in −u″ + qu = λu" in html
    assert "well: the error along the interval." in html
    assert "<td>stalled</td>" in html
    assert "nonpositive" not in html
    # With free ends the first eigenvalue is the ground state's, here the constant itself.
    assert re.search("<tr><td>1</td><td>-50.0000</td>.*<td>-50.0000</td><td>0.0000</td></tr>", html)


def test_the_exports_and_the_summary(store, tmp_path):
    export(store, tmp_path / "out.csv")
    text = (tmp_path / "out.csv").read_text("utf-8")
    first = next(csv.DictReader(text.splitlines()))
    assert first["potential"] == "well"
    assert float(first["min_potential"]) == pytest.approx(-50, rel=1e-11)
    assert "tail_length" not in first
    export(store, tmp_path / "out.nc")
    exported = xr.load_dataset(tmp_path / "out.nc")
    assert exported.study.profile(0.3)[0, 0, 0] == pytest.approx(-50, rel=1e-11)
    described = [each.to_dict(data=False) for each in (exported, exported.study.summary())]
    assert STRING_WORDS.findall(f"{text}{described}") == []
