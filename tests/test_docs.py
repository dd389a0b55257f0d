"""The manual's examples run, and its tables agree with the code."""

import functools
import re
import runpy

import matplotlib.pyplot as plt
import pytest

import study
from study import limits
from study.equations.string.unknown import DENSITY
from study.profiles.formula import FUNCTIONS
from study.sweep.spec.document import parse_spec
from study.sweep.variables import variables_of
from tests.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


@pytest.mark.parametrize(
    "path", [p for p in PAGES if "```python" in p.read_text("utf-8")], ids=lambda p: p.name
)
def test_python_examples_run(path, client, sweep, tmp_path, monkeypatch, capsys):
    code = "\n".join(blocks(path.read_text(encoding="utf-8"), "python"))
    if "q.zarr" in code:
        sweep("quickstart", tmp_path / "q.zarr")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(study, "run", functools.partial(study.run, client=client))
    exec(code, {})
    plt.close("all")
    assert re.search(r"\d", capsys.readouterr().out)


def test_the_example_files_work(cli, tmp_path):
    assert parse_spec(blocks(page("spec.md"), "toml")[0], None).grid.shape == (2, 3, 3, 2, 100)
    (tmp_path / "string.csv").write_text(blocks(page("measurements.md"), "csv")[0])
    done = cli("invert", tmp_path / "string.csv", "--length", 0.65, "--tension", 70)
    assert done.stdout.startswith("status: converged")


def test_the_tables_are_complete():
    assert runpy.run_path(ROOT / "docs/generate.py")["settings_table"]() in page("settings.md")
    assert [name for name in variables_of(DENSITY) if f"`{name}`" not in page("store.md")] == []
    assert set(FUNCTIONS) <= set(re.findall(r"\w+", page("spec.md")))
    numbers = [f"{value:,}" for value in vars(limits).values() if isinstance(value, int)]
    assert set(numbers) <= set(re.findall(r"\d[\d,]*\d", page("limits.md")))


def test_links_lead_somewhere():
    for path in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", path.read_text(encoding="utf-8")):
            assert (path.parent / target).exists(), f"{path.name} links to {target}"
