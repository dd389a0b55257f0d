"""Every public name documents its parameters, and has an example that runs."""

import dataclasses
import inspect
import re
from functools import cached_property
from types import FunctionType

import matplotlib.pyplot as plt
import pytest

import study
from docs.examples import run_doctest
from study.analysis.accessor import StudyAccessor

DOCUMENTED = (FunctionType, property, cached_property)


def members(owner):
    return {
        f"{owner.__name__}.{name}": member
        for part in owner.__mro__
        if part.__module__.startswith("study")
        for name, member in vars(part).items()
        if not name.startswith("_") and isinstance(member, DOCUMENTED)
    }


PUBLIC = {"study": study, **{name: getattr(study, name) for name in study.__all__}}
PUBLIC |= members(study.Fit) | members(study.Status)
del PUBLIC["Fit.message"]  # a field, which the class documents
FUNCTIONS = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}
FUNCTIONS |= members(StudyAccessor)


def entries(documented, *sections):
    """Return the names that numpydoc sections list with a description under them."""
    parts = re.split(r"(?m)^(.+)\n-{3,}\n", inspect.getdoc(documented))
    bodies = dict(zip(parts[1::2], parts[2::2], strict=True))
    text = "".join(bodies.get(section, "") for section in sections)
    headings = re.findall(r"(?m)^(\S.*)\n {4}\S", text)
    return [name for heading in headings for name in heading.split(" : ")[0].split(", ")]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, example_folder):
    run_doctest(inspect.getdoc(PUBLIC[name]), {}, name)


@pytest.mark.slow
def test_the_examples_of_the_accessor_run(example_folder):
    """Those of the methods use the `results` that the example of the class makes."""
    shared = {"study": study}
    run_doctest(inspect.getdoc(StudyAccessor), shared, "StudyAccessor")
    for name, method in members(StudyAccessor).items():
        run_doctest(inspect.getdoc(method), dict(shared), name)
        plt.close("all")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_parameters_and_the_result_are_documented(name):
    function = FUNCTIONS[name]
    parameters = [each for each in inspect.signature(function).parameters if each != "self"]
    assert sorted(entries(function, "Parameters", "Other Parameters")) == sorted(parameters)
    assert "\nReturns\n-------\n" in inspect.getdoc(function)


def test_every_attribute_and_name_is_documented():
    assert entries(study.Fit, "Attributes") == [each.name for each in dataclasses.fields(study.Fit)]
    assert entries(study.Status, "Attributes") == [each.name for each in study.Status]
    assert sorted(entries(study, "Routine Listings")) == sorted(study.__all__)
