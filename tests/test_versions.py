"""Every requirement has a lower bound that `make test-lowest` can install, and extras work."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions

import httpx
import pytest

from tests.lowest import pin, pins
from tests.processes import ROOT


def test_the_pins_cover_the_build_the_package_and_every_extra():
    pinned = pins(tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8")))
    names = [each.partition("==")[0] for each in pinned]
    assert {"hatchling", "numpy", "dask-jobqueue", "bokeh", "sphinx", "s3fs", "moto"} <= set(names)
    assert len(names) == len(set(names))


def imported_libraries():
    for path in (ROOT / "study").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


def test_every_library_that_the_package_imports_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [each for name, each in project["optional-dependencies"].items() if name != "test"]
    required = [each for group in [project["dependencies"], *extras] for each in group]
    declared = {pin(each).partition("==")[0] for each in required}
    distributions = packages_distributions()
    undeclared = [
        library
        for library in set(imported_libraries()) - sys.stdlib_module_names - {"study"}
        if declared.isdisjoint(name.lower().replace("_", "-") for name in distributions[library])
    ]
    assert undeclared == []


@pytest.mark.parametrize(
    ("requirement", "expected"),
    [
        ("dask[array]>=2025.9", "dask==2025.9"),
        ("numba>=0.61.2,!=0.62.0", "numba==0.61.2"),
        ("psutil>=6.0; sys_platform == 'win32'", "psutil==6.0; sys_platform == 'win32'"),
    ],
)
def test_a_bound_becomes_a_pin(requirement, expected):
    assert pin(requirement) == expected


@pytest.mark.parametrize("requirement", ["numpy", "numpy<3", "numpy>2"])
def test_a_requirement_without_a_lower_bound_is_refused(requirement):
    with pytest.raises(ValueError, match="needs a lower bound"):
        pin(requirement)


def test_the_dashboard_extra_serves_its_page(request):
    pytest.importorskip("bokeh", reason="needs the dashboard extra, as in make test-lowest")
    link = request.getfixturevalue("client").dashboard_link
    assert "Bokeh.safely" in httpx.get(link, trust_env=False, timeout=120).text
